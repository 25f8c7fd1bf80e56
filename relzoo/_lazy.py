"""Package attributes that are imported on first use, so that quick jobs never pay for PyMC."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_exports(
    package: str, exports: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """Return ``__getattr__``, ``__dir__`` and ``__all__`` for a package.

    ``exports`` maps a public name to the submodule that defines it. A trailing colon exports the submodule itself.
    """

    def attribute(name: str) -> Any:
        if name not in exports:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{exports[name].rstrip(':')}")
        value = module if exports[name].endswith(":") else getattr(module, name)
        setattr(sys.modules[package], name, value)
        return value

    return attribute, lambda: sorted(exports), sorted(exports)
