"""The command line without its commands' options: enough for the first help, and quick to import."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from relzoo import __version__
from relzoo.cli.help import GroupedCommands
from relzoo.core.registry import kinds

FITTING, OTHERS = "Fit a model", "Use a saved fit, or look something up"
_PACKAGE = Path(__file__).parents[1]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"relzoo {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


def empty_app() -> typer.Typer:
    """The command line, before it has any command."""
    app = typer.Typer(
        help="Bayesian reliability and risk models. DATA is a CSV or spreadsheet file, or a bundled data set.",
        epilog="Exit status: 0 done; 2 bad input or output; 3 not to be trusted (results are still written).",
        cls=GroupedCommands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    return app


def _described(path: Path) -> Iterator[tuple[str, str]]:
    """The name and the docstring of each command in a module, which is read and not run."""
    module = ast.parse(path.read_text(encoding="utf-8"))
    functions = {node.name: node for node in module.body if isinstance(node, ast.FunctionDef)}
    for node in module.body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and ast.unparse(node).startswith("COMMANDS"):
            used = (each.id for each in ast.walk(node) if isinstance(each, ast.Name) and each.id in functions)
            yield from ((name, ast.get_docstring(functions[name]) or "") for name in used)


def outline() -> typer.Typer:
    """Every command of the package, with its line of help and nothing behind it."""
    app = empty_app()
    modules = {_PACKAGE.joinpath(*kind.split(".")[1:], "command.py"): FITTING for kind in kinds()}
    modules[_PACKAGE / "cli" / "study.py"] = FITTING
    modules |= {_PACKAGE / "cli" / name: OTHERS for name in ("saved.py", "priors.py")}
    for path, group in modules.items():
        for name, line in _described(path) if path.exists() else ():
            app.command(name.replace("_", "-"), help=line, rich_help_panel=group)(lambda: None)
    return app
