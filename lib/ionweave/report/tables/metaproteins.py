"""The tables of the metaprotein stage."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ionweave.data.ion_table import IonTable
from ionweave.data.results.annotation import Annotation
from ionweave.latent.model import NOISE
from ionweave.metaproteins.problem import NOISE_NAME
from ionweave.metaproteins.summary import Metaproteins
from ionweave.report.tables.newick import newick
from ionweave.report.tables.proteins import DECIMALS
from ionweave.report.tables.tsv import Column, write_tsv
from ionweave.storage import replacing

Place = str | Path


def write_metaproteins(path: Place, found: Metaproteins, runs: Sequence[str]) -> None:
    held = found.held()
    names = [found.names[k] for k in held]
    profile = np.where(found.measured, found.profile, np.nan)[held]
    write_tsv(path, [("metaprotein", names), *_run_columns(found, profile, runs)])


def write_assignments(path: Place, found: Metaproteins, table: IonTable) -> None:
    """An ion with no value outside the blanks has a row with no metaprotein."""
    assigned, names = found.assignments, np.array([*found.names, NOISE_NAME], object)
    unplaced = np.setdiff1d(np.arange(len(table.ions)), assigned.row)
    order = np.argsort(rows := np.append(assigned.row, unplaced), kind="stable")

    def probability(name: str) -> tuple[str, Column]:
        return name, np.append(getattr(assigned, name), np.full(len(unplaced), np.nan))[order].round(DECIMALS)

    write_tsv(
        path,
        [
            ("ion", [table.ions[row] for row in rows[order]]),
            ("annotation", [table.proteins[row] for row in rows[order]]),
            ("metaprotein", np.append(names[assigned.metaprotein], [""] * len(unplaced))[order].tolist()),
            *map(probability, ("probability", "annotation_probability")),
        ],
    )


def write_metaprotein_support(
    path: Place, found: Metaproteins, rhat_max: np.ndarray, annotation: Annotation
) -> None:
    names, placed = [*found.names, ""], np.zeros(len(found.names), np.int64)
    if found.tree:
        placed[found.tree.leaves] = found.tree.placed
    write_tsv(
        path,
        [
            ("metaprotein", found.names),
            ("ions", found.count_ions()),
            *((f"ions_{kind}", count) for kind, count in found.composition().items()),
            ("label", [names[k] for k in found.label]),
            ("label_share", np.where(found.label == NOISE, np.nan, found.label_share).round(3)),
            ("rhat_max", rhat_max.round(3)),
            ("placed_in_tree", placed),
            *annotation.columns(found.names),
        ],
    )


def write_measures(path: Place, found: Metaproteins) -> None:
    values = np.round(list(found.measures.values()), DECIMALS)
    write_tsv(path, [("measure", list(found.measures)), ("value", values)])


def write_tree(
    tree_path: Place, nodes_path: Place, profiles_path: Place, found: Metaproteins, runs: Sequence[str]
) -> None:
    assert found.tree
    summary, inner = found.tree, [f"node {number + 1}" for number in range(len(found.tree.support))]
    with replacing(tree_path) as temporary:
        temporary.write_text(newick(summary, found.names), encoding="utf-8")
    names = [found.names[k] for k in summary.leaves] + inner
    left, right = ([names[node] for node in side] for side in summary.tree.children.T)
    write_tsv(
        nodes_path,
        [
            ("node", inner),
            ("left", left),
            ("right", right),
            ("leaves", summary.leaf_counts()),
            ("height", summary.tree.merge_time.round(8)),
            ("support", summary.support.round(3)),
        ],
    )
    write_tsv(profiles_path, [("node", inner), *_run_columns(found, summary.node_profile, runs)])


def _run_columns(found: Metaproteins, profile: np.ndarray, runs: Sequence[str]) -> list[tuple[str, Column]]:
    matrix = np.full((len(runs), len(profile)), np.nan)
    matrix[found.runs] = profile.T.round(DECIMALS)
    return list(zip(runs, matrix, strict=True))
