"""The commands, and how errors end them."""

import functools
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from relzoo import __version__
from relzoo.cli import fracture, lifetimes, rates, saved, trends
from relzoo.datasets.errors import InputError, UnclearTableError

app = typer.Typer(
    help="Bayesian reliability and risk models. DATA is a CSV, TSV or xlsx file, or the name of a bundled data set.",
    epilog="Exit status: 0 done; 2 bad input or output; 3 not to be trusted (results are still written).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"relzoo {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


def _guarded(command: Callable[..., int]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
        readings: list[str] = []
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
                status = command(**options)
        except InputError as error:
            problem, *readings = error.for_shell() if isinstance(error, UnclearTableError) else [str(error)]
        except BrokenPipeError:
            raise
        except OSError as error:
            problem = f"Cannot write {error.filename or 'the results'}: {error.strerror or error}."
            problem += " Earlier results are unchanged."
        else:
            raise typer.Exit(status)
        from relzoo.datasets.display import printable

        print(f"Error: {printable(problem)}", *map(printable, readings), sep="\n", file=sys.stderr)
        raise typer.Exit(2)

    return run


for _command in (
    rates.rate,
    rates.gap_mom,
    lifetimes.life,
    fracture.fragility,
    fracture.stress_strength,
    trends.trend,
    saved.export,
    saved.report,
    saved.datasets,
):
    app.command(_command.__name__.replace("_", "-"))(_guarded(_command))
