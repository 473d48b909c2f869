"""A set of whole components, prepared for sampling: its data, its prior and a place to start."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.latent.model import NOISE, Floats, Integers, Observations, Prior, State
from ionweave.study.graph import ProteinGraph, razor_edges
from ionweave.study.ion_table import row_means

TAIL_DF = 4
ION_DF = 4.0
OFFSET_SD = 3.0
# A narrower prior flattens faint proteins and ties the runs together.
PROFILE_SDS = np.array([1.5, 3.0])
PROFILE_WEIGHTS = np.array([0.9, 0.1])
STRAY_SD = 1.5
STRAY_SHARE = 0.02
FEWEST_TO_OUTVOTE = 4  # own ions; among fewer, one that disagrees gets a large noise variance instead
# Shared ions gather in one protein. Where the data cannot say in which, these odds keep the chains from
# settling on different ones: against the razor protein, another with own ions, and one without.
SECOND_ODDS = 0.03
UNNEEDED_ODDS = 0.003


@dataclass(frozen=True)
class Calibration:
    """What all components share. It is learned once, and then they are independent."""

    levels: Floats  # log2 intensities, at which the noise has
    log_variances: Floats
    run_variance: Floats  # each run's factor on the noise variance
    run_detection: Floats  # each run's probit of detection, at the mean of `levels`
    detection_slope: float
    detectability_variance: float

    def trend(self, intensity: Floats) -> Floats:
        """The typical noise variance at an intensity."""
        return np.exp(np.interp(intensity, self.levels, self.log_variances))


@dataclass(frozen=True)
class Block:
    """The ions of `graph`, each centred on its own `level`, with a rough fit of them."""

    graph: ProteinGraph
    ions: Observations
    edge_row: Integers  # per edge: its ion's row in this block
    razor: np.ndarray  # per edge
    level: Floats
    rough_offset: Floats
    rough_profile: Floats

    def rough_expected(self) -> Floats:
        return self.rough_offset[:, self.ions.batch] + self.rough_profile[self.graph.edge_protein[self.razor]]


def make_block(intensity: Floats, batch: Integers, graph: ProteinGraph) -> Block:
    """Take the rows of `intensity` that `graph` names."""
    rows, edge_row = np.unique(graph.edge_ion, return_inverse=True)
    level = row_means(intensity[rows])
    value = np.ascontiguousarray(intensity[rows] - level[:, None])
    seen_in_batch = np.isfinite(value) @ np.eye(batch.max() + 1, dtype=bool)[batch]
    ions = Observations(value, batch, np.ascontiguousarray(seen_in_batch[:, batch]))
    razor = razor_edges(graph)
    offset, profile = _rough_fit(ions, graph, razor)
    return Block(graph, ions, edge_row, razor, level, offset, profile)


def _rough_fit(ions: Observations, graph: ProteinGraph, razor: np.ndarray) -> tuple[Floats, Floats]:
    """Offsets and profiles by reweighted backfitting, with each ion in its razor protein."""
    protein, proteins = graph.edge_protein[razor], len(graph.proteins)
    outranked = ~graph.is_own()[razor] & (graph.count_ions(graph.is_own())[protein] > 0)
    say = np.where(outranked, 0.05, 1.0)[:, None]
    seen, value = np.isfinite(ions.value), np.nan_to_num(ions.value)
    runs = len(ions.batch)
    in_batch = np.eye(ions.batch.max() + 1)[ions.batch]
    cell = (protein[:, None] * runs + np.arange(runs)).ravel()
    weight, profile = seen * say, np.zeros((proteins, runs))
    for _ in range(6):
        offset = (weight * (value - profile[protein])) @ in_batch / (weight @ in_batch + 1e-3)
        centred = value - offset[:, ions.batch]
        pull, precision = (np.bincount(cell, x.ravel(), profile.size) for x in (weight * centred, weight))
        profile = (pull / (precision + 0.2)).reshape(profile.shape)
        weight = seen * say / (1 + (centred - profile[protein]) ** 2)
    return offset, profile


def make_prior(block: Block, calibration: Calibration) -> Prior:
    """Each ion's candidates are its edges, in order, and then NOISE if it is shared or can be outvoted."""
    graph, row = block.graph, block.edge_row
    own = graph.is_own()
    own_ions = graph.count_ions(own)[graph.edge_protein]
    weight = np.where(block.razor, 1.0, np.where(own_ions > 0, SECOND_ODDS, UNNEEDED_ODDS))
    weight /= np.bincount(row, weight)[row]
    may_stray = np.unique(row[~own | (own_ions >= FEWEST_TO_OUTVOTE)])
    weight[np.isin(row, may_stray)] *= 1 - STRAY_SHARE
    owner = np.concatenate([row, may_stray])
    order = np.argsort(owner, kind="stable")
    return Prior(
        first_candidate=np.concatenate([[0], np.cumsum(np.bincount(owner))]),
        candidate_protein=np.append(graph.edge_protein, np.full(len(may_stray), NOISE))[order],
        candidate_log_weight=np.log(np.append(weight, np.full(len(may_stray), STRAY_SHARE)))[order],
        offset_variance=OFFSET_SD**2,
        cell_variance=calibration.trend(block.level[:, None] + block.rough_expected())
        * calibration.run_variance,
        tail_df=TAIL_DF,
        ion_df=ION_DF,
        ion_detection=calibration.detection_slope * (block.level - calibration.levels.mean()),
        run_detection=calibration.run_detection,
        detection_slope=float(calibration.detection_slope),
        detectability_variance=float(calibration.detectability_variance),
        profile_variances=PROFILE_SDS**2,
        profile_log_weights=np.log(PROFILE_WEIGHTS),
        stray_variance=STRAY_SD**2,
    )


def edge_candidates(prior: Prior) -> Integers:
    """Per edge of the block's graph: its index among the candidates."""
    return np.flatnonzero(prior.candidate_protein != NOISE)


def start_state(block: Block, prior: Prior, rng: Generator) -> State:
    """The rough fit, jolted so that chains start apart.

    Shared ions start in NOISE. Own ions then say what each protein does before any shared one can outvote them.
    """
    shared = np.bincount(block.edge_row) > 1
    choice = np.where(shared, prior.first_candidate[1:] - 1, prior.first_candidate[:-1])
    offset = rng.normal(block.rough_offset, 0.3)
    profile = rng.normal(block.rough_profile, 0.3)
    fitted = offset[:, block.ions.batch] + profile[block.graph.edge_protein[block.razor]]
    shape = block.ions.value.shape
    return State(
        choice=choice,
        offset=offset,
        profile=profile,
        profile_variance=np.full(len(profile), prior.profile_variances[0]),
        expected=np.where(shared[:, None] & np.isfinite(block.ions.value), block.ions.value, fitted).copy(),
        noise_variance=rng.lognormal(0.0, 0.5, shape[0]),
        tail_weight=np.ones(shape),
        detection=np.zeros(shape),
        detectability=np.zeros(offset.shape),
    )
