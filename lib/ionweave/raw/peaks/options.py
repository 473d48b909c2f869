"""The choices that tell the paper's model from the default."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

SHAPES = ("gaussian", "gamma", "emg")
SAMPLED = ("bnm", "bnmd")


@dataclass(frozen=True)
class Options:
    shape: str = "emg"
    drift: bool = True  # BNMD: a process over injection order on the shape
    growing_noise: bool = True  # with the signal, and with a scale for each cell; or one variance for an ion
    censored: bool = True  # a scan that is lost or under the limit reads 0; or a lost scan reads noise
    background: bool = True  # a baseline and neighbouring peaks
    own_scatter: bool = True  # each ion's shape varies between runs by its own amount
    shrink_areas: bool = False  # towards the ion's mean: the paper's equation 9
    area_drift: bool = False  # the process is on log areas too, with QCs as anchors, and is taken out


PRESETS = {
    "default": Options(),
    "paper": Options(
        growing_noise=False, censored=False, background=False, own_scatter=False, shrink_areas=True
    ),
}


def choose_options(section: Mapping[str, Any]) -> Options:
    """From the config's `peaks` section. Drift of areas is left to the stage that scales the ion table."""
    return replace(PRESETS[section["preset"]], shape=section["shape"], drift=section["method"] == "bnmd")
