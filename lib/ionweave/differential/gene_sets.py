"""Whether a gene set's proteins change more than the others, by the test of Wu and Smyth (2012), CAMERA.

The members' mean z-score is set against that of the rest. Members vary together, so the variance of their
mean is inflated by their mean correlation, which the residuals give.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtri, stdtr

from ionweave.data.arrays import Floats
from ionweave.data.features import Features
from ionweave.data.ion_table import row_means
from ionweave.data.results.differences import Differences, Effects
from ionweave.data.results.grouping import GeneSets
from ionweave.data.results.responses import SetTest, SetTests
from ionweave.data.significance import q_values
from ionweave.differential.design.build import Design

FEWEST_MEMBERS = 3
LEAST_CORRELATION = 0.01  # limma's constant. An estimate from few samples may be far too low.
MOST_LEADERS = 10


def compare_gene_sets(features: Features, design: Design, found: Differences, sets: GeneSets) -> SetTests:
    names, members = list(sets.sets), _membership(features.names, sets)
    residuals, df = _unit_residuals(features, design)
    tests = []
    for question, effects, row in _signed_questions(found):
        change, p_value = effects.plain_estimate[row], effects.p_value[row]
        rows = np.flatnonzero(np.isfinite(change * p_value) & residuals.any(axis=1))
        z = -np.sign(change[rows]) * ndtri(np.maximum(p_value[rows], 1e-300) / 2)
        size = (held := members[:, rows]).sum(axis=1)
        if not len(tested := np.flatnonzero((size >= FEWEST_MEMBERS) & (size <= len(rows) / 2))):
            continue
        held, size = held[tested], size[tested]
        correlation = (((held @ residuals[rows]) ** 2).sum(axis=1) / size - 1) / (size - 1)
        t, p = camera(z, held, np.maximum(correlation, LEAST_CORRELATION), min(df, len(rows) - 2))
        means, q = held @ change[rows] / size, q_values(p)
        for at in np.argsort(p, kind="stable"):
            own = held.indices[held.indptr[at] : held.indptr[at + 1]]
            leaders = [features.names[k] for k in rows[own[np.argsort(-z[own] * t[at])[:MOST_LEADERS]]]]
            figures = map(float, (t[at], means[at], correlation[at], p[at], q[at]))
            tests.append(SetTest(names[tested[at]], question, int(size[at]), leaders, *figures))
    return SetTests(tests, sets.matching, [])


def camera(z: Floats, members: csr_array, correlation: Floats, df: int) -> tuple[Floats, Floats]:
    """Each set's t and two-sided p-value. `members` is sets × features."""
    size, count = members.sum(axis=1), len(z)
    apart = count / (count - size) * (members @ z / size - z.mean())
    variance = (count * z.var() - apart**2 * size * (count - size) / count) / (count - 2)
    t = apart / np.sqrt((variance + 1e-12) * ((1 + (size - 1) * correlation) / size + 1 / (count - size)))
    return t, 2 * stdtr(df, -np.abs(t))


def _signed_questions(found: Differences) -> Iterator[tuple[str, Effects, int]]:
    for row, (condition, reference) in enumerate(found.pairs):
        yield f"{condition} vs {reference}", found.contrasts, row
    for row, (name, meaning) in enumerate(zip(found.term_names, found.meanings, strict=True)):
        if meaning and not (name == "condition" and found.pairs):
            yield name, found.terms, row


def _membership(names: list[str], sets: GeneSets) -> csr_array:
    rows: dict[str, set[int]] = {}
    for row, name in enumerate(names):
        for gene in (gene for accession in name.split(";") for gene in sets.genes.get(accession, ())):
            rows.setdefault(gene, set()).add(row)
    held = [sorted({row for gene in genes for row in rows.get(gene, ())}) for genes in sets.sets.values()]
    columns = np.array([row for each in held for row in each], int)
    starts = np.cumsum([0, *map(len, held)])
    return csr_array((np.ones(len(columns)), columns, starts), (len(held), len(names)))


def _unit_residuals(features: Features, design: Design) -> tuple[Floats, int]:
    """Features × biological samples, each row of length 1 or 0; and their degrees of freedom."""
    joined = np.eye(design.unit.max() + 1)[design.unit] / np.bincount(design.unit)[design.unit, None]
    value, error = (each[:, design.runs] for each in (features.value, features.error))
    matrix = joined.T @ design.matrix
    centred = np.nan_to_num(value - row_means(value)[:, None]) @ joined
    residuals = centred - centred @ matrix @ np.linalg.pinv(matrix)
    residuals /= np.sqrt(residuals.var(axis=1, keepdims=True) + np.nan_to_num(error**2) @ joined + 1e-12)
    residuals *= features.seen[:, design.runs].any(axis=1, keepdims=True)
    independent = min([group.max() for group in design.random.values()], default=len(matrix))
    df = max(min(len(matrix) - np.linalg.matrix_rank(matrix), independent), 1)
    return residuals / (np.linalg.norm(residuals, axis=1, keepdims=True) + 1e-12), int(df)
