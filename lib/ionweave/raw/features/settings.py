"""What the user may say about the reading of a run."""

from dataclasses import dataclass
from typing import Literal

Preset = Literal["peptides", "metabolites"]


@dataclass(frozen=True)
class Settings:
    preset: Preset = "peptides"
    mass_tolerance_ppm: float | None = None  # None: estimated
    peak_width: float | None = None  # seconds at half height; None: estimated
    dia: str = "refuse"  # or ms1
    q_value: float = 0.01  # 1 takes the identifications as already filtered
    decoy_tags: tuple[str, ...] = ("REV__", "rev_", "decoy_", "DECOY_", "XXX_")
