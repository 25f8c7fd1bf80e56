"""``python -m benchmarks`` lists the benchmarks, and ``python -m benchmarks NAME [ARGUMENT...]`` runs one."""

import ast
import runpy
import sys
from pathlib import Path


def main() -> None:
    """Each script describes itself in its first line."""
    scripts = {path.stem: path for path in sorted(Path(__file__).parent.glob("[!_]*.py"))}
    scripts = {name: path for name, path in scripts.items() if '"__main__"' in path.read_text()}
    if sys.argv[1:] and sys.argv[1] in scripts:
        del sys.argv[0]
        runpy.run_module(f"benchmarks.{sys.argv[0]}", run_name="__main__", alter_sys=True)
        return
    for name, path in scripts.items():
        print(f"{name:28} {(ast.get_docstring(ast.parse(path.read_text())) or '').splitlines()[0]}")
    if sys.argv[1:]:
        raise SystemExit(f"There is no benchmark {sys.argv[1]!r}.")


main()
