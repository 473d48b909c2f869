"""The commented config and its JSON schema, from the definition. `make settings` writes both."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import msgspec
import yaml

from ionweave.data.settings.config import defaults
from ionweave.data.settings.definition import Settings
from ionweave.data.settings.kinds import keys_of
from ionweave.project import ROOT

WIDTH, COMMENT_COLUMN = 120, 22
# `ionweave init` copies this into a study's config, so it does not warn against edits.
CONFIG_HEAD = """\
# Ionweave's settings, each with its default. A study's config needs only the keys that it changes.
# Paths are relative to the config file.

"""
SCHEMA_HEAD = "# Written by `make settings` from lib/ionweave/data/settings/definition.py.\n"


def generated_files() -> dict[str, str]:
    """The text of each, by its path from the project's root."""
    config = "".join(f"{line}\n" for line in _config_lines(Settings, defaults(), ""))
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | _schema(Settings, defaults())
    schema_text = yaml.safe_dump(schema, sort_keys=False, default_flow_style=None, width=WIDTH)
    return {
        "config/config.yaml": CONFIG_HEAD + config,
        "workflow/schemas/config.schema.yaml": SCHEMA_HEAD + schema_text,
    }


def _description(section: Any, name: str) -> str:
    """The comment lines above the key in the section's source, and the comment beside it."""
    found = re.search(rf"(?m)(^    # .*\n)*^    {name}:.*", inspect.getsource(section))
    return " ".join(re.findall(r"  # (.*)", found[0] if found else ""))


def _config_lines(section: Any, values: dict[str, Any], indent: str) -> Iterator[str]:
    for name, kind in keys_of(section).items():
        line, comment = f"{indent}{name}:", _description(section, name)
        if keys_of(kind):
            yield ""
        else:
            line += " " + yaml.safe_dump([values[name]], default_flow_style=True, width=WIDTH).strip()[1:-1]
        if comment and len(commented := f"{line:{COMMENT_COLUMN}}  # {comment}") <= WIDTH:
            yield commented
        else:
            yield from (f"{indent}# {part}" for part in textwrap.wrap(comment, WIDTH - len(indent) - 2))
            yield line
        yield from _config_lines(kind, values[name], indent + "  ")


def _schema(kind: Any, default: Any) -> dict[str, Any]:
    if not keys_of(kind):
        return msgspec.json.schema(kind) | {"default": default}
    properties = {name: _schema(inner, default[name]) for name, inner in keys_of(kind).items()}
    for name, rule in properties.items():
        if description := _description(kind, name):
            properties[name] = {"description": description} | rule
    return {"type": "object", "additionalProperties": False, "properties": properties}


if __name__ == "__main__":
    for path, text in generated_files().items():
        (ROOT / path).write_text(text, encoding="utf-8")
