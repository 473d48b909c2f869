"""The resolved config: the defaults, with each layer of the user's settings checked and laid over them."""

import codecs
import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ionweave.project import ROOT
from ionweave.study.errors import InputError
from ionweave.study.names import closest, listing
from ionweave.study.schemas import first_violation, load_schema
from ionweave.study.settings_text import parse_override, read_settings

PATH_KEYS = ("ions", "samples", "out")


def resolve_config(
    file: Path | None,
    overrides: Sequence[str] = (),
    *,
    ions: Path | None = None,
    samples: Path | None = None,
    out: Path | None = None,
) -> dict[str, Any]:
    """Lay the file, the three paths and the KEY=VALUE overrides over the defaults, in that order."""
    here = Path.cwd()
    base = file.absolute().parent if file else here
    config = _defaults(base)
    if file:
        settings, places = read_settings(file)
        _lay_over(config, settings, base, str(file), places)
    paths = {key: path for key, path in zip(PATH_KEYS, (ions, samples, out), strict=True) if path}
    _lay_over(config, paths, here, "the command line", {})
    for override in overrides:
        _lay_over(config, parse_override(override), here, f"--set {override}", {})
    _check_complete(config, str(file or "the command line"))
    return config


def complete_config(partial: Mapping[str, Any], base: Path) -> dict[str, Any]:
    """Lay settings that are already parsed over the defaults. Relative paths start at `base`."""
    config = _defaults(base)
    _lay_over(config, partial, base, "the config", {})
    _check_complete(config, "the config")
    return config


def _defaults(base: Path) -> dict[str, Any]:
    config, _ = read_settings(ROOT / "config" / "config.yaml")
    _anchor_paths(config, base)
    return config


def _anchor_paths(settings: dict[str, Any], base: Path) -> None:
    for key in PATH_KEYS:
        if settings.get(key):
            settings[key] = os.path.realpath(base / os.path.expanduser(settings[key]))


def _lay_over(
    config: dict[str, Any], layer: Mapping[str, Any], base: Path, source: str, places: Mapping[str, str]
) -> None:
    """Check one layer by itself, so that a message can name where the setting was made, and merge it."""
    schema = load_schema("config")
    settings = _tidy_section(layer, schema, "", source, places)
    if violation := first_violation(settings, schema):
        path, expected = violation
        value: Any = settings
        for step in path:
            value = value[step]
        key = ".".join(step for step in path if isinstance(step, str))
        shown = json.dumps(value, default=str, ensure_ascii=False)
        raise InputError(f"{places.get(key, source)}: {key} cannot take {shown}. It must be {expected}.")
    _anchor_paths(settings, base)
    for key, value in settings.items():
        config[key] = config.get(key, {}) | value if isinstance(value, dict) else value


def _tidy_section(
    section: Mapping[str, Any], schema: Mapping[str, Any], prefix: str, source: str, places: Mapping[str, str]
) -> dict[str, Any]:
    tidy = {}
    for name, value in section.items():
        key = f"{prefix}{name}"
        place = places.get(key, source)
        rule = schema["properties"].get(name)
        if rule is None:
            raise InputError(f'{place}: there is no setting "{key}". {_remedy(key, schema)}')
        if "properties" not in rule:
            tidy[name] = _tidy_value(value, rule)
        elif isinstance(value, Mapping | None):
            tidy[name] = _tidy_section(value or {}, rule, f"{key}.", source, places)
        else:
            keys = listing(f"{key}.{inner}" for inner in rule["properties"])
            raise InputError(f'{place}: "{key}" is a section and takes no value. Set one of: {keys}.')
    return tidy


def _tidy_value(value: Any, rule: Mapping[str, Any]) -> Any:
    """Give a value the type that the schema asks for, where its meaning is plain: 1e-3, 200.0, Auto."""
    kind = rule.get("type", "")
    if isinstance(value, bool):
        return value
    if isinstance(value, list | tuple):
        return [_tidy_value(item, rule.get("items", {})) for item in value]
    if "string" in kind and isinstance(value, int | float | Path):
        return str(value)
    if isinstance(value, str) and "enum" in rule:
        return value.lower()
    if isinstance(value, str | float) and ("integer" in kind or "number" in kind):
        with suppress(ValueError):
            number = float(value)
            if not math.isfinite(number):
                return str(value)
            return int(number) if "integer" in kind and number.is_integer() else number
    return value


def _dotted_keys(schema: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, rule in schema.get("properties", {}).items():
        yield prefix + name
        yield from _dotted_keys(rule, f"{prefix}{name}.")


def _remedy(key: str, section: Mapping[str, Any]) -> str:
    """Offer the nearest key: the same name in another section, or a similar name."""
    keys = list(_dotted_keys(load_schema("config")))
    if key in keys:
        return f"In a file, indent `{key.partition('.')[2]}:` on a line under `{key.partition('.')[0]}:`."
    prefix, dot, name = key.rpartition(".")
    by_name = {known.rpartition(".")[2]: known for known in keys}
    if name not in by_name and (sibling := closest(name, section["properties"])):
        return f'Did you mean "{prefix}{dot}{sibling}"?'
    if elsewhere := closest(name, by_name):
        return f'Did you mean "{by_name[elsewhere]}"?'
    return f"Choose from: {', '.join(section['properties'])}."


def _check_complete(config: Mapping[str, Any], source: str) -> None:
    if config.get("prediction", {}).get("outcome") is not None:
        raise InputError("prediction.outcome: this version has no prediction. Remove the setting.")
    if not config["ions"]:
        raise InputError(
            f"{source}: no ion table is given, and this version has no mzML input. "
            "Name a peptide or ion table with --ions FILE, or with `ions:` in the config."
        )
    if not config["samples"]:
        raise InputError(
            f"{source}: no sample sheet is given. Name one with --samples FILE, or with `samples:` in the "
            "config."
        )
    if (encoding := config["input"]["encoding"]) != "auto":
        try:
            "a".encode(codecs.lookup(encoding).name)
        except (LookupError, ValueError):
            raise InputError(
                f'input.encoding: there is no text encoding "{encoding}". Use auto or a name such as cp1252.'
            ) from None
