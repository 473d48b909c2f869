"""A linear mixed model for each feature, fitted to all features at once.

    value[n] = matrix[n] · coefficients + Σ effect_j[group_j[n]] + residual[n]
    effect_j ~ Normal(0, variance_j)
    residual[n] ~ Normal(0, variance_0 · run_variance[n] + extra[n])

`extra` is known: it is what a cell's measurement adds to the variance. A feature's loadings on hidden
factors are one more random effect. The variances come from restricted
maximum likelihood by Schall's (1991) iteration, under the prior of `moderate.py`. With no random effect and
no `extra`, the first round gives limma's moderated variance exactly.

Everything follows from two functions of the variances: the residual sum of squares, and the log determinant
in the restricted likelihood. Their slopes in a log variance are that variance's sum of squares and its
degrees of freedom.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ionweave.chunks import by_rows, joined, slices, summed
from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.differential.moderate import Spread, moderate

MOST_ROUNDS = 12
SETTLED = 0.02  # the change in log variance below which nearly all features must stay
SWING = 0.2  # in the mean log variance
STEP = 0.05  # in log variance, for the slopes
CHUNK = 500_000  # cells × columns at a time


class Fit(NamedTuple):
    """One row per feature, over the columns that were asked for."""

    coefficients: Floats
    covariance: Floats
    unknown: Floats  # the projection on the combinations of coefficients that the feature's cells leave open
    variances: Floats  # features × components: the residual, then each random effect
    df: Floats  # features × components: how well each is known, the prior's degrees of freedom included
    slopes: Floats  # features × components × …: of `covariance` in each log variance
    residuals: Floats  # features × runs, from the fixed effects
    weights: Floats  # features × runs: the reciprocal of a value's whole variance


class _Effects(NamedTuple):
    """Nested random effects are eliminated group by group, in linear time. Crossed ones become columns."""

    nested: list[
        tuple[int, Integers, Integers]
    ]  # component, the order of the level below, where groups start
    crossed: Floats  # runs × columns
    component: Integers  # of each such column


class _Chunk(NamedTuple):
    columns: Floats  # features × runs × (the matrix, the crossed effects, the value)
    extra: Floats
    run_variance: Floats
    unknown: Floats


def fit_features(
    value: Floats,
    extra: Floats,
    matrix: Floats,
    groups: Sequence[Integers],
    trend: Floats,
    asked: Integers,
    run_variance: Floats,
    factors: Floats | None = None,
) -> Fit:
    """`extra` is infinite in a cell that is not known. The prior's scale is linear in the columns of `trend`.

    The loadings on any `factors` follow the `asked` columns in the result.
    """
    effects, inverse = _arrange(groups, factors, len(matrix)), np.linalg.pinv(matrix)

    def misfit(value: Floats, extra: Floats) -> float:
        value = np.where(np.isfinite(extra), value, 0.0)
        return np.sum((value - value @ inverse.T @ matrix.T) ** 2 / (1 + extra))

    start = float(summed(misfit, value, extra)) / value.size
    variances = np.full((len(value), 1 + len(groups) + (factors is not None)), max(min(start, 0.1), 1e-8))
    known = by_rows(lambda chunk: np.packbits(np.isfinite(chunk), axis=1), extra)
    patterns, pattern = np.unique(known, axis=0, return_inverse=True)
    unknown = np.array(
        [_null_projection(matrix[np.unpackbits(each, count=len(matrix)) > 0]) for each in patterns]
    )
    if factors is not None:
        asked = np.append(asked, matrix.shape[1] + np.arange(factors.shape[1]))
    shared = np.column_stack([matrix, effects.crossed])

    def chunks() -> Iterator[tuple[slice, _Chunk]]:
        for rows in slices(len(value), shared.size, CHUNK):
            given = np.where(np.isfinite(extra[rows]), value[rows], 0.0)
            columns = np.dstack([np.broadcast_to(shared, (len(given), *shared.shape)), given])
            yield rows, _Chunk(columns, extra[rows], run_variance, unknown[pattern[rows]])

    share, drift = np.ones(variances.shape[1]), np.zeros(variances.shape[1])
    for done in range(MOST_ROUNDS):
        spread = joined(_spread(chunk, effects, variances[rows]) for rows, chunk in chunks())
        wanted, df = moderate(spread, trend)
        change = np.log(wanted / variances)
        # A prior that few features tell of can swing to and fro for ever. Its steps are then shortened.
        before, drift = drift, change.mean(axis=0) * (done > 0)
        share[(drift * before < 0) & (np.abs(drift) > SWING)] /= 2
        variances = wanted * np.exp((share - 1) * change)
        if np.quantile(np.abs(change), 0.99) < SETTLED:
            break
    return joined(_solve(chunk, effects, variances[rows], df[rows], asked) for rows, chunk in chunks())


def _null_projection(matrix: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(matrix.T @ matrix)
    free = directions[:, sizes <= 1e-12 * max(sizes[-1], 1)]
    return free @ free.T


def _arrange(groups: Sequence[Integers], factors: Floats | None, runs: int) -> _Effects:
    nested, crossed, below = [], [np.empty((runs, 0)) if factors is None else factors], np.arange(runs)
    component = [len(groups) + 1] * crossed[0].shape[1]
    for index in np.argsort([-group.max() for group in groups], kind="stable"):
        group, parent = groups[index], np.zeros(below.max() + 1, dtype=np.int64)
        parent[below] = group
        if (parent[below] == group).all():
            order = np.argsort(parent, kind="stable")
            nested.append((index + 1, order, np.unique(parent[order], return_index=True)[1]))
            below = group
        else:
            crossed.append(indicators(group))
            component += [index + 1] * (group.max() + 1)
    return _Effects(nested, np.hstack(crossed), np.array(component, dtype=np.int64))


def _normal_equations(chunk: _Chunk, effects: _Effects, variances: Floats) -> tuple[Floats, Floats]:
    """columns′ V⁻¹ columns, and log det V, where V is the covariance of a feature's values."""
    weight = 1 / (variances[:, :1] * chunk.run_variance + chunk.extra)
    log_determinant = -np.log(np.where(weight > 0, weight, 1)).sum(axis=1)
    weighted = chunk.columns * weight[..., None]
    gram = weighted.mT @ chunk.columns
    for component, order, starts in effects.nested:
        weight, weighted = (np.add.reduceat(each[:, order], starts, axis=1) for each in (weight, weighted))
        variance = variances[:, [component]]
        kept = 1 / (1 + variance * weight)
        gram -= (weighted * (variance * kept)[..., None]).mT @ weighted
        log_determinant -= np.log(kept).sum(axis=1)
        weight, weighted = weight * kept, weighted * kept[..., None]
    fixed = chunk.unknown.shape[1]
    crossed = fixed + np.arange(len(effects.component))
    gram[:, crossed, crossed] += 1 / variances[:, effects.component]
    gram[:, :fixed, :fixed] += chunk.unknown  # holds at 0 what the cells leave open, and changes nothing else
    return gram, log_determinant + np.log(variances[:, effects.component]).sum(axis=1)


