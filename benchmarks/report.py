"""A report's size, and how soon it can be used in headless Chromium."""

import shutil
from pathlib import Path

import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from harness import DATA, OUT, run_ionweave
from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.peptides import Recipe, simulate_study

LOADS = 5
NOTE_TABLE = """new MutationObserver((_, watcher) => {
    if (document.querySelector("#protein-table tbody tr")) {
        window.tableFilled = performance.now();
        watcher.disconnect();
    }
}).observe(document, { childList: true, subtree: true });"""


def report_speed() -> pd.DataFrame:
    study, out = DATA / "shen_ecoli", OUT / "report"
    run_ionweave(study / "ions.tsv.gz", study / "samples.tsv", out, "report")
    return measure_page(out / "report.html")


def large_report() -> pd.DataFrame:
    """10,000 simulated proteins in 200 runs and four conditions. Short chains leave the page's size alone."""
    recipe, folder = Recipe(proteins=10_000, conditions=tuple("abcd"), replicates=50), OUT / "large_report"
    study = simulate_study(recipe, stream(0))
    write_plain_table(ions := folder / "ions.tsv", study.table)
    write_sheet(samples := folder / "samples.tsv", study.sheet)
    short = ["proteins.warmup=10", "proteins.draws=20", "proteins.budget=0", "metaproteins.enabled=false"]
    run_ionweave(ions, samples, folder / "out", "report", *short)
    workbook = (folder / "out" / "results.xlsx").stat().st_size / 1e6
    return measure_page(folder / "out" / "report.html").assign(workbook_megabytes=workbook)


def measure_page(path: Path) -> pd.DataFrame:
    """Medians over fresh tabs. The bare page holds plotly alone, which no report can load faster than."""
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("This benchmark needs chromium on the PATH.")
    scripts = path.read_text(encoding="utf-8").split("<script>")
    bare = OUT / "plotly_alone.html"
    library = next(script for script in scripts if "* plotly.js v" in script[:100])
    bare.write_text(f'<meta charset="utf-8"><script>{library}', encoding="utf-8")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        pages = {"report": path, "plotly alone": bare}
        table = pd.DataFrame([{"page": name} | _load(browser, pages[name]) for name in [*pages] * LOADS])
    return table.groupby("page", sort=False).median()


def _load(browser: Browser, path: Path) -> dict[str, float]:
    """The CPU seconds are those of the page's own thread, which other work on the machine hardly changes."""
    tab = browser.new_page(viewport={"width": 1360, "height": 900})
    session = tab.context.new_cdp_session(tab)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clocks() -> tuple[float, float]:
        now = tab.evaluate(
            "new Promise(done => requestAnimationFrame(() => setTimeout(done))).then(() => performance.now())"
        )
        metrics = session.send("Performance.getMetrics")["metrics"]
        return now / 1000, next(each["value"] for each in metrics if each["name"] == "ThreadTime")

    tab.add_init_script(NOTE_TABLE)
    tab.goto(path.resolve().as_uri(), timeout=120_000)
    ready, cpu = clocks()
    row = {"megabytes": path.stat().st_size / 1e6, "ready_seconds": ready, "ready_cpu": cpu}
    if tab.evaluate("document.querySelector('#volcano .point') !== null"):
        row["table_seconds"] = tab.evaluate("window.tableFilled") / 1000
        for name, action in {
            "choose_cpu": "document.querySelector('#protein-table tbody tr:last-child').click()",
            "search_cpu": "search.value = '12'; search.dispatchEvent(new Event('input'))",
        }.items():
            before = clocks()[1]
            tab.evaluate(action)
            row[name] = clocks()[1] - before
    tab.close()
    return row
