"""The unit of every experiment: one case on one replicate's data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.data.graph import build_graph
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.latent.block import Calibration
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Progress, Quantities
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import Sampled, problem_schedule, sample_metaproteins
from ionweave.metaproteins.matching import match_chains
from ionweave.metaproteins.options import PRESETS, Options
from ionweave.metaproteins.posterior import pool_chains
from ionweave.metaproteins.problem import Problem, make_problem
from ionweave.metaproteins.summary import Metaproteins, describe
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.packs import modelled_data
from ionweave.report.tree_figure import metaprotein_overview

Scores = dict[str, float]

LUCAS_WEIGHT = 500
_AXES: dict[str, tuple[str, ...]] = {"profile": ("metaprotein", "sample"), "protein": ("ion",), "factors": ()}


class Sampling(NamedTuple):
    """What a job gives a trial for one chain."""

    schedule: dict[str, Any]  # the settings warmup, draws and thin
    rng: Generator
    ranks: Ranks = ALONE
    checkpoint: Checkpoint | None = None
    progress: Progress | None = None


class Kept(NamedTuple):
    """The draws for a posterior file."""

    labels: dict[str, Sequence[str]]  # by axis
    axes: dict[str, tuple[str, ...]]  # by variable, as are the values
    values: dict[str, np.ndarray]  # chains × draws × its axes


class Outcome(NamedTuple):
    scores: Scores
    figure: Callable[[], str] | None = None  # gives an SVG data address
    draws: Kept | None = None


@dataclass(frozen=True)
class Trial:
    judge: Callable[[Sequence[Chain]], Outcome]
    sample: Callable[[Sampling], Chain] | None = None


def lucas_model(table: IonTable) -> Options:
    """An annotation has 500 times the weight of another protein, so it counts for more among few of them."""
    proteins = len(set(table.proteins) - {""})
    probability = (LUCAS_WEIGHT - 1) / (LUCAS_WEIGHT - 1 + proteins)
    return replace(PRESETS["metaprotein"], annotation_probability=probability)


def prepare(table: IonTable, sheet: SampleSheet, options: Options, rng: Generator) -> Problem:
    """As the workflow does it, from a table that is already scaled."""
    table, batch = modelled_data(Study(table, sheet, "", len(table.ions), {}, []), batch_means=True)
    calibration: Calibration | None = None
    if options.noise == "robust" or options.missing == "detection":
        calibration = calibrate(table.intensity, batch, build_graph(table), rng)
    return make_problem(table, batch, sheet, options, calibration)


def pool_metaproteins(problem: Problem, chains: Sequence[Chain]) -> Metaproteins:
    """From the matched chains of a whole problem."""
    return describe(problem, pool_chains(problem, chains), stream(0, "trees"))


def metaprotein_trial(
    problem: Problem,
    table: IonTable,
    judge: Callable[[Metaproteins, Sequence[Chain]], Outcome],
    average: Callable[[Sampled], Quantities] | None = None,
) -> Trial:
    """The outcome gets the draws, and unless it has a figure, that of the tree and the profiles."""

    def pool_and_judge(chains: Sequence[Chain]) -> Outcome:
        matched = match_chains(problem, chains)
        scores, figure, _ = judge(found := pool_metaproteins(problem, matched), matched)
        labels: dict[str, Sequence[str]] = {
            "metaprotein": problem.names,
            "sample": [table.runs[run] for run in problem.runs],
            "ion": [table.ions[row] for row in problem.rows],
        }
        axes = {name: each for name, each in _AXES.items() if name in matched[0].draws}
        values = {name: np.stack([chain.draws[name] for chain in matched]) for name in axes}
        figure = figure or partial(metaprotein_overview, found, [""] * len(table.runs))
        return Outcome(scores, figure, Kept(labels, axes, values))

    def sample(given: Sampling) -> Chain:
        schedule = problem_schedule(problem, **given.schedule)
        return sample_metaproteins(
            problem,
            schedule,
            given.rng,
            given.ranks,
            average=average,
            checkpoint=given.checkpoint,
            progress=given.progress,
        )

    return Trial(pool_and_judge, sample)
