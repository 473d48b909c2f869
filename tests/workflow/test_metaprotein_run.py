"""The metaprotein stage, end to end."""

import re
import shutil
import subprocess
from dataclasses import replace
from itertools import takewhile

import anndata
import arviz
import numpy as np
import pytest

from ionweave.cli import main
from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.peptides import Recipe, simulate_study
from promises import lost_columns

SHORT = ["--set", "proteins.warmup=2", "--set", "proteins.draws=10", "--set", "metaproteins.draws=40"]
SHORT += ["--set", "metaproteins.warmup=30", "--set", "metaproteins.thin=2"]
SHORT += ["--set", "prediction.outcome=condition", "--set", "prediction.permutations=3"]
FILES = ["metaproteins.tsv", "assignments.tsv", "tree.nwk", "tree_profiles.tsv"]
HOSTILE = "<i>P(1),'x'"


@pytest.fixture(scope="module")
def cohort(finished, tmp_path_factory):
    """The run, and the brightest two ions of the largest protein: one mislabelled, and one unidentified."""
    simulation = simulate_study(Recipe(proteins=60, replicates=8, sample_sd=1.0), stream(2))
    table, folder = simulation.table, tmp_path_factory.mktemp("cohort")
    proteins = np.array(table.proteins, object)
    rows = np.flatnonzero(proteins == max(table.proteins, key=table.proteins.count))
    proteins[rows] = HOSTILE
    rows = rows[np.argsort(-np.nan_to_num(table.intensity[rows]).sum(axis=1))[:2]]
    proteins[rows] = next(name for name in proteins if name != HOSTILE and ";" not in name), ""
    run = replace(finished[0], ions=folder / "i.tsv", samples=folder / "s.tsv", out=folder / "it's {out}")
    write_plain_table(run.ions, replace(table, proteins=list(proteins)))
    order = [str(place) for place in stream(3).permutation(len(table.runs))]
    write_sheet(run.samples, replace(simulation.sheet, columns=simulation.sheet.columns | {"order": order}))
    (folder / "sets.gmt").write_text("\t".join(["=1+1", "", *simulation.proteins[:20]]))
    run(*SHORT, "--gene-sets", folder / "sets.gmt")
    return run, [table.ions[row] for row in rows], simulation


def copy_of(run, folder):
    return replace(run, out=shutil.copytree(run.out, folder, dirs_exist_ok=True))


def test_every_promised_table_has_its_columns(cohort):
    assert lost_columns(cohort[0].out, "study") == []


def test_an_order_with_no_drift_is_tested_and_reported(cohort):
    run, _, _ = cohort
    assert run.table("drift.tsv")[["runs", "curves"]].to_numpy().tolist() == [[16, 0]]
    measures = run.table("normalization.tsv")
    assert measures["raw"][0] > measures["scaled"][0] == measures["corrected"][0]
    assert "no clear drift" in (run.out / "report.html").read_text()


def test_the_tables_and_the_tree_agree(cohort):
    run, _, simulation = cohort
    matrix, assigned = run.table("metaproteins.tsv"), run.table("assignments.tsv")
    assert list(matrix) == ["metaprotein", *simulation.sheet.runs]
    assert list(assigned)[:4] == ["ion", "annotation", "metaprotein", "probability"]
    assert list(assigned["ion"]) == list(run.table("ions.tsv")["ion"])
    assert set(assigned["metaprotein"].dropna()) - {"noise"} == set(matrix["metaprotein"])
    leaves = re.findall(r"[(,]('(?:[^']|'')*'|[^(),:']+):", (run.out / "tree.nwk").read_text())
    leaves = [name[1:-1].replace("''", "'") if name[0] == "'" else name for name in leaves]
    assert sorted(leaves) == sorted(matrix["metaprotein"]) and HOSTILE in leaves
    assert len(run.table("tree_profiles.tsv")) == len(leaves) - 1
    assert list(run.table("diagnostics.tsv")["stage"]) == ["proteins", "metaproteins", "memberships", "tree"]
    draws = arviz.from_netcdf(run.out / "posterior" / "metaproteins.h5").posterior["profile"]
    means = draws.sel(metaprotein=list(matrix["metaprotein"])).mean(["chain", "draw"])
    np.testing.assert_allclose(means, matrix.iloc[:, 1:], atol=1e-3)


