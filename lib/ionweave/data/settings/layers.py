"""One layer of settings, checked against a schema and laid over those before it."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.names import closest, listing
from ionweave.data.settings.schemas import first_violation, load_schema
from ionweave.data.settings.text import setting_name

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def lay_over(
    config: dict[str, Any], layer: Mapping[str, Any], kind: str, source: str, places: Mapping[str, str] = {}
) -> None:
    """Check one layer by itself, so that a message can name where the setting was made, and merge it.

    `kind` names the schema.
    """
    schema = load_schema(kind)
    settings = _tidy_section(layer, schema, "", source, places)
    if violation := first_violation(settings, schema):
        path, expected = violation
        value: Any = settings
        for step in path:
            value = value[step]
        key = ".".join(step for step in path if isinstance(step, str))
        shown = json.dumps(value, default=str, ensure_ascii=False)[:200]
        raise InputError(f"{places.get(key, source)}: {key} cannot take {shown}. It must be {expected}.")
    for key, value in settings.items():
        config[key] = _merged(config.get(key), value)


def _merged(old: Any, new: Any) -> Any:
    """At every depth, so that each --set input.columns.FIELD adds to the mapping."""
    if not isinstance(old, dict) or not isinstance(new, dict):
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


def _tidy_section(
    section: Mapping[str, Any], root: Mapping[str, Any], prefix: str, source: str, places: Mapping[str, str]
) -> dict[str, Any]:
    tidy, schema = {}, root
    for name in prefix.split(".")[:-1]:
        schema = schema["properties"][name]
    for written, value in section.items():
        key = prefix + (name := setting_name(str(written)))
        place = places.get(key, source)
        rule = schema["properties"].get(name)
        if rule is None:
            raise InputError(f'{place}: there is no setting "{key}". {_remedy(key, schema, root)}')
        if "properties" not in rule:
            tidy[name] = _tidy_value(value, rule)
        elif isinstance(value, Mapping | None):
            tidy[name] = _tidy_section(value or {}, root, f"{key}.", source, places)
        else:
            keys = listing(f"{key}.{inner}" for inner in rule["properties"])
            raise InputError(f'{place}: "{key}" is a section and takes no value. Set one of: {keys}.')
    return tidy


def _tidy_value(value: Any, rule: Mapping[str, Any]) -> Any:
    """Give a value the type that the schema asks for, where its meaning is plain: 1e-3, 0,05, 200.0, Auto."""
    rules = rule.get("anyOf", [rule])
    kind = " ".join(str(each.get("type", "")) for each in rules)
    choices = [
        choice for each in rules for choice in each.get("enum", [each["const"]] if "const" in each else [])
    ]
    if isinstance(value, bool):
        return value
    if isinstance(value, list | tuple):
        return [_tidy_value(item, rule.get("items", {})) for item in value]
    if "string" in kind and isinstance(value, int | float | Path):
        return str(value)
    if isinstance(value, str):
        word = value.strip().lower()
        if word in _TRUTHS and ("boolean" in kind or True in choices):
            return _TRUTHS[word]
        if word in choices:
            return word
    if isinstance(value, str | float) and ("integer" in kind or "number" in kind):
        with suppress(ValueError):
            return _number(value, "integer" in kind)
    return value


def _number(value: str | float, whole: bool) -> int | float | str:
    if isinstance(value, str):
        if whole and value.strip().isdecimal():
            return int(value)
        if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", value):  # that could be thousands
            value = value.replace(",", ".")
    number = float(value)
    if not math.isfinite(number):
        return str(value)
    return int(number) if whole and number.is_integer() else number


def _dotted_keys(schema: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, rule in schema.get("properties", {}).items():
        yield prefix + name
        yield from _dotted_keys(rule, f"{prefix}{name}.")


def _remedy(key: str, section: Mapping[str, Any], root: Mapping[str, Any]) -> str:
    """Offer the nearest key: the same name in another section, or a similar name."""
    keys = list(_dotted_keys(root))
    if key in keys:
        return f"In a file, indent `{key.partition('.')[2]}:` on a line under `{key.partition('.')[0]}:`."
    prefix, dot, name = key.rpartition(".")
    by_name: dict[str, list[str]] = {}
    for known in keys:
        by_name.setdefault(known.rpartition(".")[2], []).append(f'"{known}"')
    if name not in by_name and (sibling := closest(name, section["properties"])):
        return f'Did you mean "{prefix}{dot}{sibling}"?'
    if elsewhere := closest(name, by_name):
        return f"Did you mean {' or '.join(by_name[elsewhere])}?"
    return f"Choose from: {', '.join(section['properties'])}."