def _steps(variances: Floats, step: float) -> Floats:
    """Components × features × components: the variances, with one at a time multiplied by exp(step)."""
    return variances * np.exp(step * np.eye(variances.shape[1]))[:, None]


def _spread(chunk: _Chunk, effects: _Effects, variances: Floats) -> Spread:
    def restricted(variances: Floats) -> Floats:
        gram, log_determinant = _normal_equations(chunk, effects, variances)
        gram[:, -1, -1] += 1  # a perfect fit has no Cholesky factor
        squares = np.diagonal(np.linalg.cholesky(gram), axis1=1, axis2=2) ** 2
        return np.stack([log_determinant + np.log(squares[:, :-1]).sum(axis=1), squares[:, -1]])

    here = restricted(variances)[..., None]
    up, down = (np.dstack([restricted(each) for each in _steps(variances, step)]) for step in (STEP, -STEP))
    df = np.maximum((up[0] - down[0]) / (2 * STEP), 0)
    curvature = (up[0] - 2 * here[0] + down[0]) / STEP**2
    squares = variances * np.maximum(down[1] - up[1], 0) / (2 * np.sinh(STEP))
    return Spread(squares, df, np.clip(df - curvature, 0, df))


def _solve(chunk: _Chunk, effects: _Effects, variances: Floats, df: Floats, asked: Integers) -> Fit:
    def of_asked(matrices: np.ndarray) -> Floats:
        return matrices[..., asked[:, None], asked]

    gram = _normal_equations(chunk, effects, variances)[0]
    covariance = np.linalg.inv(gram[:, :-1, :-1])
    fixed = chunk.unknown.shape[1]
    coefficients = np.matvec(covariance, gram[:, :-1, -1])
    further = [_normal_equations(chunk, effects, each)[0][:, :-1, :-1] for each in _steps(variances, STEP)]
    return Fit(
        coefficients=coefficients[:, asked],
        covariance=of_asked(covariance),
        unknown=of_asked(np.pad(chunk.unknown, [(0, 0), *[(0, len(effects.component))] * 2])),
        variances=variances,
        df=df,
        slopes=of_asked(np.linalg.inv(np.stack(further, axis=1)) - covariance[:, None]) / np.expm1(STEP),
        residuals=chunk.columns[..., -1] - np.matvec(chunk.columns[..., :fixed], coefficients[:, :fixed]),
        weights=1
        / (variances[:, :1] * chunk.run_variance + variances[:, 1:].sum(axis=1, keepdims=True) + chunk.extra),
    )
