"""Public namespaces, such as ``rz.risk``, that gather names from across the package and import each on first use."""

import ast
from collections.abc import Callable
from pathlib import Path

import lazy_loader


def from_stub(init: str) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """A package's ``__getattr__``, ``__dir__`` and ``__all__``, from the list of imports in its stub.

    Editors read the same list. ``lazy_loader.attach_stub`` would do, but it takes only a package's own modules.
    """
    names: dict[str, list[str]] = {}
    for line in ast.parse(Path(init).with_suffix(".pyi").read_text(encoding="utf-8")).body:
        if isinstance(line, ast.ImportFrom) and line.module:
            names.setdefault(line.module.removeprefix("relzoo."), []).extend(alias.name for alias in line.names)
    return lazy_loader.attach("relzoo", submod_attrs=names)
