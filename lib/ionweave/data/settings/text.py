"""Settings as users write them: a YAML file, or KEY=VALUE on the command line."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import yaml

from ionweave.data.charsets import WESTERN, looks_western, marked_encoding
from ionweave.data.errors import InputError
from ionweave.data.settings.definition import Settings
from ionweave.data.settings.kinds import dotted_keys, holds_text

# Read as written: YAML would turn a condition called 010 into 8, and one called "no" into false.
TEXT_KEYS = {key for key, kind in dotted_keys(Settings) if holds_text(kind)}
MOST_BYTES = 1_000_000  # of a config, before and after its aliases are written out
_NULL = "tag:yaml.org,2002:null"
_TYPED = (":bool", ":int", ":float")
_CURLY_QUOTES = re.compile("[“„‘](.*)[”“’]")


def setting_name(written: str) -> str:
    """A key, whatever its case, and with a hyphen or a space for its underscore."""
    return re.sub(r"[-\s]", "_", written.strip().lower())


def read_settings(file: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """A config file's settings, and the place of each dotted key for use in messages."""
    places: dict[str, str] = {}
    try:
        settings = _parse(_decode(file), "", str(file), places)
    except OSError as error:
        raise InputError(f"{file}: cannot read the config ({error.strerror}). Check the path.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = str(error.problem).replace("character '\\t' that cannot start any token", "a tab")
        raise InputError(
            f"{file}{line}: not valid YAML ({problem}). Write `key: value`, indent with spaces, and "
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
        value = _parse(written, setting_name(key), f"--set {text}", {})
    except yaml.YAMLError:
        value = written  # such as a bare comma; its type judges it
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


def _decode(file: Path) -> str:
    with open(file, "rb") as stream:
        data = stream.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(
            f"{file}: it is over the limit of {MOST_BYTES:,} bytes for a config. Give a table with --ions."
        )
    try:
        text = data.decode(marked := marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        # A wrong guess can only spoil a path or a name, and that is then reported as not found.
        if marked != "utf-8" or not looks_western(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{file}, line {line}: this is not UTF-8 text. Save the config as UTF-8."
            ) from None
        text = data.decode(WESTERN)
    # Text pasted from a web page brings code fences, and no-break spaces that YAML does not take for spaces.
    text = re.sub(r"(?m)^```\w*$", "", "\n".join(line.rstrip() for line in re.split(r"\r\r?\n|[\r\n]", text)))
    return re.sub(r"(?m)^[ \u00a0]+|:\u00a0", lambda found: found[0].replace("\u00a0", " "), text)


def _parse(text: str, key: str, source: str, places: dict[str, str]) -> Any:
    loader, size = yaml.SafeLoader(text), 0

    def build(node: yaml.Node, key: str) -> Any:
        nonlocal size
        if (size := size + 10 + len(node.value)) > MOST_BYTES:
            raise InputError(
                f"{source}: its YAML aliases expand beyond any real config. Write the values out."
            )
        if isinstance(node, yaml.SequenceNode):
            return [build(item, key) for item in node.value]
        if not isinstance(node, yaml.MappingNode):
            return _scalar(loader, node, key)
        mapping, seen = {}, set()
        for name_node, value in node.value:
            place = f"{source}, line {name_node.start_mark.line + 1}"
            if not isinstance(name_node, yaml.ScalarNode):
                raise InputError(f"{place}: a list or braces stand where a key should. Put them in quotes.")
            name = name_node.value if _is_text(key) else setting_name(name_node.value)
            places[dotted := f"{key}.{name}" if key else name] = place
            if name in seen:
                raise InputError(f'{place}: "{dotted}" is set twice. Keep one of the two.')
            seen.add(name)
            mapping[name_node.value] = build(value, dotted)
        return mapping

    try:
        root = loader.get_single_node()
        return None if root is None else build(root, key)
    except RecursionError:
        raise InputError(
            f"{source}: a YAML alias refers to itself, or the nesting has no end. Write the value out."
        ) from None


def _is_text(key: str) -> bool:
    return ".".join(key.split(".")[:2]) in TEXT_KEYS


def _scalar(loader: yaml.SafeLoader, node: Any, key: str) -> Any:
    text = node.value
    if not node.style and (quoted := _CURLY_QUOTES.fullmatch(text)):  # as a word processor types them
        text = quoted[1]
    if "." in key:  # not a path: a name, which is spelt as the sheet's are
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    if node.tag == _NULL:
        return None
    # YAML reads 010 as eight and 1:30 as ninety.
    if _is_text(key) or re.fullmatch(r"[+-]?0\d+|.*:.*", text) or not node.tag.endswith(_TYPED):
        return text
    try:
        return loader.construct_object(node)
    except (ValueError, KeyError, IndexError):
        return text
