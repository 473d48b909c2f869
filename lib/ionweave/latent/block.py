"""A set of whole components, prepared for sampling: its data and its prior."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph, razor_edges
from ionweave.data.ion_table import row_means
from ionweave.data.samples import indicators
from ionweave.latent.model import NOISE, Observations, Prior

TAIL_DF = 4
ION_DF = 4.0
ERROR_SHARE = 0.5  # the squared scale of a Student-t with TAIL_DF, over its variance
OFFSET_SD = 3.0
# A narrower prior flattens faint proteins and ties the runs together.
PROFILE_SDS = np.array([1.5, 3.0])
PROFILE_WEIGHTS = np.array([0.9, 0.1])
STRAY_SD = 1.5
STRAY_SHARE = 0.02
FEWEST_TO_OUTVOTE = 4  # own ions; among fewer, one that disagrees gets a large noise variance instead
FULL_REVIEW = 8  # ions; in a larger protein each matters less, and is reviewed less often
ALWAYS_DETECTED = 30.0  # a probit at which being seen says nothing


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
    """The ions of some components, each centred on its own `level`, with a rough fit of them.

    `graph` counts ions by their rows here, and gives each row one protein, so its edges are the rows.
    """

    graph: ProteinGraph
    ions: Observations
    level: Floats
    own: NDArray[np.bool_]  # per row: the table gives it no other protein
    peptides: Floats  # per row: 1, or for a split peptide the protein's part of the peptides that it reads
    protein_level: Floats  # log2 of the summed mean intensities of a protein's ions, shared ones split evenly
    ions_observed: Integers  # proteins × runs, of all the ions that the table gives a protein
    rough_offset: Floats
    rough_profile: Floats
    ions_seen: NDArray[np.float32]  # rows × runs; a split peptide counts the protein's part of its ions
    shows: NDArray[np.bool_]  # rows × runs: it was seen, and most of its signal is its protein's
    # Split peptides × runs, for the last rows. Each reads one protein's part of shared ions: see
    # `quantify/shared/splitting.py`.
    split_variance: Floats
    error_variance: Floats | None = None  # ions × runs: squared standard errors, if the table has them

    def is_split(self) -> NDArray[np.bool_]:
        """Per row: whether it is a split peptide, and no ion."""
        return np.arange(len(self.level)) >= len(self.level) - len(self.split_variance)

    def rough_expected(self) -> Floats:
        return self.rough_offset[:, self.ions.batch] + self.rough_profile[self.graph.edge_protein]


def make_block(
    intensity: Floats,
    batch: Integers,
    graph: ProteinGraph,
    standard_error: Floats | None = None,
    ions_seen: np.ndarray | None = None,
) -> Block:
    """The rows of `intensity` that `graph` names, each in its razor protein.

    `ions_seen` counts the ions behind each cell.
    """
    rows, row = np.unique(graph.edge_ion, return_inverse=True)
    level = row_means(intensity[rows])
    value = np.ascontiguousarray(intensity[rows] - level[:, None])
    seen = np.isfinite(value)
    ions = Observations(value, batch, np.ascontiguousarray((seen @ indicators(batch) > 0)[:, batch]))
    counts = (seen if ions_seen is None else ions_seen[rows]).astype(np.float32)
    razor = razor_edges(graph)
    held = ProteinGraph(graph.proteins, graph.component, row[razor], graph.edge_protein[razor])
    share = np.exp2(level - level.max())[row] / np.bincount(row)[row]
    offset, profile = rough_fit(ions, held)
    with np.errstate(divide="ignore"):  # a protein may have none of the rows
        protein_level = level.max() + np.log2(graph.sum_edges(share))
    return Block(
        graph=held,
        ions=ions,
        level=level,
        own=graph.is_own()[razor],
        peptides=np.ones(len(rows)),
        protein_level=protein_level,
        ions_observed=graph.sum_edges(counts[row]).astype(np.int64),
        rough_offset=offset,
        rough_profile=profile,
        ions_seen=counts,
        shows=seen,
        split_variance=np.empty((0, len(batch))),
        error_variance=None if standard_error is None else np.nan_to_num(standard_error[rows]) ** 2,
    )


def rough_fit(ions: Observations, graph: ProteinGraph) -> tuple[Floats, Floats]:
    """Offsets and profiles by reweighted backfitting."""
    protein, proteins = graph.edge_protein, len(graph.proteins)
    seen, value = np.isfinite(ions.value), np.nan_to_num(ions.value)
    runs = len(ions.batch)
    in_batch = indicators(ions.batch)
    cell = (protein[:, None] * runs + np.arange(runs)).ravel()
    weight, profile = seen * 1.0, np.zeros((proteins, runs))
    for _ in range(6):
        offset = (weight * (value - profile[protein])) @ in_batch / (weight @ in_batch + 1e-3)
        centred = value - offset[:, ions.batch]
        pull, precision = (np.bincount(cell, x.ravel(), profile.size) for x in (weight * centred, weight))
        profile = (pull / (precision + 0.2)).reshape(profile.shape)
        weight = seen / (1 + (centred - profile[protein]) ** 2)
    return offset, profile


def make_prior(block: Block, calibration: Calibration) -> Prior:
    """Each ion's candidates are its protein, and then NOISE if it can be outvoted."""
    graph, split = block.graph, block.is_split()
    # Only own ions can outvote an own ion: the others may be showing another protein.
    voters = np.where(block.own, *(graph.count_ions(e)[graph.edge_protein] for e in (block.own, slice(None))))
    may_stray = (voters >= FEWEST_TO_OUTVOTE) & ~split
    listed = np.column_stack([np.ones(len(split), dtype=bool), may_stray])
    candidates = np.column_stack([graph.edge_protein, np.full(len(split), NOISE)])
    weights = np.column_stack([1 - STRAY_SHARE * may_stray, np.full(len(split), STRAY_SHARE)])
    cell_variance = (
        calibration.trend(block.level[:, None] + block.rough_expected()) * calibration.run_variance
    )
    if block.error_variance is not None:  # the trend is then what the standard errors leave unexplained
        cell_variance[~split] += ERROR_SHARE * block.error_variance * calibration.run_variance
    cell_variance[split] = block.split_variance
    detection = calibration.detection_slope * (block.level - calibration.levels.mean())
    return Prior(
        first_candidate=np.append(0, np.cumsum(listed.sum(axis=1))),
        candidate_protein=candidates[listed],
        candidate_log_weight=np.log(weights[listed]),
        review_share=np.clip(FULL_REVIEW / graph.count_ions()[graph.edge_protein], 0.1, 1),
        offset_variance=OFFSET_SD**2,
        cell_variance=cell_variance,
        tail_df=TAIL_DF,
        ion_df=ION_DF,
        ion_detection=np.where(split, ALWAYS_DETECTED, detection),
        run_detection=calibration.run_detection,
        detection_slope=float(calibration.detection_slope),
        detectability_variance=float(calibration.detectability_variance),
        profile_variances=PROFILE_SDS**2,
        profile_log_weights=np.log(PROFILE_WEIGHTS),
        stray_variance=STRAY_SD**2,
    )
