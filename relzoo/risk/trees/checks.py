"""A system's own checks, beside those of its fits."""

from collections.abc import Mapping

from relzoo.core.check import Check
from relzoo.core.errors import listing
from relzoo.risk.trees.quantity import Quantity
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.system import System
from relzoo.risk.trees.values.bindings import Bindings, choice_checks, evidence_check
from relzoo.risk.trees.values.events import Events
from relzoo.risk.trees.values.uncertain import Uncertain

_FEW_GATES = 10


def _mean_check(risk: Quantity) -> Check:
    mean, error, unreached = risk.mean_estimate
    finding = "The mean is the tree at its events' means."
    if error and mean:
        finding = f"The mean has a Monte Carlo error of {error / mean:.2%}."
    remedy = (
        f"The draws do not reach the tail of {listing(unreached, 5)}, so it may be too low. Take more --draws, or "
        "quote the percentiles."
    )
    return Check.judged("mean_reached", finding, remedy, bool(unreached), "Do the draws reach the mean?")


def _range_check(events: Events) -> Check:
    worst = max(events.clipped.values(), default=0)
    finding = "Every draw is a probability."
    if events.clipped:
        finding = (
            f"Up to {worst:.2%} of the draws of {listing(events.clipped, 5)} lay beyond 0 to 1, and were cut to it."
        )
    return Check.judged("probabilities", finding, "Use a beta deviate.", worst > 0.001, "Are all draws probabilities?")


def _factor_check(events: Events) -> Check | None:
    large = [
        f"{variable.name} is {value:g}"
        for variable, value in zip(events.variables, events.point)
        if variable.role == "factor" and value > 1
    ]
    if not large:
        return None
    finding = f"A path collects a number above 1: {listing(large, 5)}."
    remedy = "It was taken as a frequency or a multiplier. If it is a branch's probability, correct it."
    return Check.judged("factors", finding, remedy, True, "Are the collected factors probabilities?")


def _unit_check(events: Events) -> Check | None:
    mixed = [name for each in events.at_means.evaluations.values() for name in each.mixed_units]
    mixed += events.timings.mixed_units
    if not mixed:
        return None
    finding = f"In {listing(dict.fromkeys(mixed), 5)}, a converted value stands beside a rate or time with no unit."
    remedy = "The one without a unit was taken to be in hours. Give it as a parameter with its unit."
    return Check.judged("units", finding, remedy, True, "Do the units agree?")


def _proof_test_check(events: Events) -> Check | None:
    if not (untested := dict.fromkeys(events.timings.untested)):
        return None
    finding = f"A fitted probability has replaced the expression of {listing(untested, 5)}, with its tests and repairs."
    remedy = "To keep those, give the event a fit of rates."
    return Check.judged("proof_tests", finding, remedy, True, "Are the file's tests kept?")


def _time_check(events: Events) -> Check | None:
    """A new run stops at these problems, but a tree that an earlier release saved must still open."""
    if not (problems := dict.fromkeys(events.timings.problems)):
        return None
    remedy = "Quantify the tree again from its files."
    return Check.judged("times", " ".join(problems), remedy, True, "Does each event have one time?")


def histograms_in(events: Events) -> list[str]:
    """The names of the definitions whose histograms play a part."""
    owners = (each.owners for each in events.at_means.evaluations.values())
    return list(dict.fromkeys(name for own in owners for element, name in own.items() if element.tag == "histogram"))


def _histogram_check(model: Model, events: Events) -> Check | None:
    if not (names := histograms_in(events)):
        return None
    reading = "a value, as the specification has it" if model.histogram == "values" else "a weight, as SCRAM takes it"
    finding = f"In the histogram of {listing(names, 5)}, each bin's second expression was read as {reading}."
    remedy = "The specification takes it as the bin's value. Choose with --histogram weights or --histogram values."
    return Check.judged(
        "histogram", finding, remedy, model.histogram is None, "Is it known how to read the histograms?"
    )


def unused_checks(system: System) -> list[Check]:
    """A model of which most gates play no part may have lost the links to them."""
    gates, unused = len(system.model.of_sort("gate")), len(system.unused()["gates"])
    if gates < _FEW_GATES:
        return []
    finding = f"{unused:,} of the {gates:,} gates play no part in {system.name!r}."
    remedy = "If they should, a link to them is missing, and the risk may be far too low. The report names them."
    return [Check.judged("unused_logic", finding, remedy, 2 * unused > gates, "Is most of the logic used?")]


def tree_checks(model: Model, risk: Quantity, bindings: Bindings, uncertain: Mapping[str, Uncertain]) -> list[Check]:
    """The checks that apply to this tree."""
    events = risk.events
    checks = [
        _mean_check(risk),
        _range_check(events),
        evidence_check(bindings, uncertain),
        _unit_check(events),
        _proof_test_check(events),
        _time_check(events),
        _factor_check(events),
        _histogram_check(model, events),
    ]
    return [*filter(None, checks), *choice_checks(bindings)]
