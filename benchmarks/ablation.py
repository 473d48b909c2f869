"""What each part of the model gains: studies fitted with one part taken out at a time.

A part that has no setting is taken out by replacing a constant or a function of the package.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

from fits import DEFAULTS, SCHEDULE, differences, read_study
from harness import DATA, OUT
from ionweave.data.features import Features
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.differences import Differences
from ionweave.data.study import Study
from ionweave.differential.stage import Settings
from ionweave.latent.model import Prior
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.moderation import Moderation
from ionweave.quantify.proteins import quantify_proteins
from ionweave.report.tables.differences import difference_columns
from ionweave.report.tables.proteins import write_matrix
from ionweave.report.tables.tsv import write_tsv
from replication import replicated
from scoring import known_sets, pool_sets, scorer, with_ratios
from spike_ins import retested

NEARLY_GAUSSIAN = 30  # degrees of freedom


class Variant(NamedTuple):
    """`sampling` and `testing` map names under `ionweave` to what replaces them in that stage."""

    sampling: Mapping[str, Any] = {}
    testing: Mapping[str, Any] = {}
    scaling: str = "auto"
    seed: int = 1
    settings: Settings = DEFAULTS


def _missing_at_random(**fields: Any) -> Prior:
    return Prior(**fields)._replace(detection_slope=0.0)


TEST_VARIANTS = {
    "nothing": Variant(),
    "recentring": Variant(settings=Settings(recentre=False)),
    "hidden factors": Variant(settings=Settings(shared_variation=False)),
    "run weights": Variant(settings=Settings(run_weights=False)),
    "variance trend": Variant(settings=Settings(trend=False)),
    "peptides' disagreement": Variant(
        testing={"differential.disagreement.Disagreement.inflation": lambda _, test, __: np.ones(len(test.f))}
    ),
    "absence weight": Variant(
        testing={"differential.model.absence_weight": lambda seen, *_: np.ones(len(seen))}
    ),
    "exemplars": Variant(testing={"differential.shrink.MOST_EXEMPLARS": 0}),
    "ratio error": Variant(testing={"differential.calls.RATIO_ERROR": 0.0}),
}
SAMPLER_VARIANTS = {
    "nothing": Variant(),
    "nothing, another seed": Variant(seed=2),
    "mode scaling": Variant(scaling="median"),
    "Student-t noise": Variant(
        {f"{module}.TAIL_DF": NEARLY_GAUSSIAN for module in ("latent.block", "quantify.shared.parts")}
    ),
    "noise trend": Variant({"quantify.calibrate.MOST_KNOTS": 1}),
    "detection model": Variant({"latent.block.Prior": _missing_at_random}),
    "noise membership": Variant({"latent.block.STRAY_SHARE": 1e-300}),
    "sums": Variant({"quantify.shared.splitting.find_peptide_groups": lambda graph: ([], {})}),
    "moderation": Variant(
        {"quantify.pool.fit_moderation": lambda mean, *_: Moderation(0 * mean, 1 + 0 * mean)}
    ),
}


def ablation() -> pd.DataFrame:
    """A row per part of the differential stage, on the sets with known truth and the cohort's splits."""
    rows = {}
    for part, variant in TEST_VARIANTS.items():
        with _replaced(variant.testing):
            rows[part] = pd.concat([retested(variant.settings), replicated(variant.settings).mean()])
    return pd.DataFrame(rows).T.dropna(axis=1, how="all")


def sampler_ablation() -> pd.DataFrame:
    """A row per part of scaling and of the protein model, over the sets with known truth."""
    out, rows = OUT / "ablated", []
    out.mkdir(parents=True, exist_ok=True)
    for name in known_sets():
        study = read_study(DATA / name)
        for part, abundances, found in fit_variants(study, SAMPLER_VARIANTS):
            write_matrix(out / "proteins.tsv", abundances.proteins, study.sheet.runs, abundances.matrix())
            write_tsv(
                out / "differential.tsv", difference_columns(found, abundances.proteins, Annotation({}, {}))
            )
            rows.append({"without": part, "dataset": name} | scorer().score(DATA / name, out))
    return with_ratios(pd.DataFrame(rows)).groupby("without", sort=False).apply(pool_sets)


def fit_variants(study: Study, parts: Iterable[str]) -> Iterator[tuple[str, Abundances, Differences]]:
    """The variants that leave the protein stage alone share one fit of it."""

    def quantify(scaling: str, seed: int) -> tuple[Abundances, Features]:
        return quantify_proteins(scale_study(study, scaling).study, SCHEDULE, seed=seed)

    whole_model = cache(quantify)
    for part in parts:
        variant = (TEST_VARIANTS | SAMPLER_VARIANTS)[part]
        with _replaced(variant.sampling):
            fit = quantify if variant.sampling else whole_model
            abundances, features = fit(variant.scaling, variant.seed)
        with _replaced(variant.testing):
            found = differences(features, study.sheet, variant.settings)
        yield part, abundances, found


@contextmanager
def _replaced(names: Mapping[str, Any]) -> Iterator[None]:
    """A name that the package no longer has is an error."""
    with ExitStack() as stack:
        for name, value in names.items():
            stack.enter_context(patch(f"ionweave.{name}", value))
        yield
