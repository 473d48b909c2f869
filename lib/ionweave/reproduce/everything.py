"""`reproduce all`: the settings of every experiment, and the page that sets them beside the papers."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ionweave import __version__
from ionweave.data.errors import InputError
from ionweave.data.settings.layers import lay_over
from ionweave.data.settings.text import parse_override
from ionweave.reproduce.comparison import RESULTS, as_cells, compare, describe_size, paired_cells, verdicts
from ionweave.reproduce.settings import (
    Overrides,
    describe,
    experiment_names,
    resolve_settings,
    site_settings,
)
from ionweave.reproduce.verdicts import Replicates

ALL, PAGE = "all", "comparison.html"
MOST_FIGURES = 4  # of an experiment, on the page
COMMON = ("size", "seed", "mpi", "cluster")


def resolve_all(out: Path, data: Path | None, overrides: Sequence[str]) -> dict[str, Any]:
    """An override's key is one of COMMON, or starts with the name of its experiment."""
    if data and not data.is_dir():
        raise InputError(f"--data {data}: no such folder. Name one that has a folder for each data set.")
    own: dict[str, list[str]] = {name: [] for name in experiment_names()}
    common, asked = [], dict[str, Any]()
    for override in overrides:
        first, _, rest = override.partition(".")
        if first in own:
            own[first].append(rest)
            continue
        lay_over(asked, parse_override(override), Overrides, f"--set {override}")
        if not asked.keys() <= set(COMMON):
            raise InputError(f"--set {override}: say which experiment it is for, as in --set d1.{override}.")
        common.append(override)
    experiments, left_out = {}, {}
    for name, settings in own.items():
        experiment = describe(name)
        names = [name, experiment.get("folder", name)] if "data" in experiment else []
        folder = next((data / each for each in names if data and (data / each).is_dir()), None)
        if folder or experiment.get("data") != "needed":
            usual = experiment.get("folder_settings", []) if folder and folder.name != name else []
            experiments[name] = resolve_settings(name, out / name, folder, [*usual, *common, *settings])
        else:
            left_out[name] = f'It needs data: a folder "{names[1]}" or "{name}" in the one that --data names.'
    return {
        "experiments": experiments,
        "left_out": left_out,
        **site_settings(asked),
        "out": str(out.resolve()),
    }


def render_page(config: Mapping[str, Any], replicates: Mapping[str, Replicates]) -> str:
    sections = []
    for name in [*config["experiments"], *config["left_out"]]:
        section = describe(name) | {"name": name, "left_out": config["left_out"].get(name)}
        if name in replicates:
            rows = compare(name, replicates[name])
            section |= {"cells": as_cells(rows), "size": describe_size(config["experiments"][name])}
            section |= {"verdicts": verdicts(name, rows), "paired": paired_cells(name, replicates[name])}
            section["figures"] = _figures(
                Path(config["out"], name, RESULTS["figures"]), list(replicates[name][0])
            )
            wanted = [case for case in section["published"] if case not in section.get("on_request", ())]
            section["cases_left"] = [case for case in wanted if case not in replicates[name][0]]
        sections.append(section)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template(PAGE).render(
        version=__version__, sections=sorted(sections, key=lambda section: section["title"])
    )


def _figures(folder: Path, cases: list[str]) -> dict[str, str]:
    """Data addresses by name: the experiment's own figure, and then those of its first cases."""
    paths = [path for name in (folder.parent.name, *cases) if (path := folder / f"{name}.svg").exists()]
    encoded = {path.stem: base64.b64encode(path.read_bytes()).decode() for path in paths[:MOST_FIGURES]}
    return {name: f"data:image/svg+xml;base64,{text}" for name, text in encoded.items()}
