"""The stored draws of the peak model."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ionweave.mcmc.draws import create_draws
from ionweave.raw.peaks.sampler.model import COVARIATES, SHAPE_NAMES


def write_peak_draws(
    path: str | Path, cells: Sequence[str], areas: np.ndarray, effects: Sequence[np.ndarray]
) -> None:
    """`areas` is (chain, draw, cell); `effects` has (chain, draw, shape value, covariate) for each pack."""
    packs = [str(number + 1) for number in range(len(effects))]
    coords = {"cell": cells, "pack": packs, "shape_value": SHAPE_NAMES, "covariate": COVARIATES}
    variables = {"log2_area": ("cell",), "effects": ("pack", "shape_value", "covariate")}
    with create_draws(path, "peaks", areas.shape[0], areas.shape[1], coords, variables) as stored:
        if effects:
            stored["log2_area"][...], stored["effects"][...] = areas, np.stack(effects, axis=2)
