"""What import-linter cannot hold: circles between modules, late imports, where a kind is named, and the stubs."""

import ast
import graphlib
import inspect
import pickle
import re
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import jedi
import pytest

import relzoo as rz
from relzoo.core import registry

PACKAGE = Path(rz.__file__).parent
SPACES = ["", "datasets", "distributions", "evidence", "models", "priors", "inference", "risk", "plots"]
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}
FIT = "relzoo.inference.fit"  # whose methods reach up to the checks and the reports, once they are called
HEAVY = re.compile(
    r"(pymc|pytensor\.link|pytensor|nutpie|numba|arviz\w*|xarray|matplotlib|openpyxl|statsmodels|mpmath|distributed|pandas|formulaic|oxidd|typer"
    r"|pydantic"
    r"|scipy\.(stats|optimize|integrate)|python_calamine|xlrd|xlsxwriter|charset_normalizer"
    r"|loky|jinja2|latex2mathml|rich\.(console|progress))\b"
)


def targets(node):
    """The modules that an import statement loads. A lazy package's stub says where each of its names is."""
    if isinstance(node, ast.Import):
        return {alias.name for alias in node.names}
    found = set()
    for alias in node.names:
        whole, stub = f"{node.module}.{alias.name}", SOURCES.get(node.module, PACKAGE).with_suffix(".pyi")
        lazy = stub.exists() and re.search(rf"from ([\w.]+) import {alias.name} as", stub.read_text())
        if lazy:
            found.add(node.module + lazy[1] if lazy[1].startswith(".") else lazy[1])
        else:
            found.add(whole if whole in SOURCES or node.module == "scipy" else node.module)
    return found


@cache
def imports(module):
    """Those at the top of a module, and the statements inside its functions."""
    tree, kinds = ast.parse(SOURCES[module].read_text(encoding="utf-8")), ast.Import | ast.ImportFrom
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    late = {node for function in functions for node in ast.walk(function) if isinstance(node, kinds)}
    return {name for node in tree.body if isinstance(node, kinds) for name in targets(node)}, late


@cache
def libraries(module):
    """The heavy ones that importing a module loads."""
    if module not in SOURCES:
        return frozenset([match[0]] if (match := HEAVY.match(module)) else [])
    return frozenset().union(*map(libraries, imports(module)[0] - {module}))


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: imports(name)[0].union(*map(targets, imports(name)[1])) - {name} for name in SOURCES}
    graph[FIT] = imports(FIT)[0]
    assert SOURCES.keys() <= set(graphlib.TopologicalSorter(graph).static_order())


def test_an_import_inside_a_function_puts_off_a_heavy_library():
    needless = [
        f"{module}:{node.lineno}"
        for module in SOURCES.keys() - {FIT}
        for node in imports(module)[1]
        if not any(libraries(target) - libraries(module) for target in targets(node))
    ]
    assert sorted(needless) == []


@pytest.mark.parametrize("kind", [kind for kind in registry.kinds() if kind.startswith("relzoo.")])
def test_shared_code_names_no_kind(kind):
    names = [kind, *(model.__name__ for model in getattr(import_module(kind), "MODELS", ()))]
    naming = {
        module
        for module, path in SOURCES.items()
        if not module.startswith(
            ("relzoo.models.", "relzoo.distributions.", kind, *["relzoo.workflow.studies."] * kind.endswith("trees"))
        )
        if re.search("|".join(rf"{re.escape(name)}\b" for name in names), path.read_text(encoding="utf-8"))
    }
    assert naming == {"relzoo.core.registry"}


def test_importing_loads_nothing():
    code = "import sys, relzoo; print(sorted({'numpy', 'pymc', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize("space", SPACES)
def test_every_public_name_is_in_the_manual_and_an_editor_completes_it(space):
    module = getattr(rz, space) if space else rz
    manual = (PACKAGE.parent / "docs" / "api.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert f"`{name}" in manual or f"rz.{name}" in manual, name
    script = jedi.Script(f"import relzoo as rz\nrz.{space}{'.' * bool(space)}", project=jedi.Project(PACKAGE.parent))
    assert set(module.__all__) <= {completion.name for completion in script.complete()}


@pytest.mark.parametrize("space", SPACES)
def test_every_public_function_documents_its_parameters_result_and_an_example(space):
    module, lacking = getattr(rz, space) if space else rz, {}
    for name in module.__all__:
        if inspect.isfunction(function := getattr(module, name)):
            parts = ["Returns\n", ">>> ", *inspect.signature(function).parameters]
            if missing := [part for part in parts if part not in function.__doc__]:
                lacking[name] = missing
    assert lacking == {}


@pytest.mark.parametrize("kind", list(registry.offered("MODELS")), ids=lambda kind: kind.__name__)
def test_a_model_is_of_a_class_that_its_module_defines_and_shares_its_form(kind):
    one, other = kind.example(), pickle.loads(pickle.dumps(kind.example()))
    assert type(one) is type(other) is getattr(import_module(kind.__module__), kind.__name__)
    assert one.without_data is other.without_data
    assert (one.without_data.data, one.without_data.parameters) == ({}, one.parameters)
