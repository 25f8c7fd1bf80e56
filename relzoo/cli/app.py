"""The commands, and how errors end them."""

import functools
import gc
import inspect
import sys
import warnings
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from typing import Annotated, Any

import typer

from relzoo import __version__
from relzoo.cli import priors, saved, study
from relzoo.cli.help import GroupedCommand, GroupedCommands
from relzoo.cli.options import SHARED, for_typer
from relzoo.core.display import printable
from relzoo.core.errors import ClusterLostError, InputError, UnclearTableError
from relzoo.core.inputs import recorded
from relzoo.core.registry import offered
from relzoo.reporting.request import Command, Plan, Request
from relzoo.reporting.terminal import announce
from relzoo.workflow.splitting import groups_column

FITTING, OTHERS = "Fit a model", "Use a saved fit, or look something up"


def _version(wanted: bool) -> None:
    if wanted:
        print(f"relzoo {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


def _guarded(command: Callable[..., int]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
        readings: list[str] = []
        try:
            with warnings.catch_warnings(), recorded():
                warnings.filterwarnings("always", category=UserWarning, module="relzoo")
                warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
                status = command(**options)
        except InputError as error:
            problem, *readings = error.for_shell() if isinstance(error, UnclearTableError) else [str(error)]
        except ClusterLostError as error:
            print(f"Error: {printable(error)}", file=sys.stderr)
            raise typer.Exit(1) from error
        except MemoryError:
            problem = "There is not enough memory for this table. Split it, or use a larger machine."
        except OSError as error:
            problem = f"Cannot write {error.filename or 'the results'}: {error.strerror or error}."
            problem += " Earlier results are unchanged."
        else:
            raise typer.Exit(status)
        print(f"Error: {printable(problem)}", *map(printable, readings), sep="\n", file=sys.stderr)
        raise typer.Exit(2)

    return run


def _carry_out(plan: Plan, request: Request) -> int:
    """Validate the table before anything slow is imported. In a batch, a bad row's own group refuses it."""
    reading = plan.found
    with suppress(InputError) if request.by else nullcontext():
        reading = plan.counter(reading.columns, reading.input)
    extras = plan.extras(reading)
    announce(plan.roles, reading.input)
    if request.by:
        from relzoo.workflow.workers import WorkerPool

        local_jobs = 0 if request.scheduler else groups_column(plan).nunique()
        with closing(WorkerPool(local_jobs)) as pool:  # its processes load PyMC while this one does
            from relzoo.cli.batches import run_batch

            gc.freeze()
            gc.set_threshold(20_000)  # each group's DataTree is garbage that only the collector frees
            return run_batch(plan, reading.input, request, pool)
    from relzoo.reporting.delivery import run

    return run(plan.likelihoods(reading), request, plan.roles.source, extras)


def _mounted(command: Command) -> Callable[..., int]:
    """A kind's command, with the shared options after its own."""

    @functools.wraps(command.function)
    def run(**options: Any) -> int:
        if command.method and not (options["method"] or options["proposal"]):
            options["method"] = command.method
        request = Request(**{name: options.pop(name) for name in command.shared})
        done = command.function(request, **options)
        return _carry_out(done, request) if isinstance(done, Plan) else done

    _, *declared = inspect.signature(command.function).parameters.values()
    own = [each.replace(annotation=for_typer(each.annotation)) for each in declared]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(Request, name), annotation=annotation)
        for name, annotation in SHARED.items()
        if name in command.shared
    ]
    run.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in (*own, *shared)}
    return run


def build_app() -> typer.Typer:
    """The command line, with the commands of every kind that is registered by now."""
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
    commands = [(_mounted(each), each.example, FITTING) for each in offered("COMMANDS")]
    commands += [(function, example, FITTING) for function, example in study.COMMANDS.items()]
    commands += [(function, example, OTHERS) for function, example in (saved.COMMANDS | priors.COMMANDS).items()]
    for function, example, group in commands:
        name = function.__name__.replace("_", "-")
        app.command(name, cls=GroupedCommand, epilog=f"relzoo {name} {example}", rich_help_panel=group)(
            _guarded(function)
        )
    return app


app = build_app()
