"""The tables of markers, discordant peptides and gene sets."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.markers import Comparison, Discordance, Enrichment, Markers
from ionweave.data.sequences import bare_sequence
from ionweave.markers.discordance import DISCORDANT
from ionweave.markers.motifs import motifs_in
from ionweave.markers.scatter import SCATTERED
from ionweave.metaproteins.problem import NOISE_NAME
from ionweave.report.tables.proteins import DECIMALS
from ionweave.report.tables.tsv import Column, write_tsv

Place = str | Path

CALLED = 0.05  # the q-value under which the comparison counts a protein


def write_markers(path: Place, markers: Markers, annotation: Annotation) -> None:
    """Kind by kind, the best first."""
    kinds, classes = markers.kinds.values(), [*markers.classes, ""]

    def joined(name: str) -> Floats:
        return np.concatenate([np.empty(0), *(getattr(found, name) for found in kinds)])

    kind = [name for name, found in markers.kinds.items() for _ in found.names]
    names = [name for found in kinds for name in found.names]
    order = np.lexsort((-joined("auc"), np.array([list(markers.kinds).index(name) for name in kind])))

    def numbers(*names: str) -> list[tuple[str, Column]]:
        return [_numbers(name, joined(name)[order]) for name in names]

    write_tsv(
        path,
        [
            ("kind", [kind[j] for j in order]),
            ("name", [names[j] for j in order]),
            *numbers("auc", "lower", "upper", "permuted_auc", "permuted_lower", "permuted_upper"),
            ("higher_in", [classes[int(label)] for label in joined("higher_in")[order]]),
            *numbers("plain_auc", "plain_lower", "plain_upper", "p_value", "q_value"),
            *annotation.columns([names[j] for j in order]),
        ],
    )


def write_comparison(
    proteins_path: Place, summary_path: Place, comparison: Comparison | None, annotation: Annotation
) -> None:
    nothing = np.empty((0, 0))
    found = comparison or Comparison([], [], nothing, nothing, np.empty(0, bool), nothing)
    columns = [
        _numbers(f"{method}_{name}", getattr(found, name)[number])
        for name in ("auc", "q_value")
        for number, method in enumerate(found.methods)
    ]
    write_tsv(proteins_path, [("protein", found.proteins), *columns, *annotation.columns(found.proteins)])
    counts = [_numbers(name, values) for name, values in comparison_summary(found).items()]
    write_tsv(summary_path, [("method", found.methods), *counts])


def comparison_summary(found: Comparison) -> dict[str, Floats]:
    """Per method: on the proteins that it reaches, and on those that all methods do."""
    called = found.common_q_value < CALLED
    return {
        "proteins": np.isfinite(found.auc).sum(axis=1),
        "called": (found.q_value < CALLED).sum(axis=1),
        "common_proteins": np.full(len(found.methods), found.common.sum()),
        "common_called": called.sum(axis=1),
        "common_auc": row_means(found.auc[:, called.any(axis=0)]),
    }


def write_discordant(path: Place, found: Discordance, table: IonTable, annotation: Annotation) -> None:
    """The ions that are discordant, the surest first, and then those that are only scattered."""
    left, names = found.probability > DISCORDANT, [*found.names, NOISE_NAME]
    chosen = np.flatnonzero(left | (found.scatter > SCATTERED))
    seen = np.isfinite(table.intensity[found.row]).sum(axis=1)
    chosen = chosen[np.lexsort((-found.scatter[chosen], -(left * found.probability)[chosen].round(DECIMALS)))]
    rows, protein = found.row[chosen], found.protein[chosen]
    write_tsv(
        path,
        [
            ("ion", [table.ions[row] for row in rows]),
            ("peptide", [table.peptides[row] for row in rows]),
            ("protein", [names[k] for k in protein]),
            ("dominant_metaprotein", [names[k] for k in found.dominant[protein]]),
            ("metaprotein", [names[k] for k in found.place[chosen]]),
            _numbers("probability", found.probability[chosen]),
            _numbers("scatter", found.scatter[chosen]),
            _numbers("intensity", row_means(table.intensity[rows])),
            ("runs", seen[chosen]),
            ("motifs", [";".join(motifs_in(bare_sequence(table.peptides[row]))) for row in rows]),
            *annotation.columns([names[k] for k in protein]),
        ],
    )


def write_dominant(path: Place, found: Discordance, annotation: Annotation) -> None:
    proteins, names = np.flatnonzero(found.ions), [*found.names, ""]
    write_tsv(
        path,
        [
            ("protein", [names[k] for k in proteins]),
            ("metaprotein", [names[k] for k in found.dominant[proteins]]),
            _numbers("share", found.dominant_share[proteins]),
            ("ions", found.ions[proteins]),
            ("discordant_ions", np.where(found.dominant >= 0, found.discordant_ions, np.nan)[proteins]),
            _numbers("intensity_p_value", found.intensity_p_value[proteins]),
            _numbers("intensity_q_value", found.intensity_q_value[proteins]),
            *annotation.columns([names[k] for k in proteins]),
        ],
    )


def write_discordance_tests(path: Place, found: Discordance) -> None:
    numbers = ("peptides", "discordant", "risk_ratio", "plain_p_value", "excess", "p_value", "q_value")
    write_tsv(path, _texts_of(found.tests, "feature", "stands_for") + _numbers_of(found.tests, *numbers))


def write_gene_sets(path: Place, found: Enrichment) -> None:
    hits = found.hits
    write_tsv(
        path,
        [
            *_texts_of(hits, "kind", "name", "gene_set"),
            *_numbers_of(hits, "log_bayes_factor"),
            _numbers("scaled", [hit.log_bayes_factor / hit.list_size for hit in hits]),
            *_numbers_of(hits, "permuted_upper", "p_value", "familywise_p_value", "prior_p_value", "support"),
            *_numbers_of(hits, "list_size", "set_size"),
            _numbers("overlap", [len(hit.genes) for hit in hits]),
            ("genes", [";".join(hit.genes) for hit in hits]),
        ],
    )


def write_gene_set_controls(path: Place, found: Enrichment) -> None:
    rows = [
        (kind, name, lists, draws)
        for kind, lists in found.controls.items()
        for name, draws in (("RND", lists.prior), ("RNP", lists.permuted))
    ]
    bounds = {"control_score": 0.5, "lower": 0.025, "upper": 0.975}
    write_tsv(
        path,
        [
            ("kind", [kind for kind, *_ in rows]),
            ("control", [name for _, name, *_ in rows]),
            _numbers("lists", [len(lists.names) for *_, lists, _ in rows]),
            _numbers("score", [lists.score.mean() for *_, lists, _ in rows]),
            *(_numbers(name, [np.quantile(draws, q) for *_, draws in rows]) for name, q in bounds.items()),
            _numbers("p_value", [lists.p_value(draws) for *_, lists, draws in rows]),
        ],
    )


def _numbers(name: str, values: Sequence[float] | np.ndarray) -> tuple[str, Column]:
    if name.endswith("_value"):
        return name, np.array([float(f"{value:.4g}") for value in values])
    return name, np.array(values, float).round(DECIMALS)


def _numbers_of(records: Sequence[object], *names: str) -> list[tuple[str, Column]]:
    return [_numbers(name, [getattr(record, name) for record in records]) for name in names]


def _texts_of(records: Sequence[object], *names: str) -> list[tuple[str, Column]]:
    return [(name, [getattr(record, name) for record in records]) for name in names]