def test_the_whole_tree_opens_in_a_browser_with_its_supports(cohort, opened):
    run, _, _ = cohort
    with opened((run.out / "report.html").read_text()) as tab:
        while (closed := tab.locator("#tree details:not([open]) > summary, #tree button")).count():
            closed.first.dispatch_event("click")
        leaves = tab.eval_on_selector_all("#tree li > span", "all => all.map(each => each.title)")
        clades = (run.out / "tree.nwk").read_text().count("(") - HOSTILE.count("(") - 1
        assert sorted(leaves) == sorted(run.table("metaproteins.tsv").iloc[:, 0])
        assert tab.text_content("#tree").count("% support") == clades > 0
        tab.locator("#tree li > span").first.press("Enter")
        assert leaves[0] in tab.text_content("#protein-name")


def test_a_mislabelled_and_an_unidentified_ion_join_their_protein(cohort):
    run, ions, _ = cohort
    assert list(run.table("assignments.tsv").set_index("ion").loc[ions, "metaprotein"]) == [HOSTILE] * 2
    page = (run.out / "report.html").read_text()
    assert ions[0] in page.partition("Ions that do not follow their protein")[2]
    assert "&lt;i&gt;P(1)" in page and "<i>P" not in page


def test_the_suspects_the_clades_and_the_proteoforms_have_tables_and_sections(cohort):
    run, _, _ = cohort
    suspect = run.table("suspect_peptides.tsv").iloc[0]
    assert run.table("ions.tsv").set_index("ion")["proteins"][suspect["peptide"]] == suspect["protein"]
    clades, nodes = run.table("clades.tsv"), run.table("tree_profiles.tsv")["node"]
    assert set(clades["term"]) == {"treated vs control"} and set(clades["node"]) < set(nodes)
    assert set(run.table("proteoforms.tsv")["protein"]) < set(run.table("proteins.tsv")["protein"])
    page = (run.out / "report.html").read_text()
    assert suspect["peptide"] in page.partition('id="suspects"')[2].partition("</section>")[0]
    assert 'id="clades"' in page and 'id="proteoforms"' in page


def test_markers_discordant_peptides_and_gene_sets_name_what_the_other_tables_do(cohort):
    run, ions, _ = cohort
    markers = run.table("markers.tsv").groupby("kind")["name"].apply(set)
    for kind, name in ("protein", "proteins"), ("metaprotein", "metaproteins"), ("node", "tree_profiles"):
        assert markers[kind] == set(run.table(f"{name}.tsv")[kind])
    assert list(run.table("marker_comparison.tsv")["method"]) == ["protein", "metaprotein", "sum", "top3"]
    assert run.table("discordant_peptides.tsv").set_index("ion")["metaprotein"][ions[0]] == HOSTILE
    found = run.table("gene_sets.tsv")
    assert (
        set(found["gene_set"]) == {"'=1+1"} and set(found["name"]) <= markers["node"] | markers["metaprotein"]
    )
    page = (run.out / "report.html").read_text()
    assert all(f'id="{name}"' in page for name in ("markers", "discordance", "gene-sets"))
    assert "<td>=1+1</td>" in page and "The sets of sets.gmt" in page and str(run.ions.parent) not in page
    assert anndata.read_h5ad(run.out / "proteins.h5ad").shape == (16, len(markers["protein"]))
    assert set(run.table("proteins_msstats.tsv")["Protein"]) <= markers["protein"]


