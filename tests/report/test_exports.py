"""The files for AnnData and MSstats."""

import anndata
import numpy as np
import pandas as pd
import pytest

from ionweave.data.graph import build_graph
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.report.tables.h5ad import write_h5ad
from ionweave.report.tables.msstats import write_msstats
from studies import sheet_of, table_of

GRAPH = build_graph(table_of(np.ones((3, 6)), ["=1+1", "=1+1", "β/γ"]))
MEAN = 20 + np.arange(12.0).reshape(2, 6)
OBSERVED = np.array([[2, 1, 0, 2, 2, 0], [1, 1, 1, 1, 1, 0]])
ABUNDANCES = Abundances(
    GRAPH.proteins, MEAN, MEAN / 100, MEAN - 1, MEAN + 1, OBSERVED, OBSERVED / 2, OBSERVED > 0
)
COLUMNS = {
    "condition": [1, 1, 2, 2, "", ""],
    "role": ["study"] * 4 + ["qc", "blank"],
    "replicate_of": ["a", "a", "", "", "", ""],
    "subject": ["", "r3", "r3", "", "", ""],
}


@pytest.mark.filterwarnings("error")
def test_anndata_reads_the_matrix_its_layers_and_the_sheet(tmp_path):
    more = {"mg/kg": [1.5, 2, 3, 4, "", ""], "mg_kg": "abcdef", "_index": [""] * 6, "tube": ["007"] * 6}
    known = Annotation({"β/γ": "NA"}, {})
    write_h5ad(
        tmp_path / "p.h5ad", ABUNDANCES, sheet_of(**COLUMNS, **more), GRAPH, np.array([1.0, 1.1]), known
    )
    data = anndata.read_h5ad(tmp_path / "p.h5ad")
    assert list(data.var_names) == ["=1+1", "β/γ"] and list(data.obs_names) == [f"r{n}" for n in range(6)]
    np.testing.assert_array_equal(data.X, ABUNDANCES.matrix().T)
    assert data.var["gene"].isna().tolist() == [True, False] and data.var["gene"].iloc[1] == "NA"
    for name in "mean", "sd", "lower", "upper":
        np.testing.assert_allclose(data.layers[name][:5], getattr(ABUNDANCES, name).T[:5], rtol=1e-6)
        assert np.isnan(data.layers[name][5]).all()
    np.testing.assert_array_equal(data.obs["mg_kg_"], [1.5, 2, 3, 4, np.nan, np.nan])
    assert (
        list(data.obs["condition"].cat.categories) == ["1", "2"] and data.obs["condition"].isna().sum() == 2
    )
    assert data.obs.loc["r5", ["role", "mg_kg", "tube"]].tolist() == ["blank", "f", "007"]
    assert list(data.var["ions"]) == [2, 1] and data.uns["ionweave"]["format_version"] == 1


def test_msstats_gets_its_columns_for_the_study_runs(tmp_path):
    write_msstats(tmp_path / "p.tsv", ABUNDANCES, sheet_of(**COLUMNS), GRAPH)
    assert (tmp_path / "p.tsv").read_text().replace("\t", ",").splitlines()[:4] == [
        "RUN,Protein,LogIntensities,originalRUN,GROUP,SUBJECT,TotalGroupMeasurements,NumMeasuredFeature,"
        "MissingPercentage,more50missing,NumImputedFeature",
        "1,'=1+1,20,r0,1,r3,4,2,0,FALSE,0",
        "2,'=1+1,21,r1,1,r3,4,1,0.5,TRUE,1",
        "4,'=1+1,23,r3,2,sample r3,4,2,0,FALSE,0",
    ]
    assert len(pd.read_csv(tmp_path / "p.tsv", sep="\t")) == 7


def test_with_no_conditions_msstats_gets_one_group(tmp_path):
    write_msstats(tmp_path / "p.tsv", ABUNDANCES, sheet_of(role=COLUMNS["role"]), GRAPH)
    table = pd.read_csv(tmp_path / "p.tsv", sep="\t")
    assert set(table["GROUP"]) == {"all"} and list(table["SUBJECT"]) == list(table["originalRUN"])
