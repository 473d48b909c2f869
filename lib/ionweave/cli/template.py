"""`ionweave init`: a config and a sample sheet to fill in."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.samples import SampleSheet, make_sheet
from ionweave.data.settings.config import PATH_KEYS, default_config, resolve_config
from ionweave.project import ROOT
from ionweave.readers.load import study_sheet
from ionweave.report.tables.tsv import write_tsv
from ionweave.storage import replacing

COLUMNS = ("condition", "batch", "subject", "replicate_of")
YAML_WORDS = ("null", "true", "false", "yes", "no", "on", "off")  # which need quotes to stay text
EXAMPLE = make_sheet(
    {
        "sample": [f"{condition}_{number}" for condition in ("control", "treated") for number in (1, 2, 3)],
        "condition": ["control"] * 3 + ["treated"] * 3,
    }
)


def write_template(folder: Path, ions: Path | None = None, overrides: Sequence[str] = ()) -> list[Path]:
    """With `ions`, the config names that table, and the sheet has its runs and any design that it carries."""
    config_path, sheet_path = paths = [folder / "study.yaml", folder / "samples.tsv"]
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path}: exists already, and nothing was written. Name another folder.")
    settings = resolve_config(None, overrides, ions=ions or folder / "peptides.txt")
    sheet = study_sheet(settings)[0] if ions else EXAMPLE
    config = _config_text(settings | {"samples": str(sheet_path)}, folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_tsv(sheet_path, _columns(sheet))
        with replacing(config_path) as fresh:
            fresh.write_text(config, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to ({error.strerror}). Name another folder.") from None
    return paths


def _columns(sheet: SampleSheet) -> list[tuple[str, list[str]]]:
    columns = [(name, sheet.column(name)) for name in dict.fromkeys([*COLUMNS, *sheet.columns])]
    return [("sample", sheet.runs), *columns] + [("role", sheet.role)] * (set(sheet.role) != {"study"})


def _config_text(settings: Mapping[str, Any], folder: Path) -> str:
    """The commented defaults, with each setting that differs written in its place."""
    text, usual = (ROOT / "config" / "config.yaml").read_text(encoding="utf-8"), default_config(Path.cwd())
    for key, value in settings.items():
        if isinstance(value, dict):
            for name in (name for name in value if value[name] != usual[key][name]):
                text = _set(text, name, value[name], section=key)
        elif value != usual[key]:
            text = _set(text, key, _from_folder(Path(value), folder) if key in PATH_KEYS else value)
    return text


def _from_folder(path: Path, folder: Path) -> str:
    """Relative if the file is in the folder, so that the two can move together."""
    path, folder = path.resolve(), folder.resolve()
    inside = path.is_relative_to(folder) and not str(path.relative_to(folder)).startswith("~")
    return str(path.relative_to(folder) if inside else path)


def _set(config: str, key: str, value: Any, section: str = "") -> str:
    # JSON is YAML too. Escapes keep the bytes of a name that is not UTF-8.
    written = json.dumps(value, ensure_ascii=not json.dumps(value, ensure_ascii=False).isprintable())
    if re.fullmatch(r'"[A-Za-z/][\w./-]*"', written) and value.lower() not in YAML_WORDS:
        written = value
    start = rf"^{section}:.*\n(?:  .*\n)*?  {key}:" if section else f"^{key}:"
    line = re.compile(rf"({start}) [^#\n]*(#?)", re.MULTILINE)
    return line.sub(lambda found: f"{found[1]} {written}{'   #' * bool(found[2])}", config, count=1)
