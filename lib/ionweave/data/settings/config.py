"""The resolved config: the defaults, with each layer of the user's settings checked and laid over them."""

import codecs
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec

from ionweave.data.errors import InputError
from ionweave.data.settings.definition import Settings
from ionweave.data.settings.layers import lay_over
from ionweave.data.settings.text import parse_override, read_settings, setting_name

INPUT_KEYS = ("ions", "samples", "fasta", "anchors", "gene_sets", "impurities", "proteome")
PATH_KEYS = (*INPUT_KEYS, "out")


def resolve_config(file: Path | None, overrides: Sequence[str] = (), **paths: Path | None) -> dict[str, Any]:
    """Lay the file, the paths and the KEY=VALUE overrides over the defaults, in that order."""
    settings, places = read_settings(file) if file else ({}, {})
    return _resolve(settings, places, file, overrides, paths)


def resolve_recorded_config(
    settings: Mapping[str, Any], file: Path, overrides: Sequence[str] = (), **paths: Path | None
) -> dict[str, Any]:
    """The same, from the settings that a provenance.json holds."""
    return _resolve(settings, {}, file, overrides, paths)


def _resolve(
    settings: Mapping[str, Any],
    places: Mapping[str, str],
    file: Path | None,
    overrides: Sequence[str],
    paths: Mapping[str, Path | None],
) -> dict[str, Any]:
    here = Path.cwd()
    base = file.absolute().parent if file else here
    config = default_config(base)
    _lay_over_study(config, settings, base, str(file), places)
    _lay_over_study(config, {key: path for key, path in paths.items() if path}, here, "the command line", {})
    for override in overrides:
        _lay_over_study(config, parse_override(override), here, f"--set {override}", {})
    _check_complete(config, str(file or "the command line"))
    return config


def resolve_curves_config(curves: Path, out: Path, overrides: Sequence[str]) -> dict[str, Any]:
    """The settings that bear on the alignment of a table of curves."""
    config, used = default_config(Path.cwd()), ("seed", "input", "alignment")
    for override in overrides:
        _lay_over_study(config, layer := parse_override(override), Path.cwd(), f"--set {override}", {})
        if not set(map(setting_name, layer)) <= set(used):
            raise InputError(
                f"--set {override}: it has no bearing on curves. Set seed, input.* or alignment.*."
            )
    _check_encoding(config["input"]["encoding"])
    paths = {"curves": os.path.realpath(curves), "out": os.path.realpath(out), "ions": None, "samples": None}
    return paths | {key: config[key] for key in used}


def complete_config(partial: Mapping[str, Any], base: Path) -> dict[str, Any]:
    """Lay settings that are already parsed over the defaults. Relative paths start at `base`."""
    config = default_config(base)
    _lay_over_study(config, partial, base, "the config", {})
    _check_complete(config, "the config")
    return config


def input_files(config: Mapping[str, Any]) -> dict[str, Path]:
    return {key: Path(config[key]) for key in (*INPUT_KEYS, "curves") if config.get(key)}


def defaults() -> dict[str, Any]:
    """As JSON has them, so with lists for the definition's tuples."""
    return msgspec.json.decode(msgspec.json.encode(Settings()))


def default_config(base: Path) -> dict[str, Any]:
    config = defaults()
    _anchor_paths(config, base)
    return config


def _anchor_paths(settings: dict[str, Any], base: Path) -> None:
    for key in PATH_KEYS:
        if settings.get(key):
            if "\0" in settings[key]:
                raise InputError(f"{key}: a path cannot hold \\0. Put single quotes around a Windows path.")
            path = base / os.path.expanduser(settings[key])
            if not os.path.exists(path):  # a config that was written on Windows has backslashes
                path = next(filter(os.path.exists, [base / settings[key].replace("\\", "/")]), path)
            settings[key] = os.path.realpath(path)


def _lay_over_study(
    config: dict[str, Any], layer: Mapping[str, Any], base: Path, source: str, places: Mapping[str, str]
) -> None:
    lay_over(config, layer, Settings, source, places)
    _anchor_paths(config, base)


def _check_complete(config: Mapping[str, Any], source: str) -> None:
    if not config["samples"] and not config["ions"]:
        raise InputError(
            f"{source}: no sample sheet is given. Name one with --samples FILE, or with `samples:` in the "
            "config."
        )
    if config["anchors"] and not config["scores"]["enabled"]:
        raise InputError(
            "anchors: amounts come from the scores. Set scores.enabled=true, or drop the anchors."
        )
    if config["scores"]["form"] == "sum" and config["scores"]["estimator"] != "likelihood":
        raise InputError(
            "scores.estimator: least squares fits only the poster's form. Set scores.form=poster."
        )
    _check_encoding(config["input"]["encoding"])


def _check_encoding(encoding: str) -> None:
    if encoding != "auto":
        try:
            "a".encode(codecs.lookup(encoding).name)
        except (LookupError, ValueError):
            raise InputError(
                f'input.encoding: there is no text encoding "{encoding}". Use auto or a name such as cp1252.'
            ) from None
