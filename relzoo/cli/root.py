"""The command line before it has any command."""

from typing import Annotated

import typer

from relzoo import __version__
from relzoo.cli.help import GroupedCommands

FITTING, OTHERS = "Fit a model", "Use a saved fit, or look something up"


def _version(wanted: bool) -> None:
    if wanted:
        print(f"relzoo {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


def empty_app() -> typer.Typer:
    """With its help, and the option ``--version``."""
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
