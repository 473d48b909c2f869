"""The choices that tell the paper's model from the default."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any


@dataclass(frozen=True)
class Options:
    prior: str = "smooth"  # or dirichlet
    strength: float | str = "learn"  # the paper's a
    segments: int | str = "auto"  # the paper's M
    residuals: str = "correlated"  # or independent, with one variance and no change of height
    template: str = "pilot"  # or sampled
    channels: bool = True
    landmarks: bool = True
    padding: float = 0.1  # of the time range, at each end; only the Dirichlet prior has fixed ends
    reference: str | None = None  # align each run to this one, and not to their mean


PRESETS = {
    "default": Options(),
    "paper": Options(
        "dirichlet", 100.0, 40, "independent", "sampled", channels=False, landmarks=False, padding=0.0
    ),
}


def choose_options(section: Mapping[str, Any]) -> Options:
    """The preset of the config's `alignment` section, with the keys that it sets."""
    given = {each.name: section[each.name] for each in fields(Options) if section[each.name] is not None}
    return replace(PRESETS[section["preset"]], **given)
