"""The manual's links lead somewhere, and it names what the product has."""

import ast
import re

import pytest

from ionweave.data.settings.config import default_config
from ionweave.pipeline.stages import CURVES, possible_results
from ionweave.project import ROOT
from promises import PROMISED

DOCS = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *DOCS]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_anchors_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_readme_links_every_page():
    readme = prose(ROOT / "README.md")
    assert [page for page in DOCS if f"({page.relative_to(ROOT)})" not in readme] == []


def test_the_source_files_that_are_cited_exist():
    bases = [ROOT, ROOT / "lib" / "ionweave", ROOT / "lib" / "ionweave" / "report", ROOT / "tests"]
    cited = {path for page in PAGES for path in re.findall(r"`([\w/]+/\w+\.(?:py|sh|smk))`", prose(page))}
    assert cited and [path for path in cited if not any((base / path).exists() for base in bases)] == []


def test_the_warnings_are_quoted_as_the_source_words_them():
    files = [*(ROOT / "lib").rglob("*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    source = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    cells = re.findall(r"(?m)^\| (`[^|]*)\|", prose(ROOT / "docs" / "guide" / "warnings.md"))
    parts = [part.strip() for quote in re.findall("`(.*?)`", "".join(cells)) for part in quote.split("…")]
    assert parts and [part for part in parts if part not in source] == []


def test_every_result_file_and_flag_is_named():
    manual = "".join(page.read_text(encoding="utf-8") for page in DOCS)
    assert [
        name for name in {*possible_results(), *possible_results(CURVES)} if f"`{name}" not in manual
    ] == []
    listed = prose(ROOT / "docs" / "interface.md")
    assert [flag for flag in " ".join(PROMISED["flags"].values()).split() if f"`{flag}`" not in listed] == []


def test_every_setting_that_is_named_exists():
    config = default_config(ROOT)
    sections = "|".join(key for key, value in config.items() if isinstance(value, dict))
    pattern = rf"(?:`|--set )({sections})\.(?!(?:tsv|h5|h5ad|py|md|json|smk|html|log)\b)(\w+)"
    named = {(page.name, *key) for page in PAGES for key in re.findall(pattern, page.read_text("utf-8"))}
    assert named and [entry for entry in named if entry[2] not in config[entry[1]]] == []
