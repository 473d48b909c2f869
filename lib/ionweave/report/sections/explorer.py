"""The numbers behind the page's table, volcano plot and profiles, cut to a size that can be mailed.

Proteins go surest first, so each limit keeps the first so many. static/study.js unpacks them.
"""

import base64
from collections import defaultdict
from typing import Any

import numpy as np

from ionweave.chunks import by_rows, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import explained_by
from ionweave.data.ion_table import row_means, seen_by_row
from ionweave.data.results.annotation import annotate
from ionweave.data.results.differences import FLAGS
from ionweave.data.results.markers import Markers
from ionweave.data.samples import codes
from ionweave.differential.design.build import Design
from ionweave.markers.discordance import DISCORDANT
from ionweave.metaproteins.summary import Metaproteins
from ionweave.metaproteins.tree.summary import SUPPORTED
from ionweave.normalize.measures import sd
from ionweave.report.figures import COLOURS, GREY, GROUP_COLOURS, SHADES, SMALLEST_Q, group_colours
from ionweave.report.results import Results
from ionweave.report.sections import views
from ionweave.report.sections.differences import comparisons
from ionweave.report.tables.tsv import text_cell
from ionweave.report.wording import class_names

MOST_PROTEINS = 20_000
MOST_CONTRAST_CELLS = 230_000  # proteins × contrasts: every pair of 10 conditions, for 5,000 proteins
MOST_PROFILE_CELLS = 300_000  # proteins × runs
MOST_QUARTILE_CELLS = 60_000  # proteins × conditions
MOST_ION_CELLS = 1_200_000  # ions × runs
MOST_IONS = 50_000
MOST_IONS_EACH = 24
MOST_RELATIVES = 8
MOST_LETTERS = 80  # of a description
MISSING = -(2**15)


