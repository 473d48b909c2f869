"""One layer of settings, checked against their definition and laid over those before it."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import msgspec

from ionweave.data.errors import InputError
from ionweave.data.names import closest, listing
from ionweave.data.settings.kinds import arguments, dotted_keys, expectation, keys_of
from ionweave.data.settings.text import setting_name

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def lay_over(
    config: dict[str, Any],
    layer: Mapping[str, Any],
    definition: type[msgspec.Struct],
    source: str,
    places: Mapping[str, str] = {},
) -> None:
    """Check one layer by itself, so that a message can name where the setting was made, and merge it."""

    def lay(target: dict[str, Any], given: Mapping[str, Any], section: Any, prefix: str) -> None:
        for written, value in given.items():
            key = prefix + (name := setting_name(str(written)))
            place, kind = places.get(key, source), keys_of(section).get(name)
            if kind is None:
                raise InputError(f'{place}: there is no setting "{key}". {_remedy(key, section, definition)}')
            if not keys_of(kind):
                target[name] = _merged(target.get(name), _checked(value, kind, f"{place}: {key}"))
            elif isinstance(value, Mapping | None):
                lay(target.setdefault(name, {}), value or {}, kind, f"{key}.")
            else:
                keys = listing(f"{key}.{inner}" for inner in keys_of(kind))
                raise InputError(f'{place}: "{key}" is a section and takes no value. Set one of: {keys}.')

    lay(config, layer, definition, "")


def _merged(old: Any, new: Any) -> Any:
    """At every depth, so that each --set input.columns.FIELD adds to the mapping."""
    if not isinstance(old, dict) or not isinstance(new, dict):
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


def _checked(value: Any, kind: Any, subject: str) -> Any:
    """The first reading of the value that its type allows. Items go first, to name the one at fault."""
    if isinstance(value, list | tuple) and (items := arguments(kind, tuple)):
        value = [_checked(item, items[0], subject) for item in value]
    if isinstance(value, dict) and (items := arguments(kind, dict)):
        value = {name: _checked(item, items[1], subject) for name, item in value.items()}
    for reading in _readings(value, arguments(kind, Literal)):
        if not isinstance(reading, float) or math.isfinite(reading):
            with suppress(msgspec.ValidationError, UnicodeEncodeError):  # no choice has bytes outside UTF-8
                msgspec.convert(reading, kind)
                return reading
    shown = json.dumps(value, default=str, ensure_ascii=False)[:200]
    raise InputError(f"{subject} cannot take {shown}. It must be {expectation(kind)}.")


def _readings(value: Any, choices: tuple[str, ...]) -> Iterator[Any]:
    """The value, and then what it plainly means: Auto, yes, 1e-3, 0,05, 200.0, or a number as a name."""
    yield value
    if isinstance(value, int | float | Path) and not isinstance(value, bool):
        yield str(value)
    if isinstance(value, str):
        word = value.strip().lower()
        yield word if word in choices else _TRUTHS.get(word, value)
        with suppress(ValueError):
            could_be_thousands = re.fullmatch(r"[1-9]\d{0,2},\d{3}", word)
            yield (value := float(word if could_be_thousands else word.replace(",", ".")))
            if word.isdecimal():
                yield int(word)  # exact, where a float would round a long seed
    if isinstance(value, float) and value.is_integer():
        yield int(value)


def _remedy(key: str, section: Any, definition: type[msgspec.Struct]) -> str:
    """Offer the nearest key: the same name in another section, or a similar name."""
    keys = dict(dotted_keys(definition))
    if key in keys:
        return f"In a file, indent `{key.partition('.')[2]}:` on a line under `{key.partition('.')[0]}:`."
    prefix, dot, name = key.rpartition(".")
    by_name: dict[str, list[str]] = {}
    for known in keys:
        by_name.setdefault(known.rpartition(".")[2], []).append(f'"{known}"')
    if name not in by_name and (similar := closest(name, keys_of(section))):
        return f'Did you mean "{prefix}{dot}{similar}"?'
    if elsewhere := closest(name, by_name):
        return f"Did you mean {' or '.join(by_name[elsewhere])}?"
    return f"Choose from: {', '.join(keys_of(section))}."