def test_the_outcome_is_predicted_and_the_stored_model_applies(cohort, tmp_path):
    run, _, simulation = cohort
    found, panel = run.table("prediction.tsv"), run.table("predictors.tsv").query("weight != 0")["protein"]
    assert list(found["sample"]) == simulation.sheet.runs and found["probability"].between(0, 1).all()
    assert found.groupby("fold")["outcome"].nunique().tolist() == [2] * 8
    assert set(panel) <= set(run.table("proteins.tsv")["protein"])
    assert set(panel) == set(run.table("assay_peptides.tsv").query("role == 'predictor'")["protein"])
    assert run.table("prediction_roc.tsv").iloc[-1].tolist() == [1] * 5
    again = replace(run, out=tmp_path)
    assert main([*map(str, again.command("predict")[3:]), "--model", str(run.out)]) == 0
    treated = again.table("prediction.tsv")["probability"].groupby(found["outcome"]).mean()
    assert treated["treated"] > treated["control"]


def test_drift_correction_and_a_sampled_tree_are_the_same_on_three_ranks(cohort, tmp_path):
    """The cluster's test has two."""
    joint = [*SHORT, "--set=metaproteins.membership=open", "--set=normalization.drift=true"]
    joint += ["--set=metaproteins.chains=1", "--set=prediction.outcome=null", "--until", "metaproteins"]
    for ranks in "13":
        replace(cohort[0], out=tmp_path / ranks)(*joint, "--ranks", ranks)
    for log in ("scale_runs.log", "sample_metaproteins/0.0.log"):
        assert "3 ranks on" in (tmp_path / "3" / "logs" / log).read_text()
    for name in ["ions.tsv", *FILES]:
        assert (tmp_path / "3" / name).read_bytes() == (tmp_path / "1" / name).read_bytes()


def test_its_settings_leave_the_proteins_alone_and_outdated_files_go(cohort, tmp_path):
    run, settings = copy_of(cohort[0], tmp_path), SHORT
    run(*settings, "--set", "metaproteins.preset=sfm")
    stage = {"seed_metaproteins", "sample_metaproteins", "pool_metaproteins", "gather_metaproteins"}
    later = {
        "find_markers",
        "tabulate_diagnostics",
        "write_report",
        "write_workbook",
    }  # it loses the gene sets
    assert run.rules_run() == stage | later | {"write_first_report"}
    assert not any((tmp_path / name).exists() for name in ("tree.nwk", "clades.tsv", "gene_sets.tsv"))
    run(*settings, "--set", "metaproteins.enabled=false")
    assert run.rules_run() - {"all"} == {"tabulate_diagnostics", "find_markers", "write_report"}
    assert set(run.table("markers.tsv")["kind"]) == {"protein"}
    assert not (tmp_path / "metaproteins.tsv").exists() and len(run.table("diagnostics.tsv")) == 1
    assert 'id="metaproteins"' not in (tmp_path / "report.html").read_text()


def test_a_launcher_that_is_not_there_is_refused(cohort):
    done = cohort[0]("--ranks", "2", "--set", "mpi.launcher=no-such-mpirun", status=2)
    assert 'no program "no-such-mpirun"' in done.stderr


def test_the_differences_and_a_first_report_come_before_the_tree(cohort, tmp_path):
    run = replace(cohort[0], out=tmp_path)
    with subprocess.Popen(
        [*run.command("run"), *SHORT, "--cores=1"], stdout=subprocess.PIPE, text=True
    ) as process:
        said = list(takewhile(lambda line: "A first report is ready" not in line, process.stdout))
        page, made = (tmp_path / "report.html").read_text(), {path.name for path in tmp_path.iterdir()}
        process.terminate()
    assert any("The differences are ready" in line for line in said)
    assert "This is a first report" in page and "differential.tsv" in made and "tree.nwk" not in made
    run(*SHORT)
    assert "This is a first report" not in (tmp_path / "report.html").read_text()
    assert "test_differences" not in run.rules_run()
