"""Settings as users write them: a YAML file, or KEY=VALUE on the command line."""

import re
from pathlib import Path
from typing import Any

import yaml

from ionweave.study.errors import InputError

# Read as written: YAML would turn a condition called 010 into 8, and one called "no" into false.
TEXT_KEYS = (
    "ions",
    "samples",
    "out",
    "differential.contrasts",
    "metaproteins.design",
    "input.decoy_tags",
    "input.contaminant_tags",
)
_NULL = "tag:yaml.org,2002:null"


def read_settings(file: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """A config file's settings, and the place of each dotted key for use in messages."""
    places: dict[str, str] = {}
    try:
        settings = _parse(_decode(file), "", str(file), places)
    except OSError as error:
        raise InputError(f"{file}: cannot read the config ({error.strerror}). Check the path.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{file}{line}: not valid YAML ({error.problem}). Write `key: value`, indent with spaces, and "
            "put single quotes around values that hold punctuation."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{file}: the config is not plain text. Save it as UTF-8.") from None
    if not isinstance(settings, dict | None):
        raise InputError(
            f"{file}: this is not a config, which has lines such as `ions: peptides.txt`. "
            "Give a table with --ions and a sample sheet with --samples."
        )
    return settings or {}, places


def parse_override(text: str) -> dict[str, Any]:
    """Turn `a.b=1` into {"a": {"b": 1}}."""
    key, equals, written = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text}: write KEY=VALUE, such as --set proteins.chains=4.")
    try:
        value = _parse(written, key, f"--set {text}", {})
    except yaml.YAMLError:
        value = written  # such as a bare comma; the schema judges it
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


def _decode(file: Path) -> str:
    data = file.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{file}, line {line}: this is not UTF-8 text. Save the config as UTF-8.") from None
    # Text pasted from a web page brings no-break spaces, which YAML does not take for spaces.
    return re.sub(r"(?m)^[ \u00a0]+|:\u00a0", lambda found: found[0].replace("\u00a0", " "), text)


def _parse(text: str, key: str, source: str, places: dict[str, str]) -> Any:
    loader = yaml.SafeLoader(text)

    def build(node: yaml.Node, key: str) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return [build(item, key) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            mapping = {}
            for name_node, value in node.value:
                name = str(name_node.value)
                dotted = f"{key}.{name}" if key else name
                places[dotted] = f"{source}, line {name_node.start_mark.line + 1}"
                if name in mapping:
                    raise InputError(f'{places[dotted]}: "{dotted}" is set twice. Keep one of the two.')
                mapping[name] = build(value, dotted)
            return mapping
        if key in TEXT_KEYS and node.tag != _NULL:
            return node.value
        try:
            return loader.construct_object(node)
        except ValueError:  # looks like a date, but is none
            return node.value

    root = loader.get_single_node()
    try:
        return None if root is None else build(root, key)
    except RecursionError:
        raise InputError(f"{source}: a YAML alias refers to itself. Write its value out.") from None
