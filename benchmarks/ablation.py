"""What each part of the model gains: the sets with known truth, fitted with one part taken out at a time.

A part is taken out by replacing a constant or a function of the package, so that it needs no setting.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from ionweave.biology.differential import Settings, compare_conditions
from ionweave.study.design import build_design
from ionweave.study.evidence import Abundances, Evidence

from harness import DATA, OUT
from ionweave.data.graph import build_graph
from ionweave.data.results.differences import Differences
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.latent.block import make_block
from ionweave.latent.model import Prior
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.chain import sample_block
from ionweave.quantify.moderation import Moderation
from ionweave.quantify.packs import modelled_data, split_graph
from ionweave.quantify.pool import join_blocks, pool_chains
from ionweave.quantify.shared import splitting as blends
from ionweave.readers.load import load_study
from ionweave.report.tables.proteins import write_differences, write_matrix
from scoring import known_sets, pool_sets, scorer, with_ratios

SCHEDULE = Schedule(warmup=60, draws=100, thin=2)  # of a single chain
NEARLY_GAUSSIAN = 30  # degrees of freedom


class Variant(NamedTuple):
    """`sampling` and `testing` map names under `ionweave` to what replaces them in that stage."""

    sampling: Mapping[str, Any] = {}
    testing: Mapping[str, Any] = {}
    scaling: str = "auto"
    seed: int = 1
    settings: Settings = Settings()
    evidence: Callable[[Evidence], Evidence] = lambda evidence: evidence


def _missing_at_random(**fields: Any) -> Prior:
    return Prior(**fields)._replace(detection_slope=0.0)


def _intensities_only(evidence: Evidence) -> Evidence:
    return replace(evidence, precision=evidence.precision * evidence.is_intensity[:, None])


VARIANTS = {
    "nothing": Variant(),
    "nothing, another seed": Variant(seed=2),
    "mode scaling": Variant(scaling="median"),
    "mode scaling and recentring": Variant(scaling="median", settings=Settings(recentre=False)),
    "Student-t noise": Variant(
        {
            "latent.block.TAIL_DF": NEARLY_GAUSSIAN,
            "latent.blends.TAIL_DF": NEARLY_GAUSSIAN,
            "latent.readings.TAIL_INFORMATION": (NEARLY_GAUSSIAN + 1) / (NEARLY_GAUSSIAN + 3),
        }
    ),
    "noise trend": Variant({"latent.calibrate.MOST_KNOTS": 1}),
    "detection model": Variant({"latent.block.Prior": _missing_at_random}, evidence=_intensities_only),
    "noise membership": Variant({"latent.block.STRAY_SHARE": 1e-300}),
    "blends": Variant({"latent.blends.split_shared_peptides": lambda block, *_: block}),
    "moderation": Variant(
        {"latent.pool.fit_moderation": lambda mean, *_: Moderation(0 * mean, 1 + 0 * mean)}
    ),
    "recentring": Variant(settings=Settings(recentre=False)),
    "ion shifts": Variant(
        testing={"biology.ion_shifts.SHIFT_SIZES": np.zeros(1), "biology.likelihood.SHIFT_SIZES": np.zeros(1)}
    ),
    "protein artefacts": Variant(
        testing={"biology.likelihood.SHARED_SHIFT": 0.0, "biology.likelihood.WILD": np.inf}
    ),
    "spread per condition": Variant(testing={"biology.replicates.SPREAD_GAIN": np.inf}),
    "shared variation": Variant(settings=Settings(shared_variation=False)),
    "patterns": Variant(testing={"biology.changes.LEAST_GAIN": 1e12}),
    "narrow patterns": Variant(testing={"biology.changes.NARROWING": 1}),
    "ties": Variant(testing={"biology.calls._learn_ties": lambda _, families: np.zeros((1, families))}),
    "hidden changes": Variant(testing={"biology.changes.HIDDEN_COUNTS": 0.0}),
    "proportionality": Variant(testing={"biology.calls.RATIO_ERROR": 0.0}),
}


def ablation() -> pd.DataFrame:
    """A row per part taken out, over all sets. Beside it goes ablation_by_set.tsv."""
    rows = [
        {"without": part, "dataset": name} | scores
        for name in known_sets()
        for part, scores in _score_variants(DATA / name)
    ]
    scores = with_ratios(pd.DataFrame(rows))
    scores.round(3).to_csv(OUT / "ablation_by_set.tsv", sep="\t", index=False)
    return scores.groupby("without", sort=False).apply(pool_sets)


def _score_variants(dataset: Path) -> Iterator[tuple[str, dict[str, float]]]:
    study = load_study(dataset / "ions.tsv.gz", dataset / "samples.tsv", default_config(dataset)["input"])
    out = OUT / "ablated"
    out.mkdir(parents=True, exist_ok=True)
    for part, abundances, differences in fit_variants(study, VARIANTS):
        write_matrix(out / "proteins.tsv", abundances, study.sheet)
        write_differences(out / "differential.tsv", differences, abundances.proteins)
        yield part, scorer().score(dataset, out)


def fit_variants(study: Study, parts: Iterable[str]) -> Iterator[tuple[str, Abundances, Differences]]:
    """`parts` are keys of VARIANTS. Those that leave the protein stage alone share one fit of it."""
    design = build_design(study.sheet, None, None)[0]
    assert design is not None

    @cache
    def whole_model(scaling: str, seed: int) -> tuple[Abundances, Evidence]:
        return _fit_proteins(study, scaling, seed)

    for part in parts:
        variant = VARIANTS[part]
        if variant.sampling:
            with _replaced(variant.sampling):
                abundances, evidence = _fit_proteins(study, variant.scaling, variant.seed)
        else:
            abundances, evidence = whole_model(variant.scaling, variant.seed)
        with _replaced(variant.testing):
            differences = compare_conditions(variant.evidence(evidence), design, variant.settings)
        yield part, abundances, differences


@contextmanager
def _replaced(names: Mapping[str, Any]) -> Iterator[None]:
    """A name that the package no longer has is an error."""
    with ExitStack() as stack:
        for name, value in names.items():
            stack.enter_context(patch(f"ionweave.{name}", value))
        yield


def _fit_proteins(study: Study, scaling: str, seed: int) -> tuple[Abundances, Evidence]:
    table, batch = modelled_data(scale_study(study, scaling).study, batch_means=True)
    graph = build_graph(table)
    calibration = calibrate(table.intensity, batch, graph, stream(seed, "calibration"))
    parts = []
    for number, pack in enumerate(split_graph(graph, len(batch))):
        rng = stream(seed, "pack", number)
        block = blends.split_shared_peptides(make_block(table.intensity, batch, pack), calibration, rng)
        parts.append(pool_chains(block, calibration, [sample_block(block, calibration, SCHEDULE, rng)]))
    return join_blocks(parts)
