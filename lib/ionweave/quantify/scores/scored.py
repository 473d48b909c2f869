"""What either form of the model says of one run."""

from typing import NamedTuple

from ionweave.data.arrays import Floats


class Scored(NamedTuple):
    score: Floats  # per protein
    sd: Floats
    residual: Floats  # per ion: its log2 intensity less what all other ions predict; NaN where missing
    p_value: Floats  # two-sided
