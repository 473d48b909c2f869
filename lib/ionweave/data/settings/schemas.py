"""The sample sheet's JSON schema, and what a violation means in plain words."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import yaml

from ionweave.project import ROOT


@cache
def load_schema(name: str) -> dict[str, Any]:
    return yaml.safe_load((ROOT / "workflow" / "schemas" / f"{name}.schema.yaml").read_bytes())


def first_violation(document: Any, schema: Mapping[str, Any]) -> tuple[list[str | int], str] | None:
    """The path to the first value that breaks the schema, and what that value has to be."""
    from jsonschema import Draft202012Validator  # slow to import, and most jobs validate nothing

    error = next(Draft202012Validator(schema).iter_errors(document), None)
    if error is None:
        return None
    rule: Any = error.schema
    choices = "one of " + ", ".join(f'"{choice}"' for choice in rule.get("enum", []))
    return list(error.absolute_path), rule.get("description", choices)
