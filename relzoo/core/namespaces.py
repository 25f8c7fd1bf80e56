"""Public namespaces, such as ``rz.risk``, that gather names from across the package and import each on first use."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def from_stub(init: str) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """A package's ``__getattr__``, ``__dir__`` and ``__all__``, from the list of imports in its stub.

    Editors read the same list. ``lazy_loader.attach_stub`` would do, but it takes only a package's own modules.
    """
    stub = ast.parse(Path(init).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = (line for line in stub.body if isinstance(line, ast.ImportFrom))
    modules = {alias.name: str(line.module) for line in imports for alias in line.names}

    def find(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"relzoo.{Path(init).parent.name} has no attribute {name!r}")
        return getattr(import_module(modules[name]), name)

    return find, lambda: sorted(modules), sorted(modules)
