"""`fault_tree`."""

import os
from collections.abc import Mapping, Sequence

from relzoo.core.errors import whole_number
from relzoo.core.units import HOUR, Amount, amount_in, mission_hours
from relzoo.datasets.hazard_curve import Hazard, HazardCurve
from relzoo.inference.settings import Settings
from relzoo.risk.trees.cases.stated import StatedCase
from relzoo.risk.trees.reading.mef import read_files
from relzoo.risk.trees.result import FaultTree
from relzoo.risk.trees.system import TreeQuery
from relzoo.risk.trees.system_tests import checked_tests
from relzoo.risk.trees.values.bindings import Given, bindings_and_values


def _lists(given: Mapping[str, str | Sequence[str]] | None) -> dict[str, list[str]]:
    return {name: [each] if isinstance(each, str) else list(each) for name, each in (given or {}).items()}


def fault_tree(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    events: Mapping[str, Given] | None = None,
    *,
    top: str | None = None,
    mission_time: Amount | None = None,
    draws: int = 4000,
    seed: int | None = None,
    fit_units: Mapping[str, str] | None = None,
    average: bool = False,
    end_states: Mapping[str, str | Sequence[str]] | None = None,
    alignment: str | None = None,
    event_times: Mapping[str, Amount] | None = None,
    histogram: str | None = None,
    observed: Mapping[str, tuple[int, int] | str] | None = None,
    cases: Mapping[str, Mapping[str, object]] | None = None,
    components: Mapping[str, str | Sequence[str]] | None = None,
    hazard: Hazard | None = None,
) -> FaultTree:
    """Quantify a fault tree or the sequences of event trees exactly, for each draw of its events' probabilities.

    Parameters
    ----------
    path : path, or a list of them
        Files in the Open-PSA Model Exchange Format, or tables of gates.
    events : mapping, optional
        For a basic event, a common-cause group, a parameter or an initiating event, by name or label: a number, a fit,
        ``(fit, unit)``, ``"FIT.nc"`` or ``"FIT.nc:UNIT"``; a prior or an industry average; an array of draws; or
        ``(fit, variable)`` for a model of your own.
        Without a unit it is a new one. Fits of the same rows of one source share their draws, and any others are
        independent. A fit of rates supplies the rate, and the event keeps its own hours, tests and repairs. Events
        without a fit keep the file's values.
    top : str, optional
        The gate, if several are used by no other; or a sequence or an end state.
    mission_time : float or str, optional
        In hours, or with a unit as in ``"3 days"``. It is the time of each event that states none of its own.
    draws : int
        From 100 to 1,000,000.
    seed : int, optional
        Without it, one is chosen and recorded.
    fit_units : mapping, optional
        By event, the unit of a fit that does not know its own.
    average : bool
        Whether to average the unavailability over the mission too, as for a system with proof tests. The
        importance, the cut sets and the drivers are then of that average.
    end_states : mapping, optional
        For each end state, the names of its sequences, in which ``*`` and ``?`` match anything. The first is the top.
    alignment : str, optional
        Which of several alignments to use.
    event_times : mapping, optional
        For a basic event or a group, a time that stands in for the mission time.
    histogram : {"weights", "values"}, optional
        What the bins of a histogram hold: weights, as in SCRAM, or values, as in the format's specification.
    observed : mapping, optional
        For a gate, its ``(failures, demands)`` in tests of its own. They update the events beneath it.
    cases : mapping, optional
        Named cases, to be ranked, reported and saved. Each has any of the keys ``set``, ``happened`` and ``duration``,
        as in the result's method ``case``.
    components : mapping, optional
        For each component, the names or patterns of its basic events. It gets an importance of its own.
    hazard : path or DataFrame, optional
        A hazard curve. Events may then take fragilities, and the result is a frequency a year.

    Returns
    -------
    FaultTree
        With ``point``, ``draws``, ``summary``, ``importance``, ``cut_sets``, ``cut_set_count``, ``drivers``,
        ``sharing``, ``sequences``, ``end_states``, ``initiators``, ``components``, ``labels``, ``average``,
        ``event_times``, ``updated``, ``case``, ``cases``, ``ranking``, ``hazard`` and ``save``.

    Examples
    --------
    >>> gate = '<define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>'
    >>> with open("pair.xml", "w") as file:
    ...     _ = file.write(f'<opsa-mef><define-fault-tree name="t">{gate}</define-fault-tree></opsa-mef>')
    >>> fit = rz.sample(rz.models.binomial(1, 99), method="exact")
    >>> f"{rz.risk.fault_tree('pair.xml', {'a': fit, 'b': fit}, seed=1).point:.3g}"
    '0.000225'
    """
    files = read_files([path] if isinstance(path, str | os.PathLike) else path)
    hours = mission_hours(mission_time)
    size = whole_number("draws", draws, 100, 10**6)
    bindings, numbers = bindings_and_values(events or {}, fit_units or {})
    times = {name: amount_in(f"The time of {name!r}", time, HOUR) for name, time in (event_times or {}).items()}
    question = TreeQuery(
        top,
        hours,
        average,
        _lists(end_states),
        alignment,
        times,
        histogram,
        checked_tests(observed or {}),
        {name: StatedCase.from_keys(keys).record() for name, keys in (cases or {}).items()},
        _lists(components),
        None if hazard is None else HazardCurve.of(hazard).record(),
    )
    tree = FaultTree(files, bindings, numbers, question, size, Settings.of(seed=seed).seed)
    tree.refuse_contradictions("--mission-time")
    tree.cases  # noqa: B018  # so that an impossible one is refused now
    return tree
