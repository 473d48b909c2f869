"""The variants of the model, and what each needs of the sample sheet."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ionweave.data.covariates import is_numeric, unusable
from ionweave.data.errors import InputError
from ionweave.data.ion_table import IonTable
from ionweave.data.names import listing
from ionweave.data.samples import SampleSheet

FEWEST_RUNS_BY_DEFAULT = 12
FEWEST_RUNS = 3
MOST_OVERLAPS = 10_000_000  # ions × proteins


@dataclass(frozen=True)
class Options:
    """Those that are settings are described in `data/settings/definition.py`."""

    membership: str = "nearest"
    annotation_probability: float = 0.9
    concentration: float | str = "learn"
    extra: int | str = "auto"
    profiles: str = "low_rank"
    covariance: str = "diagonal"
    factors: int | str = "auto"
    factor_prior: str = "laplace"
    design: tuple[str, ...] = ()
    noise: str = "robust"
    missing: str = "detection"
    particles: int = 32
    noise_share: float = 0.5  # of the probability that the annotation leaves over
    by_size: bool = True  # whether a protein with many ions is a likelier home for a further one
    loading_mean: float = 1.0
    loading_sd: float = 0.0  # 0 takes it from the rough fit
    standardise: bool = True  # whether a profile's prior has the size of its rough fit, or size 1
    collapse: bool = True

    def has_tree(self) -> bool:
        return self.profiles in ("tree", "low_rank")

    def with_seeds(self) -> "Options":
        """A metaprotein that an ion seeds must find its members and its profile in one joint chain."""
        membership = "open" if self.membership == "nearest" else self.membership
        return replace(self, membership=membership, profiles="tree" if self.has_tree() else self.profiles)


# Lucas et al. weigh an annotation 500-fold among about 100 proteins: 500 / (500 + 105).
_PAPER = Options(
    membership="open",
    profiles="tree",
    annotation_probability=0.83,
    noise="gaussian",
    missing="random",
    noise_share=0.0,
    by_size=False,
    loading_mean=0.0,
    loading_sd=1.0,
    standardise=False,
    collapse=False,
)
_INDEPENDENT = replace(_PAPER, profiles="independent", covariance="identity")
PRESETS = {
    "default": Options(),
    "paper": _PAPER,
    "lpt": _PAPER,
    "slpt": _INDEPENDENT,
    "sfm": replace(_INDEPENDENT, membership="overlapping", annotation_probability=0.0, factors=0),
    "metaprotein": replace(_INDEPENDENT, profiles="sphere", factor_prior="gaussian", noise_share=0.5),
}


def choose_options(section: Mapping[str, Any]) -> Options:
    """The preset of a `metaproteins` config section, with the keys that are not null laid over it."""
    given = {f.name: section[f.name] for f in fields(Options) if section.get(f.name) is not None}
    if given.get("profiles") == "sphere" and given.setdefault("covariance", "identity") != "identity":
        raise InputError("metaproteins.covariance: profiles on a sphere have none. Leave it null.")
    options = replace(PRESETS[section["preset"]], **given)
    if options.profiles == "low_rank" and options.membership in ("open", "overlapping"):
        if "profiles" in given:
            raise InputError("metaproteins.profiles: low_rank needs a membership of nearest or annotated.")
        options = replace(options, profiles="tree")
    if options.membership == "annotated" and not options.annotation_probability:
        raise InputError(
            "metaproteins.annotation_probability: at 0, annotated membership leaves only noise. Raise it."
        )
    if options.profiles == "sphere" and options.covariance != "identity":
        raise InputError("metaproteins.covariance: this preset's profiles lie on a sphere. Leave it null.")
    return replace(options, design=tuple(options.design))


def check_size(options: Options, table: IonTable) -> None:
    proteins = len(set(table.proteins)) + (0 if isinstance(options.extra, str) else options.extra)
    if options.membership == "overlapping" and len(table.ions) * proteins > MOST_OVERLAPS:
        raise InputError(
            f"metaproteins.membership: overlapping keeps a loading for each of {len(table.ions):,} ions × "
            f"about {proteins:,} proteins, and takes at most {MOST_OVERLAPS:,}. Choose open."
        )


def is_enabled(section: Mapping[str, Any], sheet: SampleSheet) -> bool:
    """Whether the stage runs. If so, its options are checked against the sheet."""
    runs = np.flatnonzero(~sheet.blanks())
    comparable = max(Counter(sheet.column("fraction")[run] for run in runs).values(), default=0)
    if not section["enabled"] or (section["enabled"] == "auto" and comparable < FEWEST_RUNS_BY_DEFAULT):
        return False
    if len(runs) < FEWEST_RUNS:
        raise InputError(
            f"metaproteins.enabled: {len(runs)} runs cannot show which ions move together. Set it to auto."
        )
    options = choose_options(section)

    def cells(column: str) -> list[str]:
        return [sheet.column(column)[run] for run in runs]

    if options.covariance == "replicates" and len({sheet.units()[run] for run in runs}) == len(runs):
        raise InputError(
            'metaproteins.covariance: no two runs share a value in the sheet\'s "replicate_of" column. '
            "Fill it in, or choose diagonal."
        )
    if options.covariance == "time":
        times = [time for time, subject in zip(cells("time"), cells("subject"), strict=True) if subject]
        if not times or not is_numeric("time", times):
            raise InputError(
                'metaproteins.covariance: time needs a "subject" column in the sheet, and a number in "time" '
                "for each run that has a subject. Fill them in, or choose diagonal."
            )
    for column in options.design:
        if column not in sheet.columns:
            raise InputError(
                f'metaproteins.design: the sheet has no column "{column}". It has: {listing(sheet.columns)}.'
            )
        study = [run for run in runs if sheet.role[run] == "study"]
        values, names = [sheet.column(column)[run] for run in study], [sheet.runs[run] for run in study]
        if reason := unusable(column, values, names, np.arange(len(study))):
            raise InputError(f'metaproteins.design: column "{column}" cannot be used, as {reason}.')
    return True
