"""Records for a report of any size, made up without fitting anything."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from ionweave.data.graph import build_graph
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.differences import Differences, Effects
from ionweave.data.settings.config import resolve_config
from ionweave.data.study import Study
from ionweave.differential.design.build import build_design
from ionweave.differential.design.contrasts import condition_pairs
from ionweave.latent.block import Calibration
from ionweave.mcmc.diagnostics import Convergence
from ionweave.normalize.scaling import ScaledStudy
from ionweave.quality.stage import judge_runs
from ionweave.report.page import Results, render_page
from studies import features_of, sheet_of, table_of


def made_up(proteins, conditions=("control", "drug"), replicates=3, ions=2, runs=None):
    """The k-th protein, of the first five, rises by 5 − k with each condition. A name of "" is no protein."""
    rng, names = np.random.default_rng(1), np.repeat(conditions, replicates)
    sheet = sheet_of(condition=names, **({"sample": runs} if runs else {}))
    level = np.array([sheet.condition_order.index(name) for name in sheet.column("condition")])
    slope = np.maximum(5.0 - np.arange(len(proteins)), 0)
    mean = 20 + np.outer(slope, level) + 0.1 * rng.standard_normal((len(proteins), len(level)), np.float32)
    table = table_of(np.repeat(mean, ions, axis=0), [name for name in proteins for _ in range(ions)])
    graph = build_graph(table)
    row = graph.edge_ion[np.unique(graph.edge_protein, return_index=True)[1]] // ions
    mean, ones = mean[row], np.ones(mean.shape)
    seen = np.full(mean.shape, ions)
    pairs = condition_pairs(sheet.condition_order, None)
    return Results(
        ScaledStudy(Study(table, sheet, "plain ion table", len(table.ions), {}, []), np.zeros(len(level))),
        graph,
        Calibration(np.zeros(1), np.zeros(1), ones[0], ones[0], 1.0, 1.0),
        Abundances(graph.proteins, mean, 0.1 * ones, mean - 0.2, mean + 0.3, seen, seen, seen > 0),
        Convergence(np.ones(3), np.array([300.0, 350, 400])),
        _differences(pairs, sheet.condition_order, slope[row], rng) if pairs else None,
        *[None] * 4,
    )


def judged(results):
    study = results.scaled.study
    features = features_of(results.abundances.mean.astype(float), 0.1)
    return replace(results, quality=judge_runs(study, features, build_design(study.sheet)[0]))


def _differences(pairs, conditions, slope, rng):
    change = np.outer([a - b for a, b in pairs], slope)
    q = np.where(change, 10**-slope / 10, rng.uniform(0.2, 1, change.shape))
    plain = change + (change == 0) * rng.normal(0, 0.1, change.shape)
    names = [[conditions[code] for code in pair] for pair in pairs]
    flag, none = np.zeros(change.shape, int), np.full((1, len(slope)), np.nan)
    contrasts = Effects(change, change - 0.25, change + 0.5, plain, 0 * q + 0.1, q / 10, q, q, flag)
    if len(pairs) == 1:
        meaning, term = " − ".join(names[0]), contrasts
    else:
        meaning, term = "", Effects(none, none, none, none, none, q[:1] / 10, q[:1], none, flag[:1])
    observed = np.full((len(pairs), 2, len(slope)), 3)
    return Differences(
        names,
        contrasts,
        observed,
        ["condition"],
        [meaning],
        [1.0],
        term,
        0 * slope + 2,
        0.1,
        0,
        ["condition"],
    )


def page_of(results, *settings):
    files = {name: Path(f"/home/someone/{name}.tsv") for name in ("ions", "samples")}
    return render_page(results, resolve_config(None, settings, out=Path("/home/someone/out"), **files))


def data_of(page):
    return json.loads(page.partition('type="application/json">')[2].partition("</script>")[0])
