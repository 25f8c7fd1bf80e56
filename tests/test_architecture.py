import ast
import subprocess
import sys
from pathlib import Path

import pytest

import relzoo as rz

PACKAGE = Path(rz.__file__).parent
LAYERS = ["datasets", "models", "inference", "risk", "diagnostics", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_up_only(layer):
    nodes = [
        node
        for path in (PACKAGE / layer).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]
    imported = {
        node.module.split(".")[1]
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("relzoo.")
    }
    assert imported
    assert not imported & set(LAYERS[LAYERS.index(layer) + 1 :])


def test_importing_loads_nothing():
    code = "import sys, relzoo; print(sorted({'numpy', 'pymc', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize("space", ["", "datasets", "models", "priors", "inference", "risk", "plots"])
def test_every_public_name_exists_and_is_in_the_manual(space):
    module, manual = (
        getattr(rz, space) if space else rz,
        (PACKAGE.parent / "docs" / "api.md").read_text(encoding="utf-8"),
    )
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert f"`{name}" in manual or f"rz.{name}" in manual, name
