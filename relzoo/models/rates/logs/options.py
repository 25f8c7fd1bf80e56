"""Open a log, and refuse options that do not apply, for every command that takes a log and a register."""

from dataclasses import replace

from relzoo.core.errors import InputError
from relzoo.datasets.roles import Roles
from relzoo.reporting.request import Request


def open_log(request: Request, data: str, **columns: str | None) -> Roles:
    """Conditions and ignored columns wait for the join, since they may be of either table."""
    return replace(request, where=None, ignore=None, seed=request.settings.seed).open(data, **columns)


def _given(options: dict[str, object]) -> str | None:
    name = next((name for name, value in options.items() if value is not None and value is not False), None)
    return name and f"--{name.replace('_', '-')}"


def refuse_with_a_register(**options: object) -> None:
    """Stop at an option that a log cannot use."""
    if option := _given(options):
        raise InputError(f"{option} does not apply to a log with a register.")


def refuse_without_a_register(**options: object) -> None:
    """Stop at an option that only a log can use."""
    if option := _given(options):
        raise InputError(f"{option} applies only to a log, with --register.")
