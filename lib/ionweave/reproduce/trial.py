"""The unit of every experiment: one case on one replicate's data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from numpy.random import Generator

from ionweave.data.graph import build_graph
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.latent.block import Calibration
from ionweave.mcmc.driver import Chain, Quantities
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import Sampled, problem_schedule, sample_metaproteins
from ionweave.metaproteins.matching import match_chains
from ionweave.metaproteins.options import Options
from ionweave.metaproteins.posterior import pool_chains
from ionweave.metaproteins.problem import Problem, make_problem
from ionweave.metaproteins.summary import Metaproteins, describe
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.packs import modelled_data

Scores = dict[str, float]


@dataclass(frozen=True)
class Trial:
    score: Callable[[Sequence[Chain]], Scores]
    sample: Callable[[dict, Generator], Chain] | None = None  # from the `schedule` settings; None if no MCMC


@dataclass(frozen=True)
class CaseChains:
    by_case: dict[str, Chain]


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
    score: Callable[[Metaproteins, Sequence[Chain]], Scores],
    average: Callable[[Sampled], Quantities] | None = None,
) -> Trial:
    def pool_and_score(chains: Sequence[Chain]) -> Scores:
        matched = match_chains(problem, chains)
        return score(pool_metaproteins(problem, matched), matched)

    def sample(schedule: dict, rng: Generator) -> Chain:
        chain = sample_metaproteins(problem, problem_schedule(problem, **schedule), rng, average=average)
        return Chain(chain.draws, chain.means)

    return Trial(pool_and_score, sample)
