"""Studies for tests: built by hand or simulated, and fitted in this process as the workflow's jobs would."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ionweave.biology.differential import Settings, compare_conditions
from ionweave.latent.blends import unblend
from ionweave.latent.block import make_block
from ionweave.latent.calibrate import calibrate
from ionweave.latent.chain import sample_block
from ionweave.latent.packs import modelled_data, split_graph
from ionweave.latent.pool import join_blocks, pool_chains
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.normalization.scaling import scale_study
from ionweave.study.design import build_design
from ionweave.study.graph import build_graph
from ionweave.study.ion_table import IonTable
from ionweave.study.samples import make_sheet
from ionweave.study.study import Study

SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="../shared/data is not here")


def table_of(intensity, proteins):
    count, runs = np.shape(intensity)
    unknown = dict.fromkeys(("score", "mz", "rt", "charge"), np.full(count, np.nan))
    names = [f"ion{i}" for i in range(count)]
    return IonTable(
        names, [f"r{n}" for n in range(runs)], np.array(intensity, float), [""] * count, proteins, **unknown
    )


def sheet_of(**columns):
    columns = {name: [str(cell) for cell in cells] for name, cells in columns.items()}
    runs = len(next(iter(columns.values())))
    return make_sheet({"sample": [f"r{n}" for n in range(runs)], **columns})


def ions_of(profiles, rng, ions=4, noise=0.15, level=25.0):
    """A complete table with `ions` ions for each row of `profiles`, whose proteins are P0000, P0001, ..."""
    expected = np.repeat(profiles, ions, axis=0) + rng.normal(level, 1, (len(profiles) * ions, 1))
    return table_of(
        rng.normal(expected, noise), [f"P{k:04}" for k in range(len(profiles)) for _ in range(ions)]
    )


def with_ions(table, extra):
    """Append ions, given as pairs of proteins and intensities."""
    more = table_of(
        [*table.intensity, *(values for _, values in extra)], table.proteins + [name for name, _ in extra]
    )
    return replace(more, runs=table.runs)


def fit_proteins(table, sheet, batch_means=True):
    scaled = scale_study(Study(table, sheet, "test", len(table.ions), {}, []), "auto")
    table, batch = modelled_data(scaled.study, batch_means)
    graph = build_graph(table)
    calibration = calibrate(table.intensity, batch, graph, stream(1))
    parts = []
    for part in split_graph(graph, len(batch)):
        block = unblend(make_block(table.intensity, batch, part), calibration, stream(3))
        parts.append(
            pool_chains(block, calibration, [sample_block(block, calibration, Schedule(60, 200), stream(2))])
        )
    return join_blocks(parts)


def compare(evidence, sheet, formula=None):
    return compare_conditions(evidence, build_design(sheet, formula, None)[0], Settings())
