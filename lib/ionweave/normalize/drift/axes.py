"""Principal axes, in time linear in rows and in columns."""

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.mcmc.streams import stream

SPARE_AXES = 10


def leading_axes(matrix: Floats, most: int) -> Floats:
    """Up to `most` left singular vectors, by subspace iteration. The order of the rows does not matter."""
    right = stream(0, "axes").standard_normal((matrix.shape[1], min(most + SPARE_AXES, *matrix.shape)))
    for _ in range(3):
        right = np.linalg.qr(matrix.T @ (matrix @ right))[0]
    image = matrix @ right
    squares, turn = np.linalg.eigh(image.T @ image)
    kept = np.flatnonzero(squares > 1e-10 * max(squares[-1], 1e-10))[::-1][:most]
    return image @ turn[:, kept] / np.sqrt(squares[kept])
