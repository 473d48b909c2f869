"""Table to differences: time beside the peers, and how time and memory grow with the study."""

import shutil
from pathlib import Path

import pandas as pd

from harness import DATA, OUT, Cost, measure, run_ionweave
from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.peptides import Recipe, simulate_study
from peers import CALLERS, peer_command

TIMED_SET = "shen_ecoli"
PATIENCE = 6  # a caller is stopped once it has taken this many times as long as Ionweave
IONS_PER_PROTEIN = 6.0  # in the simulator, on average


def speed() -> pd.DataFrame:
    """The faster of two turns each, so that neither Ionweave nor directLFQ pays for compiling."""
    dataset, out, rows = DATA / TIMED_SET, OUT / "timed", []
    for _ in range(2):
        rows.append(("ionweave", *run_ionweave(dataset / "ions.tsv.gz", dataset / "samples.tsv", out)))
        rows.append(("directlfq", *measure(*peer_command("directlfq", dataset, out / "directlfq.tsv"))))
    ours = min(seconds for tool, seconds, *_ in rows if tool == "ionweave")
    for peer in CALLERS:
        rows.append(
            (peer, *measure(*peer_command(peer, dataset, out / f"{peer}.tsv"), limit=PATIENCE * ours))
        )
    costs = pd.DataFrame(rows, columns=["tool", *Cost._fields])
    table = costs.groupby("tool", sort=False).agg({"seconds": "min", "cpu_seconds": "min", "peak_gb": "max"})
    return table.assign(time_ratio=table["seconds"] / ours, stopped=table["seconds"] >= PATIENCE * ours)


def scaling() -> pd.DataFrame:
    """Ten times the ions, ten times the runs, and both."""
    table = pd.DataFrame([simulated_cost(ions, runs) for ions in (5_000, 50_000) for runs in (100, 1_000)])
    return table.join((table[list(Cost._fields)] / table.iloc[0][list(Cost._fields)]).add_suffix("_ratio"))


def simulated_cost(ions: int, runs: int) -> dict[str, float]:
    folder = OUT / "scaling"
    size = write_simulated(folder, ions, runs)
    cost = run_ionweave(folder / "ions.tsv", folder / "samples.tsv", folder / "out")
    checks = pd.read_csv(folder / "out" / "diagnostics.tsv", sep="\t")
    stored = sum(path.stat().st_size for path in (folder / "out" / "posterior").iterdir())
    return {
        "ions": size,
        "runs": runs,
        **cost._asdict(),
        "posterior_gb": stored / 1e9,
        "unconverged": checks["share_unconverged"].max(),
    }


def write_simulated(folder: Path, ions: int, runs: int) -> int:
    """Returns the number of ions, which is about the one asked for."""
    shutil.rmtree(folder, ignore_errors=True)
    study = simulate_study(Recipe(proteins=round(ions / IONS_PER_PROTEIN), replicates=runs // 2), stream(0))
    write_plain_table(folder / "ions.tsv", study.table)
    write_sheet(folder / "samples.tsv", study.sheet)
    return len(study.table.ions)


def new_question() -> pd.DataFrame:
    """Seconds of a first run, and of the next after the sheet gains a covariate, by where both stop."""
    dataset, out, rows = DATA / TIMED_SET, OUT / "new_question", {}
    sheet, path = pd.read_csv(dataset / "samples.tsv", sep="\t"), OUT / "new_question.tsv"
    for until in ("differential", "report"):
        sheet.to_csv(path, sep="\t", index=False)
        first = run_ionweave(dataset / "ions.tsv.gz", path, out, until).seconds
        sheet.assign(age=sheet.index * 7 % 11).to_csv(path, sep="\t", index=False)
        again = run_ionweave(dataset / "ions.tsv.gz", path, out, until, afresh=False).seconds
        rows[until] = {"first": first, "again": again, "ratio": again / first}
    return pd.DataFrame(rows).T
