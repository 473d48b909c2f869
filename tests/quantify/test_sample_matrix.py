"""The matrix with a column for each biological sample."""

import numpy as np

from ionweave.data.results.abundances import Abundances
from ionweave.quantify.samples import sample_matrix
from studies import sheet_of


def test_runs_are_joined_by_their_precision_and_gaps_do_not_count():
    sheet = sheet_of(replicate_of=["x", "x", "", ""], role=["study", "study", "qc", "blank"])
    mean = np.array([[10.0, 15, 3, 0], [10, 15, 3, 0], [10, 15, 3, 0]])
    sd = np.array([[1.0, 2, 1, 1], [1, 2, 1, 1], [0, 0, 0, 0]])
    supported = np.array([[1, 1, 1, 0], [0, 1, 0, 0], [1, 1, 1, 0]], dtype=bool)
    names, matrix = sample_matrix(Abundances(list("ABC"), mean, sd, mean, mean, sd, sd, supported), sheet)
    assert names == ["x", "r2"]
    np.testing.assert_allclose(matrix, [[11, 3], [15, np.nan], [12.5, 3]])
