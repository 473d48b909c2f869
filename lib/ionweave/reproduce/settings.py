"""An experiment's file in config/studies, and the user's changes to its settings."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, structs

from ionweave.data.errors import InputError
from ionweave.data.names import listing, suggestion
from ionweave.data.settings.definition import Account, Auto, Count, Draws, Mpi, Partition, Seed, Whole
from ionweave.data.settings.kinds import must_be
from ionweave.data.settings.layers import lay_over
from ionweave.data.settings.text import parse_override, read_settings
from ionweave.project import ROOT

STUDIES = ROOT / "config" / "studies"
CASES = "a list of different cases, such as [LPT, sLPT]"
NO_SAMPLER = dict.fromkeys(("chains", "warmup", "draws", "thin"), 0)


class Normalization(Struct):
    scaling: Literal["auto", "none"]


class Cluster(Struct):
    account: Account | None
    partition: Partition | None
    nodes: Count | None


class Overrides(Struct):
    """What `ionweave reproduce --set` takes. The defaults are in config/studies."""

    size: Literal["quick", "paper"]
    seed: Seed
    cases: Annotated[
        tuple[Annotated[str, must_be("the name of a case")], ...], Meta(min_length=1), must_be(CASES)
    ]
    replicates: Count
    chains: Count
    warmup: Whole
    draws: Draws
    thin: Auto | Count
    normalization: Normalization
    smoothed_end: Annotated[float, Meta(ge=0, le=1), must_be("a share from 0 to 1")]
    mpi: Mpi
    cluster: Cluster


def experiment_names() -> list[str]:
    return sorted(path.stem for path in STUDIES.glob("*.yaml"))


def describe(name: str) -> dict[str, Any]:
    if name not in (names := experiment_names()):
        raise InputError(
            f'There is no experiment "{name}".{suggestion(name, names)} Choose from: {listing(names)}.'
        )
    return read_settings(STUDIES / f"{name}.yaml")[0]


def resolve_settings(name: str, out: Path, data: Path | None, overrides: Sequence[str]) -> dict[str, Any]:
    """The settings of the chosen size, with the KEY=VALUE overrides laid over them."""
    experiment, asked = describe(name := name.lower()), dict[str, Any]()
    for override in overrides:
        lay_over(asked, parse_override(override), Overrides, f"--set {override}")
        if len(set(cases := asked.get("cases", []))) < len(cases):
            raise InputError(f"--set {override}: cases cannot take {json.dumps(cases)}. It must be {CASES}.")
    size = asked.get("size", "quick")
    if "chains" not in experiment["sizes"][size] and (unused := sorted(asked.keys() & NO_SAMPLER.keys())):
        raise InputError(f"{unused[0]}: {name} runs no sampler. Leave the setting out.")
    if "smoothed_end" in asked and not (data and "smoothed_end" in experiment):
        raise InputError(
            "smoothed_end: only the curves that --data gives to alignment have one. Leave it out."
        )
    settings = {
        **NO_SAMPLER,
        "seed": 1,
        "cases": [case for case in experiment["published"] if case not in experiment.get("on_request", ())],
        "normalization": {"scaling": experiment.get("scaling", "auto")},
        "smoothed_end": experiment.get("smoothed_end", 0),
        **experiment["sizes"][size],
        **asked,
    }
    _check(name, experiment, settings["cases"], data)
    return settings | {
        **site_settings(asked),
        "name": name,
        "size": size,
        "out": str(out.resolve()),
        "data": data and str(data.resolve()),
    }


def site_settings(asked: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "mpi": structs.asdict(Mpi()) | asked.get("mpi", {}),
        "cluster": dict.fromkeys(Cluster.__struct_fields__) | asked.get("cluster", {}),
    }


def _check(name: str, experiment: Mapping[str, Any], cases: Sequence[str], data: Path | None) -> None:
    known = experiment["published"]
    if unknown := [case for case in cases if case not in known]:
        raise InputError(f'cases: {name} has no case "{unknown[0]}". Choose from: {", ".join(known)}.')
    if data and "data" not in experiment:
        raise InputError(f"--data: {name} simulates its own data. Leave the option out.")
    if not data and experiment.get("data") == "needed":
        files = experiment.get("files", "ions.tsv, samples.tsv and truth.tsv")
        raise InputError(
            f"{name} needs --data DIR: a folder with {files}. "
            "docs/reference/reproduce.md says where the data are from."
        )
