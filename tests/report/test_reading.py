"""What a reader does with the page of a study with genes, a dose and two genotypes."""

from dataclasses import replace
from io import BytesIO
from itertools import combinations
from urllib.parse import unquote

import numpy as np
import pytest
from matplotlib.image import imread

from report_results import judged, made_up, page_of
from studies import differences_of, features_of, sheet_of

FORMULA = "genotype * dose"
GENES = {"P0000": "TF", "P0001": "GSN1", "P0002": "XGSN", "P0070": "GSN"}


@pytest.fixture(scope="module")
def tab(opened):
    rng, results = np.random.default_rng(1), made_up([f"P{k:04}" for k in range(80)], replicates=12)
    mutant, dose = np.arange(24) % 2, np.repeat([0, 1, 2, 3], 6)
    sheet = sheet_of(genotype=np.array(["wt", "ko"])[mutant], dose=dose, plate=np.arange(24) // 2 % 3)
    values = rng.normal(20, 0.1, (80, 24))
    values[:30] += 0.5 * dose
    values[0] += dose * mutant
    study = results.scaled.study
    table = replace(study.table, ions=["AGSNDLPEK/2", *study.table.ions[1:]])
    study = replace(study, table=table, sheet=sheet, genes=GENES, descriptions={"P0000": "Serotransferrin"})
    results = replace(
        results,
        scaled=replace(results.scaled, study=study),
        abundances=replace(results.abundances, mean=values, lower=values - 0.2, upper=values + 0.2),
        differences=differences_of(features_of(values, 0.05), sheet, FORMULA),
    )
    with opened(page_of(judged(results), f"differential.formula={FORMULA}")) as tab:
        yield tab


def found(tab, text):
    tab.fill("#search", text)
    genes = tab.locator("#protein-table td:first-child").all_text_contents()
    return genes, tab.text_content("#search-note")


def wait_for(tab, condition):
    """Playwright's own way needs eval, which the page forbids."""
    for _ in range(200):
        if tab.evaluate(condition):
            return
        tab.wait_for_timeout(100)
    pytest.fail(f"Never true: {condition}")


def traces(tab, plot):
    return tab.evaluate("id => document.getElementById(id).data", plot)


def test_an_exact_gene_comes_first_and_a_peptide_match_says_that_it_is_one(tab):
    assert found(tab, "gsn") == (["GSN", "GSN1", "XGSN"], "")
    assert found(tab, "transferrin") == (["TF"], "")
    genes, note = found(tab, "GSNDLP")
    assert genes == ["TF"] and "have a peptide that matches" in note
    assert found(tab, "TF, nothing") == (["TF"], "Not found: nothing.")


def test_the_keyboard_opens_a_protein_and_the_address_leads_back_to_it(tab):
    for gene in ("GSN", "TF"):
        tab.fill("#search", gene)
        tab.press("#search", "Enter")
        assert tab.text_content("#protein-name").startswith(f"{gene} ")
    tab.go_back()
    wait_for(tab, "document.getElementById('protein-name').textContent.startsWith('GSN ')")
    tab.select_option("#contrast", label="genotype:dose")
    wait_for(tab, "location.hash.includes('genotype%3Adose')")
    assert "protein=P0070" in unquote(tab.url)
    tab.reload()
    assert tab.text_content("#protein-name").startswith("GSN ")
    assert tab.input_value("#contrast") == "genotype:dose"


def test_an_interaction_is_drawn_as_a_line_for_each_level(tab):
    tab.select_option("#contrast", label="genotype:dose")
    tab.fill("#search", "TF")
    tab.press("#search", "Enter")
    lines = [each["y"] for each in traces(tab, "effect") if each["mode"] == "lines+markers"]
    np.testing.assert_allclose(np.sort(np.diff(lines).mean(axis=1)), [0.5, 1.5], atol=0.1)


def test_the_volcanos_labels_do_not_overlap_and_the_hits_are_mapped(tab):
    tab.fill("#search", "")
    tab.select_option("#contrast", label="dose")
    wait_for(tab, "document.querySelectorAll('#volcano .annotation-text').length > 4")
    boxes = tab.eval_on_selector_all(
        "#volcano .annotation-text", "all => all.map(each => each.getBoundingClientRect().toJSON())"
    )
    for a, b in combinations(boxes, 2):
        assert min(a["right"], b["right"]) <= max(a["left"], b["left"]) or min(
            a["bottom"], b["bottom"]
        ) <= max(a["top"], b["top"])
    z = np.array(traces(tab, "hits")[0]["z"], float)
    assert z.shape[1] == 24 and (z[:, -6:].mean(axis=1) - z[:, :6].mean(axis=1) > 1).sum() == 30


def test_any_column_colours_the_components(tab):
    tab.select_option("#pca-colour", label="plate")
    assert [(each["name"], len(each["x"])) for each in traces(tab, "pca-plot")] == [
        (name, 8) for name in "012"
    ]


@pytest.mark.parametrize("figure", ["figure:has(#volcano)", "[data-name=run-quality]"])
def test_a_figure_saves_as_a_sharp_png(tab, figure):
    with tab.expect_download() as download:
        tab.dispatch_event(f"{figure} button:last-child", "click")
    image = imread(BytesIO(download.value.path().read_bytes()))
    assert download.value.suggested_filename.endswith(".png") and image.shape[1] > 1200
    assert 0.005 < (image[..., :3].mean(axis=2) < 0.6).mean() < 0.5


def test_the_page_fits_a_phone_and_prints_without_its_controls(tab):
    tab.set_viewport_size({"width": 380, "height": 800})
    wait_for(tab, "document.documentElement.scrollWidth <= 380")
    tab.emulate_media(media="print")
    assert tab.is_visible("#protein-table") and tab.is_visible("#volcano") and not tab.is_visible("#search")
    tab.emulate_media(media="screen")
    tab.set_viewport_size({"width": 1200, "height": 1100})


def test_a_large_study_is_small_enough_to_mail_and_every_protein_can_be_found(opened):
    page = page_of(judged(made_up([f"P{k}" for k in range(10_000)], "abcd", replicates=50)))
    assert len(page.encode()) < 15e6
    with opened(page) as tab:
        assert tab.text_content("#shown") == "1–10 of 10,000 proteins"
        tab.fill("#search", "P9999")
        tab.press("#search", "Enter")
        assert tab.text_content("#protein-name") == "P9999" and traces(tab, "profile")
