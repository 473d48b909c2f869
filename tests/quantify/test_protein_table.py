"""Tables of proteins, and absence as evidence."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ionweave.data.study import Study
from ionweave.quantify.protein_table import take_proteins
from studies import compare, sheet_of, table_of

SHEET = sheet_of(condition="aaaabbbb")


def taken(values, sheet=SHEET, batch_means=True):
    names = [f"P{k}" for k in range(len(values))]
    table = replace(table_of(values, names), ions=names)
    return take_proteins(Study(table, sheet, "", 0, {}, [], level="protein"), batch_means)[1:]


def censored(rng):
    values = rng.normal(22, 2, (1000, 1)) + rng.normal(0, 0.3, (1000, 8))
    values[100:200, 4:] += rng.normal(0, 2, (100, 1))
    return np.where(rng.logistic(1.5 * (values - 19.5)) > 0, values, np.nan)


def test_the_values_stand_as_they_are_and_gaps_lie_below_them():
    values = censored(np.random.default_rng(0))
    abundances, features = taken(values)
    assert_allclose(abundances.matrix(), values)
    assert_allclose(features.value[features.seen], values[features.seen])
    gaps = ~features.seen & features.seen.any(axis=1, keepdims=True)
    level = np.nansum(values, axis=1) / np.maximum(features.seen.sum(axis=1), 1)
    assert (features.value < level[:, None])[gaps].all() and (features.error[gaps] > 1).all()


@pytest.mark.parametrize("batch_means", [True, False])
def test_batch_means_are_taken_out_only_if_asked(batch_means):
    values = np.array([[20, 21, 22, 23.0], [25, 25, 25, 25]])
    matrix = taken(values, sheet_of(condition="abab", batch="1122"), batch_means)[0].matrix()
    assert_allclose(matrix[0], [21, 22, 21, 22] if batch_means else values[0])


def test_absence_is_evidence_by_degrees():
    rng = np.random.default_rng(1)
    values = censored(rng)
    values[:4] = np.where(np.arange(8) <= np.arange(4)[:, None], rng.normal(23, 0.3, (4, 8)), np.nan)
    found = compare(taken(values)[1], SHEET)
    assert (np.diff(found.p_value[0, :4]) < 0).all()
    assert found.q_value[0, 0] > 0.2 and found.q_value[0, 3] < 0.01 and found.upper[0, 3] < -1
