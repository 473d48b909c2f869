"""The page in headless Chromium, with names that a browser, plotly or a spreadsheet could take for code."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest

from ionweave.data.families import Families
from report_results import judged, made_up, page_of

SCRIPT, CLOSER, LINK, FORMULA = "<script>alert(1)</script>", "</script><!--", '<a href="#">x</a>', "=1+1"
PROTEINS = [SCRIPT, CLOSER, LINK, FORMULA, *(f"P{k}" for k in range(4, 25))]
CONDITIONS = ["control", "<b>%{x}</b>", "=2+2"]
RUNS = ["</script>", "<i>a</i>", "=3+3", "&lt;$x$", "r5", "r6"]


@pytest.fixture(scope="module")
def tab(opened):
    results = judged(made_up(PROTEINS, CONDITIONS, replicates=2, runs=RUNS))
    with opened(page_of(replace(results, families=Families(leaders={"<b>H0Y300</b>": "P20"})))) as tab:
        yield tab


def listed(tab):
    return tab.locator("#protein-table td:first-child").all_text_contents()


def saved(tab, button):
    with tab.expect_download() as download:
        tab.dispatch_event(button, "click")
    return download.value.path().read_text(encoding="utf-8")


def texts(svg):
    return set(ElementTree.fromstring(svg).itertext())


def test_the_table_searches_sorts_and_saves(tab):
    assert listed(tab)[:4] == PROTEINS[:4] and tab.text_content("#shown") == "1–10 of 25 proteins"
    rows = [line.split("\t") for line in saved(tab, "#save-table").splitlines()]
    assert len(rows) == 26 and rows[4][0] == "'=1+1" and rows[4][7:11] == ["2", "1.75", "2.5", "0.001"]
    tab.fill("#search", "p9, P10 p4")
    for expected in (["P4", "P9", "P10"], ["P10", "P9", "P4"]):
        tab.dispatch_event("#protein-table th", "click")
        assert listed(tab) == expected
    tab.fill("#search", "ion49")
    assert listed(tab) == ["P24"]
    tab.fill("#search", "h0y300")
    assert listed(tab) == ["P20"]
    tab.dispatch_event("#protein-table tbody tr", "click")
    assert "It also stands for <b>H0Y300</b>." in tab.text_content("#protein-facts")


def test_a_click_on_the_volcano_shows_the_protein_and_its_figures_save_with_names_as_text(tab):
    tab.select_option("#contrast", label="=2+2 vs control")
    tab.evaluate("document.getElementById('volcano').scrollIntoView()")
    boxes = [point.bounding_box() for point in tab.locator("#volcano .trace:last-child .point").all()]
    third = sorted(boxes, key=lambda box: -box["x"])[2]
    tab.mouse.move(third["x"] + third["width"] / 2, third["y"] + third["height"] / 2)
    assert LINK in tab.text_content("#volcano .hovertext")
    tab.mouse.down()
    tab.mouse.up()
    assert tab.text_content("#protein-name") == LINK
    assert tab.locator("#volcano .annotation-text").first.text_content() == LINK
    facts = tab.text_content("#protein-facts")
    assert "64-fold higher in =2+2 than in control" in facts and "+5.75 to +6.50" in facts
    bars = tab.evaluate("document.getElementById('profile').data.find(trace => trace.error_y).error_y")
    assert bars["array"] + bars["arrayminus"] == pytest.approx([0.3, 0.3, 0.2, 0.2], abs=0.011)

    assert {*RUNS, *CONDITIONS, "ion4", "ion5", "Abundance (log2)"} <= texts(
        saved(tab, "figure:has(#profile) button")
    )
    assert LINK in texts(saved(tab, ".overview button"))
    assert {*CONDITIONS, LINK} <= texts(saved(tab, "figure:has(#hits) button"))
    assert {*CONDITIONS, *RUNS} <= texts(saved(tab, "figure:has(#pca-plot) button"))
    assert {*RUNS, *CONDITIONS} <= texts(saved(tab, "[data-name=run-quality] button"))
    assert 2 * tab.locator("figure").count() == tab.locator("figure button").count()
    assert tab.locator("main :is(script, b, i), .plot a").count() == 0
