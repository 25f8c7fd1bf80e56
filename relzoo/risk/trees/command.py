"""``relzoo tree``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from relzoo.core.errors import InputError
from relzoo.core.progress import waiting
from relzoo.reporting import terminal
from relzoo.reporting.request import Command, Extras, Request
from relzoo.risk.trees.mef import Model, read_files


def tree(
    request: Request,
    model: Annotated[list[Path], Argument(help="One or more Open-PSA files.", metavar="MODEL.xml...")],
    event: Annotated[
        list[str] | None,
        Option(
            help="Take a basic event or a common-cause group from a saved fit. Repeat it.", metavar="NAME=FIT.nc[:UNIT]"
        ),
    ] = None,
    top: Annotated[str | None, Option(help="The top gate, if there are several.", metavar="NAME")] = None,
    mission_time: Annotated[float | None, Option(help="The system's mission time.", metavar="HOURS")] = None,
) -> int:
    """A system's risk from its fault tree, with the whole posterior of each fit."""
    events = {name.strip(): fit for name, _, fit in (text.partition("=") for text in event or [])}
    if len(events) < len(event or []) or not all(events.values()):
        raise InputError("Give each event once, as --event NAME=FIT.nc or NAME=FIT.nc:UNIT.")
    Model(read_files(model))  # a bad file is refused before anything slow is imported
    terminal.prepare(request.out)

    from relzoo.reporting.delivery import deliver
    from relzoo.risk.trees.result import fault_tree

    with waiting("Quantifying"):
        result = fault_tree(
            model, events, top=top, mission_time=mission_time, draws=request.draws or 4000, seed=request.seed
        )
    return deliver({"tree": result}, None, request, Extras())


COMMANDS = (
    Command(
        tree,
        ("seed", "draws", "as_json", "out"),
        "cooling.xml --mission-time 24 --event diesel-a=scrams/fit.nc:Callaway",
    ),
)
