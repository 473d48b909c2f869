"""`reproduce all`: the settings of every experiment, and the page that sets them beside the papers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ionweave import __version__
from ionweave.data.errors import InputError
from ionweave.data.settings.layers import lay_over
from ionweave.data.settings.text import parse_override
from ionweave.reproduce.comparison import Replicates, as_cells, compare, describe_size
from ionweave.reproduce.settings import (
    Overrides,
    cluster_settings,
    describe,
    experiment_names,
    resolve_settings,
)

ALL, PAGE = "all", "comparison.html"
COMMON = ("size", "seed", "cluster")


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
            experiments[name] = resolve_settings(name, out / name, folder, [*common, *settings])
        else:
            left_out[name] = f'It needs data: a folder "{names[1]}" or "{name}" in the one that --data names.'
    return {
        "experiments": experiments,
        "left_out": left_out,
        "cluster": cluster_settings(asked),
        "out": str(out.resolve()),
    }


def render_page(config: Mapping[str, Any], replicates: Mapping[str, Replicates]) -> str:
    sections = []
    for name in [*config["experiments"], *config["left_out"]]:
        section = describe(name) | {"name": name, "left_out": config["left_out"].get(name)}
        if name in replicates:
            rows = compare(name, replicates[name])
            section |= {"cells": as_cells(rows), "size": describe_size(config["experiments"][name])}
            section["cases_left"] = [
                case for case in section["published"] if all(row.case != case for row in rows)
            ]
        sections.append(section)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template(PAGE).render(
        version=__version__, sections=sorted(sections, key=lambda section: section["title"])
    )
