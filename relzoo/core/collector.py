"""Settings of the garbage collector for the processes that relzoo owns: the command, and a batch's helpers."""

import gc
import sys

_THRESHOLD = 200_000  # new objects between collections
_MANY_MODULES = 200


def spare_the_imports() -> None:
    """Imports make a million objects that all survive, so collect seldom, and not at all just after many imports."""
    modules = len(sys.modules)

    def before_collecting(phase: str, _: object) -> None:
        nonlocal modules
        if phase == "start" and len(sys.modules) > modules + _MANY_MODULES:
            gc.freeze()
        modules = len(sys.modules)

    gc.set_threshold(_THRESHOLD, 20, 20)
    gc.callbacks.append(before_collecting)
