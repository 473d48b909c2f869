"""A study that is worked through in chunks, from mapped files, gives the results of one that is held."""

from dataclasses import replace

import anndata
import numpy as np
import pandas as pd

from ionweave.data.samples import make_sheet
from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_sheet
from ionweave.report.tables.tsv import write_wide
from ionweave.simulate.peptides import Recipe, simulate_study

SETTINGS = ["--set=proteins.warmup=5", "--set=proteins.draws=20", "--set=metaproteins.enabled=false"]


def test_chunks_change_no_result(small, monkeypatch):
    made = simulate_study(Recipe(proteins=60, replicates=10, batches=2, shared_share=0.1), stream(3))
    table, runs = made.table, made.sheet.runs
    # Two neighbouring ions of a protein are the charge states of one peptide.
    peptides = [f"{names}{row // 2}" for row, names in enumerate(table.proteins)]
    labels = [("ion", table.ions), ("peptide", peptides), ("proteins", table.proteins)]
    write_wide(small.ions, labels, runs, 2**table.intensity, 1)
    order = [str(place) for place in stream(4).permutation(len(runs))]
    roles = ["blank"] + ["study"] * (len(runs) - 1)
    write_sheet(
        small.samples, make_sheet({"sample": runs, "role": roles, "order": order, **made.sheet.columns})
    )

    small(*SETTINGS)
    monkeypatch.setenv("IONWEAVE_CHUNK_CELLS", "50")
    (chunked := replace(small, out=small.out.with_name("chunked")))(*SETTINGS)

    names = sorted(path.name for path in small.out.glob("*.tsv"))
    assert {"differential.tsv", "drift.tsv", "markers.tsv", "proteoforms.tsv", "scores.tsv"} <= set(names)
    for name in names:
        pd.testing.assert_frame_equal(chunked.table(name), small.table(name), rtol=1e-3, atol=2e-4, obj=name)
    one, other = (anndata.read_h5ad(each.out / "proteins.h5ad") for each in (small, chunked))
    np.testing.assert_allclose(one.layers["sd"], other.layers["sd"], atol=1e-4)
