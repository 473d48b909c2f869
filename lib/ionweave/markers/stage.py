"""From a study's draws to its markers: discriminants of every kind, and the comparison of methods."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable, seen_by_run
from ionweave.data.outcome import FEWEST_SUBJECTS
from ionweave.data.results.grouping import Profiles
from ionweave.data.results.markers import Markers
from ionweave.data.samples import SampleSheet
from ionweave.markers.cohort import make_cohort, marker_outcome
from ionweave.markers.discriminants import find_discriminants
from ionweave.markers.summaries import compare_methods, sample_values, summed_peptides


class Rivals(NamedTuple):
    """What the comparison of methods needs beside the draws."""

    graph: ProteinGraph  # from `razor_graph`
    top3: Floats | None  # proteins × runs; None if there are no peptides to summarise
    dominant: Mapping[str, str]  # each protein's dominant metaprotein
    batch: Integers  # per run, as the models have it


def find_markers(
    table: IonTable,
    sheet: SampleSheet,
    asked: str | None,
    profiles: Mapping[str, Profiles],
    rivals: Rivals,
    seed: int,
) -> Markers:
    """`profiles` has the key protein, and may have metaprotein and node."""
    outcome = marker_outcome(sheet, asked, seen_by_run(table.intensity) > 0)
    if outcome is None:
        warning = (
            f"No markers are given: without the runs that have no values, a class of {asked or 'condition'} "
            f"has under {FEWEST_SUBJECTS} subjects."
        )
        return Markers(asked or "condition", [], [], {}, None, [warning])
    cohort, kinds, means = make_cohort(outcome, sheet), {}, {}
    for kind, (names, runs, blocks, has_data) in profiles.items():
        columns = np.searchsorted(runs, cohort.runs)
        chosen = (np.take(block, columns, axis=2) for block in blocks)
        kinds[kind], means[kind] = find_discriminants(cohort, names, chosen, has_data, seed)

    values, proteins = {"protein": means["protein"]}, rivals.graph.proteins
    if rivals.dominant:
        of_name = dict(zip(profiles["metaprotein"].names, means["metaprotein"], strict=True))
        gap = np.full(len(cohort.label), np.nan)
        values["metaprotein"] = np.array(
            [of_name.get(rivals.dominant.get(name, ""), gap) for name in proteins]
        )
    if rivals.top3 is not None:
        for method, matrix in (("sum", summed_peptides(table, rivals.graph)), ("top3", rivals.top3)):
            values[method] = sample_values(matrix, cohort, rivals.batch)

    warnings = []
    if (fixed := ~cohort.movable()).mean() > 0.5:
        warnings.append(
            f"{fixed.sum()} of {len(fixed)} samples are in batches with one class of {outcome.column}. They "
            "cannot tell a marker from a batch effect, so the markers' p-values do not rest on them."
        )
    subjects = [len(cohort.subject_sizes(label)) for label in (0, 1)]
    comparison = compare_methods(cohort, proteins, values, seed)
    return Markers(outcome.column, outcome.classes, subjects, kinds, comparison, warnings)
