"""Imports point one way."""

import ast
from pathlib import Path

import ionweave

LAYERS = [
    {"chunks"},
    {"project", "data"},
    {"storage"},
    {"kernels"},
    {"mcmc"},
    {"latent"},
    {"readers", "raw", "normalize", "quantify", "differential", "metaproteins", "markers", "simulate"},
    {"prediction", "quality"},  # one takes cohorts and AUCs from the markers, and the other repeats the tests
    {"report"},
    {"pipeline", "reproduce"},
    {"cli"},
    {"api"},
]


def test_a_package_imports_only_from_lower_layers():
    height = {name: index for index, layer in enumerate(LAYERS) for name in layer} | {"project": -1}
    root, upward = Path(ionweave.__file__).parent, []
    for path in root.rglob("*.py"):
        package = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ionweave."):
                target = node.module.split(".")[1]
                if target != package and height[target] >= height[package]:
                    upward.append(f"{path.name} imports {node.module}")
    assert upward == []