def explorer(results: Results, design: Design | None, threshold: float, batch_means: bool) -> dict[str, Any]:
    """`data` is for the scripts; the rest counts what it holds."""
    abundances, sheet, groups = results.abundances, results.scaled.study.sheet, results.groups()
    colours = group_colours(groups)
    group = np.array([list(colours).index(name) for name in groups])
    runs = np.array([run for run in np.argsort(group, kind="stable") if sheet.role[run] != "blank"], int)
    batch = sheet.batches() if batch_means else codes([(name,) for name in sheet.column("fraction")])
    order, quantified = _priority(results), abundances.supported.sum(axis=1) > 0
    kept = np.append(order[quantified[order]], order[~quantified[order]])[:MOST_PROTEINS]
    listed = kept[quantified[kept]]
    profiled = listed[: MOST_PROFILE_CELLS // len(runs)]
    values = take(abundances.matrix(), kept, runs)
    seen = take(by_rows(lambda used: used >= 0.5, abundances.ions_used), kept, runs)
    names, takers = [abundances.proteins[k] for k in kept], explained_by(results.graph)
    summarised = len(profiled) < len(listed) and len(kept) * len(colours) <= MOST_QUARTILE_CELLS
    ions, contrasts = _ions(results, profiled, runs), _contrasts(results, design, kept, threshold)
    genes, known = results.genes(), annotate(results.scaled.study, results.graph)
    flags = results.quality.first_findings() if results.quality else {}
    data = {
        "annotated": any(results.scaled.study.table.proteins),
        "hasIons": _has_ions(results),
        "threshold": threshold,
        "smallestQ": SMALLEST_Q,
        "colours": {"down": COLOURS[0], "up": COLOURS[1], "level": GREY},
        "shades": SHADES,
        "palette": GROUP_COLOURS,
        "columns": views.sheet_columns(sheet, design, runs),
        "components": views.components(results, runs),
        "tree": views.tree(results),
        "groups": [{"name": name, "colour": colour} for name, colour in colours.items()],
        "runs": {
            "name": [sheet.runs[run] for run in runs],
            "group": group[runs].tolist(),
            "batch": batch[runs].tolist(),
            "tested": np.isin(runs, design.runs if design else []).astype(int).tolist(),
            "flag": [int(run in flags) for run in runs],
        },
        "proteins": {
            "name": names,
            "gene": [genes.get(name, "") for name in names] if genes else None,
            "description": [known.description(name)[:MOST_LETTERS] for name in names]
            if known.descriptions
            else None,
            "geneCell": {gene: text_cell(gene) for gene in genes.values() if text_cell(gene) != gene},
            "minor": _minor_entries(results, kept),
            "listed": len(listed),  # the rest have no value, and only a search shows them
            "explainedBy": [takers[k] for k in kept[len(listed) :]],
            "cell": {row: text_cell(name) for row, name in enumerate(names) if text_cell(name) != name},
            "ions": results.graph.count_ions()[kept].tolist(),
            "seen": seen.sum(axis=1).tolist(),
            "level": _packed(row_means(values), "<f4"),
            "spread": _packed(sd(values), "<f4"),
        },
        "profiles": {
            "count": len(profiled),
            "mean": _hundredths(values[: len(profiled)]),
            "lower": _hundredths(abundances.lower[np.ix_(profiled, runs)]),
            "upper": _hundredths(abundances.upper[np.ix_(profiled, runs)]),
            "seen": _packed(seen[: len(profiled)], "i1"),
        },
        "quartiles": _hundredths(by_rows(lambda each: _quartiles(each, group[runs], len(colours)), values))
        if summarised
        else None,
        "ions": ions,
        "contrasts": contrasts,
        "markers": _markers(results.markers, kept),
        "clades": _clades(results.metaproteins, set(names)),
    }
    return {
        "data": data,
        "proteins": len(listed),
        "profiles": len(profiled),
        "with_ions": len(ions["first"]) - 1,
        "summarised": summarised,
        "contrasts": [each["index"] for each in contrasts["pairs"]],
    }


def _minor_entries(results: Results, kept: Integers) -> dict[int, list[str]]:
    """By a protein's place on the page: the isoforms and fragments that it stands for and does not name."""
    found, shown = defaultdict(list), {k: place for place, k in enumerate(kept.tolist())}
    if results.families:
        row = results.families.places(results.graph)
        for accession in sorted(results.families.leaders):
            if row[accession] in shown:
                found[shown[row[accession]]].append(accession)
    return found


def _has_ions(results: Results) -> bool:
    """Whether a row is made of ions, which neither a lone ion nor a row of a protein table is."""
    return any(results.scaled.study.table.proteins) and results.scaled.study.level == "ion"


def _priority(results: Results) -> Integers:
    """Each contrast's surest protein, then each one's second, and so on. With no contrast, the best seen."""
    evidence = -by_rows(lambda used: used.sum(axis=1), results.abundances.ions_used)
    if results.differences is None:
        return np.argsort(evidence, kind="stable")
    return np.lexsort(
        (evidence, np.argsort(comparisons(results.differences).surest_first(), axis=1).min(axis=0))
    )


def _contrasts(results: Results, design: Design | None, kept: Integers, threshold: float) -> dict[str, Any]:
    if results.differences is None or design is None:
        return {"pairs": []}
    every = comparisons(results.differences)
    found, busiest = every.found, every.busiest_first(threshold)[: MOST_CONTRAST_CELLS // len(kept)]
    chosen = sorted(busiest.tolist())
    cells = np.ix_(chosen, kept)
    return {
        "pairs": [
            {"index": index, "columns": views.plotted_columns(design, label.name), **label._asdict()}
            | {"cells": {key: text_cell(text) for key, text in label._asdict().items()}}
            for index, label in enumerate(every.labels)
            if index in chosen
        ],
        "first": chosen.index(busiest[0]),
        "flags": FLAGS,
        "change": _hundredths(found.estimate[cells]),
        "lower": _hundredths(found.lower[cells]),
        "upper": _hundredths(found.upper[cells]),
        "plain": _hundredths(found.plain_estimate[cells]),
        "q": _packed(found.q_value[cells], "<f4"),
        "call": _packed(every.calls(threshold)[cells], "i1"),
        "flag": _packed(found.flag[cells], "i1"),
    }


def _ions(results: Results, profiled: Integers, runs: Integers) -> dict[str, Any]:
    """Of each protein: its own ions before the shared ones, and the best observed first."""
    graph, table = results.graph, results.scaled.study.table
    own, seen = graph.is_own(), seen_by_row(table.intensity)[graph.edge_ion]
    by_protein = np.lexsort((-seen, ~own, graph.edge_protein))
    count = graph.count_ions()
    start, shown = np.cumsum(count) - count, np.minimum(count, MOST_IONS_EACH)
    room = min(MOST_ION_CELLS // len(runs), MOST_IONS) if _has_ions(results) else 0
    proteins = profiled[np.cumsum(shown[profiled]) <= room]
    edges = by_protein[[place for k in proteins for place in range(start[k], start[k] + shown[k])]]
    judged = results.discordance
    discordant = judged.row[judged.probability > DISCORDANT] if judged else np.empty(0, int)
    return {
        "first": [0, *np.cumsum(shown[proteins]).tolist()],
        "name": [table.ions[ion] for ion in graph.edge_ion[edges]],
        "own": _packed(own[edges], "i1"),
        "discordant": _packed(np.isin(graph.edge_ion[edges], discordant), "i1"),
        "intensity": _hundredths(table.intensity[np.ix_(graph.edge_ion[edges], runs)]),
    }


def _markers(markers: Markers | None, kept: Integers) -> dict[str, Any] | None:
    if markers is None or "protein" not in markers.kinds:
        return None
    found = markers.kinds["protein"]
    fields = ("auc", "lower", "upper", "permuted_lower", "permuted_upper")
    return {"classes": class_names(markers.column, markers.classes)} | {
        name: _hundredths(getattr(found, name)[kept]) for name in fields
    }


def _quartiles(values: Floats, group: Integers, groups: int) -> Floats:
    """Proteins × groups × 3, as order statistics: numpy's own way round gaps goes a row at a time."""
    quartiles = np.full((len(values), groups, 3), np.nan)
    for code in np.unique(group):
        ordered = np.sort(values[:, group == code], axis=1)
        places = np.outer(np.isfinite(ordered).sum(axis=1) - 1, [0.25, 0.5, 0.75]).clip(0)
        sides = [np.take_along_axis(ordered, side(places).astype(int), 1) for side in (np.floor, np.ceil)]
        quartiles[:, code] = sides[0] + places % 1 * (sides[1] - sides[0])
    return quartiles


def _clades(found: Metaproteins | None, names: set[str]) -> list[dict[str, Any]]:
    """The small clades that have support, each before any that holds it."""
    if found is None or found.tree is None:
        return []
    below = [[found.names[k]] for k in found.tree.leaves]
    clades = []
    for (a, b), support in zip(found.tree.tree.children[:-1], found.tree.support[:-1], strict=True):
        below.append((below[a] + below[b])[: MOST_RELATIVES + 1])
        if support >= SUPPORTED and len(below[-1]) <= MOST_RELATIVES and names.intersection(below[-1]):
            clades.append({"members": below[-1], "support": round(float(support), 2)})
    return clades


def _hundredths(values: Floats) -> str:
    return _packed(
        np.where(np.isfinite(values), (100 * values).round().clip(1 + MISSING, -1 - MISSING), MISSING), "<i2"
    )


def _packed(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
