"""Help that is whole at 80 columns, with the options grouped by task."""

import sys
import textwrap
from collections import Counter
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption

_GROUPS = (
    "Arguments",
    "Columns, where they are not found",
    "The question",
    "Prior and method",
    "Output",
    "Many groups",
    "Reading the file",
    "Other",
)


def _group(parameter: TyperOption | TyperArgument) -> str:
    if parameter.param_type_name == "argument":
        return "Arguments"
    if parameter.name == "help":
        return "Other"
    return getattr(parameter, "rich_help_panel", None) or _GROUPS[1 if parameter.metavar == "COLUMN" else 2]


def _usage(parameter: TyperOption | TyperArgument) -> str:
    if isinstance(parameter, TyperArgument):
        return str(parameter.metavar)
    flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {parameter.metavar or 'NUMBER'}"


class GroupedCommand(TyperCommand):
    """A command whose epilog is its example."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Click keeps the last value of an option that is given twice, and says nothing."""
        _, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for option, times in Counter(given).items():
            if times == 1 or not isinstance(option, TyperOption) or option.multiple or option.is_flag:
                continue
            if option.metavar == "COLUMN":
                ctx.fail(f"{option.opts[0]} is given {times} times, and takes one column.")
            print(f"Warning: {option.opts[0]} is given {times} times. Only the last counts.", file=sys.stderr)
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(_usage(each) for each in self.params if isinstance(each, TyperArgument)), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        parameters: list[Any] = list(self.get_params(ctx))
        for group in _GROUPS:
            if rows := [(_usage(each), _meaning(each)) for each in parameters if _group(each) == group]:
                with formatter.section(group):
                    formatter.write_dl(rows, col_max=24)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Example"):
            formatter.write(
                "  " + " \\\n      ".join(textwrap.wrap(self.epilog or "", 72, break_on_hyphens=False)) + "\n"
            )


def _meaning(parameter: TyperOption | TyperArgument) -> str:
    shown = isinstance(parameter.default, str | int | float) and not isinstance(parameter.default, bool)
    return (parameter.help or "") + (f" The default is {parameter.default}." if shown else "")


class GroupedCommands(TyperGroup):
    """The list of commands, each with its whole first line."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            groups.setdefault(getattr(command, "rich_help_panel", ""), []).append((name, command.help or ""))
        for heading, rows in groups.items():
            with formatter.section(heading):
                formatter.write_dl(rows)
        with formatter.section("Example"):
            formatter.write("  relzoo life generator_fans --reliability-at 5000 --out fans\n")
