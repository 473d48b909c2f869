"""A score is a level and the abundances' profile."""

import numpy as np

from ionweave.data.graph import build_graph
from ionweave.data.ion_table import row_means
from ionweave.mcmc.streams import stream
from ionweave.quantify.scores.gather import score_study
from ionweave.quantify.scores.levels import with_profiles
from studies import fit_proteins, sheet_of, table_of


def test_profiles_sharpen_the_scores_and_leave_batches_and_unquantified_proteins_alone():
    rng, batch = stream(1), np.repeat([0, 1], 6)
    amount = (
        rng.normal(22, 2, (200, 1)) + rng.normal(0, 1, (200, 12)) + np.outer(rng.normal(0, 1, 200), batch)
    )
    values = np.repeat(amount, 6, axis=0) + rng.normal(0, 1.5, (1200, 1)) + rng.normal(0, 0.1, (1200, 12))
    values[(values < rng.normal(19, 1, values.shape)) | (rng.random(values.shape) < 0.3)] = np.nan
    values[:6] = rng.normal(25, 0.1, (6, 12))
    names = [f"P{k:03}" for k in range(200) for _ in range(6)]
    table = table_of(values, ["P000;SUBSET"] * 3 + names[3:])
    alone, graph = score_study(table, graph := build_graph(table))[0], graph
    abundances = fit_proteins(table, sheet_of(batch=batch))[0]
    joined = with_profiles(alone, abundances, list(range(len(graph.proteins))), batch)

    before, after = alone.methods["score"], joined.methods["score"]
    assert np.array_equal(np.isnan(before), np.isnan(after))
    assert np.array_equal(before[subset := graph.proteins.index("SUBSET")], after[subset])
    truth = amount[[int(name[1:]) for name in graph.proteins[2:]]]
    errors = [score[2:] - truth for score in (before, after)]
    between_runs = [np.nanmedian(np.abs(each - row_means(each)[:, None])) for each in errors]
    assert between_runs[1] < 0.6 * between_runs[0]
    assert np.nanstd(errors[1]) < np.nanstd(errors[0])
    covered = np.abs(errors[1] - np.nanmedian(errors[1])) < 1.96 * joined.sd[2:]
    assert covered[np.isfinite(errors[1])].mean() > 0.93
