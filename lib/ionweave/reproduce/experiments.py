"""From an experiment's name and settings to its trials."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from numpy.random import Generator

from ionweave.data.graph import build_graph
from ionweave.mcmc.streams import stream
from ionweave.reproduce import artificial, peaks, poster, top3, warps
from ionweave.reproduce.data import check_profiles, read_amounts, read_data, read_truth_as_anchors
from ionweave.reproduce.latin_square import latin_square
from ionweave.reproduce.relabel import relabel
from ionweave.reproduce.transfer import transfer
from ionweave.reproduce.trial import Trial
from ionweave.simulate.latent import Size, viral_study

Builder = Callable[[str, Generator], Trial]

SMALL_COHORT = Size(ions=600, runs=48, batches=3, factors=3, proteins=40)


def load_experiment(settings: Mapping[str, Any]) -> tuple[Builder, list[str]]:
    """What builds a case's trial, and the warnings about its data. Bad data are refused here."""
    name = settings["name"]
    if not settings["data"]:
        simulated: dict[str, Builder] = {
            "alignment": warps.simulated_warps,
            "d1": partial(artificial.recovery, "D1"),
            "d2": partial(artificial.recovery, "D2"),
            "confounding": artificial.confounding,
            "viral": artificial.viral,
            "relabel": _relabel_simulated,
            "top3": top3.simulated_top3,
            "transfer": transfer,
            "shared-graph": poster.shared_graph,
            "peak-grid": peaks.peak_grid,
        }
        return simulated[name], []
    if name == "alignment":
        curves, warnings = warps.read_given_curves(Path(settings["data"]))
        return partial(warps.given_warps, curves, settings["smoothed_end"]), warnings
    if name == "peak-qcs":
        sheet, qcs, warnings = peaks.read_qcs(Path(settings["data"]))
        return partial(peaks.peak_qcs, sheet, qcs), warnings
    study, folder = read_data(settings), Path(settings["data"])
    if name == "absolute":
        graph = build_graph(table := study.without_blanks())
        anchors, warnings = read_truth_as_anchors(folder, study, graph)
        return partial(poster.absolute, table, graph, anchors), study.warnings + warnings
    check_profiles(folder, study)
    if name == "top3":
        return partial(top3.top3, study, top3.two_classes(study), {}), study.warnings
    if name == "relabel":
        return partial(relabel, study.table, study.sheet), study.warnings
    return partial(latin_square, study, read_amounts(folder, study)), study.warnings


def make_trial(settings: Mapping[str, Any], case: str, replicate: int) -> Trial:
    """Each case starts from the same random numbers, so that cases are compared on the same data."""
    return load_experiment(settings)[0](case, stream(settings["seed"], settings["name"], replicate))


def _relabel_simulated(case: str, rng: Generator) -> Trial:
    study = viral_study(SMALL_COHORT, 0.0, rng)
    return relabel(study.table, study.sheet, case, rng)
