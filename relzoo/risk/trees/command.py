"""``relzoo tree``."""

from pathlib import Path
from typing import Annotated

from relzoo.core.errors import InputError
from relzoo.core.files import prepare
from relzoo.core.inputs import input_file
from relzoo.core.progress import waiting
from relzoo.core.units import mission_hours
from relzoo.reporting import terminal
from relzoo.reporting.request import Argument, Command, Extras, HazardFile, Option, Request
from relzoo.risk.trees.reading.mef import Model, read_files


def _by_name(texts: list[str] | None, advice: str) -> dict[str, str]:
    found = {name.strip(): value for name, _, value in (text.partition("=") for text in texts or [])}
    if len(found) < len(texts or []) or not all(found.values()):
        raise InputError(advice)
    return found


def _lists(texts: dict[str, str]) -> dict[str, list[str]]:
    return {name: [each.strip() for each in text.split(",")] for name, text in texts.items()}


def tree(
    request: Request,
    model: Annotated[
        list[Path], Argument(help="One or more Open-PSA files, or tables of gates.", metavar="MODEL.xml...")
    ],
    event: Annotated[
        list[str] | None,
        Option(
            help="Give an event, group, parameter or initiator a saved fit, a prior or a number. Repeat it.",
            metavar="NAME=FIT.nc[:UNIT]",
        ),
    ] = None,
    top: Annotated[
        str | None, Option(help="The top gate, if there are several; or a sequence or end state.", metavar="NAME")
    ] = None,
    mission_time: Annotated[
        str | None, Option(help="The system's mission time: hours, or such as '3 days'.", metavar="TIME")
    ] = None,
    event_time: Annotated[
        list[str] | None,
        Option(help="An event's or a group's own time, in place of the mission's. Repeat it.", metavar="NAME=TIME"),
    ] = None,
    fit_unit: Annotated[
        list[str] | None, Option(help="The unit of an event's fit, if it does not know its own.", metavar="NAME=UNIT")
    ] = None,
    average: Annotated[bool, Option("--average", help="Average the unavailability over the mission (PFDavg).")] = False,
    end_state: Annotated[
        list[str] | None, Option(help="Sum these sequences; * matches anything. Repeat it.", metavar="NAME=S1,S2")
    ] = None,
    alignment: Annotated[str | None, Option(help="The alignment, if there are several.", metavar="NAME")] = None,
    histogram: Annotated[
        str | None, Option(help="What a histogram's bins hold: as in SCRAM, or as specified.", metavar="weights|values")
    ] = None,
    observed: Annotated[
        list[str] | None,
        Option(help="Tests of a gate, which update the events beneath it. Repeat it.", metavar="GATE=FAILURES/DEMANDS"),
    ] = None,
    states: Annotated[
        list[str] | None,
        Option("--set", help="A case: an event or a gate is failed, out or working. Repeat it.", metavar="NAME=STATE"),
    ] = None,
    happened: Annotated[
        str | None, Option(help="Give the conditional probability after this initiator.", metavar="INITIATOR")
    ] = None,
    duration: Annotated[
        str | None,
        Option(help="Give the increase over the time that the case lasts. A bare number is hours.", metavar="TIME"),
    ] = None,
    component: Annotated[
        list[str] | None, Option(help="Give the importance of these events together. Repeat it.", metavar="NAME=E1,E2")
    ] = None,
    hazard: HazardFile = None,
    write_xml: Annotated[
        Path | None, Option(help="Write a table of gates in the Open-PSA format, and do no more.", metavar="FILE")
    ] = None,
) -> int:
    """A system's risk from its fault and event trees, with each fit's whole posterior."""
    events = _by_name(event, "Give each event once, as --event NAME=FIT.nc or NAME=FIT.nc:UNIT.")
    units = _by_name(fit_unit, "Give each event's unit once, as in --fit-unit pump-a=hour.")
    times = _by_name(event_time, "Give each event's time once, as in --event-time pump-a=8760.")
    hours = mission_hours(mission_time)
    draws = 4000 if request.draws is None else request.draws
    is_set = _by_name(states, "Set each event once, as in --set pump-a=out.")
    case = {"set": is_set, "happened": happened, "duration": duration}
    components = _by_name(component, "Give each component once, as in --component pump-a=pump-a-start,pump-a-run.")
    end_states = _by_name(end_state, "Give each end state once, as in --end-state damage=S3,S4.")
    tests = _by_name(observed, "Give each gate's tests once, as in --observed train-a=4/30.")
    files = read_files(model)
    Model(files, histogram)  # a bad file is refused before anything slow is imported
    if write_xml:
        others = (
            events,
            units,
            times,
            end_states,
            tests,
            top,
            hours,
            average,
            alignment,
            histogram,
            components,
            hazard,
        )
        if len(files) > 1 or any(others) or any(case.values()) or request.out or request.as_json:
            raise InputError("--write-xml takes one table of gates, and no other option.")
        terminal.write(write_xml.parent, {write_xml.name: next(iter(files.values()))})
        return 0

    from relzoo.inference.saving.loading import FitReference
    from relzoo.reporting.delivery import deliver, file_names
    from relzoo.risk.trees.cases.stated import ONLY_CASE
    from relzoo.risk.trees.factory import fault_tree

    for given in events.values():
        input_file(FitReference.parse(given).path)
    if hazard:
        input_file(hazard)
    prepare(request.out, file_names(["tree"]))
    with waiting("Quantifying"):
        result = fault_tree(
            model,
            events,
            top=top,
            mission_time=hours,
            draws=draws,
            seed=request.seed,
            fit_units=units,
            average=average,
            end_states=_lists(end_states),
            alignment=alignment,
            event_times=times,
            histogram=histogram,
            observed=tests,
            cases={ONLY_CASE: case} if is_set or happened is not None or duration is not None else None,
            components=_lists(components),
            hazard=hazard,
        )
    return deliver({"tree": result}, None, request, Extras())


COMMANDS = (
    Command(
        tree,
        ("seed", "draws", "as_json", "out"),
        "cooling.xml --mission-time 24 --event diesel-a=scrams/fit.nc:Callaway",
    ),
)
