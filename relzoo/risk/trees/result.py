"""A system's risk, with the uncertainty of every fit and deviate under it."""

import base64
import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing, whole_number
from relzoo.core.numerics.summaries import quantiles
from relzoo.core.readback import count_text
from relzoo.core.units import HOUR, Amount, amount_in, mission_hours
from relzoo.inference.fit import Fit
from relzoo.inference.result import Result
from relzoo.inference.saving import storage
from relzoo.inference.settings import Settings
from relzoo.priors.base import Prior
from relzoo.priors.text import one_prior
from relzoo.risk.trees.average import Average, AveragedQuantity
from relzoo.risk.trees.checks import histograms_in, tree_checks
from relzoo.risk.trees.logic.cut_sets import leading_sets, minimal
from relzoo.risk.trees.logic.passes import Flat
from relzoo.risk.trees.logic.terms import Term
from relzoo.risk.trees.quantity import Quantity
from relzoo.risk.trees.reading.mef import Definition, Model, read_files
from relzoo.risk.trees.system import Question, System, nearest, terms_of
from relzoo.risk.trees.system_tests import POOL, SystemTests, TestedGate, checked_tests
from relzoo.risk.trees.values.bindings import (
    Binding,
    Bindings,
    Given,
    StatedValue,
    sharing,
    sorted_out,
)
from relzoo.risk.trees.values.events import Events, Stated
from relzoo.risk.trees.values.uncertain import Origin, Uncertain

LEADING = 20
MAX_VALUES = 80_000_000  # events times draws
MAX_STEPS = 4_000_000  # in the search for cut sets
_SPREAD = ["mean", "p05", "p50", "p95"]


def _defined(model: Model, name: str) -> Definition:
    if model.named(name) is None:
        model.declare(name)
    found = model.named(name)
    assert found
    if found.group:
        raise InputError(f"{name!r} is a member of the {found.group}. Give the fit to the group.")
    return found


class FaultTree(Result):
    """See `fault_tree`. ``top`` is the quantity at the end of the mission, and ``risk`` is that or else its average."""

    saved_as = model_name = "fault_tree"
    headline = "top_event"

    def __init__(
        self,
        files: Mapping[str, bytes],
        bindings: Bindings,
        numbers: Mapping[str, StatedValue],
        question: Question,
        size: int,
        seed: int,
    ) -> None:
        self.files, self.bindings, self.numbers, self.question = files, bindings, numbers, question
        self.uncertain = {name: each for name, each in numbers.items() if isinstance(each, Uncertain)}
        self.mission_time = question.mission_time
        self.seed = seed
        self.model = Model(files, question.histogram)
        defined = {name: _defined(self.model, name) for name in (*bindings, *numbers)}
        self.system = System(self.model, question, list(defined.values()))
        variables = self.system.logic.variables
        self.names = [variable.name for variable in variables if variable.role == "event"]
        if len(variables) * size > MAX_VALUES:
            raise InputError(f"Events times draws are limited to {MAX_VALUES:,}. Ask for fewer --draws.")
        if defined:
            self._require_among(defined, self.system.valued(), "basic event, group or parameter")
        timed = {name: _defined(self.model, name) for name in question.event_times}
        self._require_among(timed, {each.source for each in variables}, "basic event or group")
        stated = Stated(
            {defined[name]: binding for name, binding in bindings.items()},
            {defined[name]: value for name, value in numbers.items()},
            {timed[name]: hours for name, hours in question.event_times.items()},
        )
        self.events = Events(self.model, variables, stated, question.mission_time, size, seed)
        self.tests = self._tested(stated) if question.observed else None
        if self.tests:
            self.events = self.tests.after
        self.top = self.risk = self.quantity(self.system.terms)
        self.point, self.draws = self.top.point, self.top.draws
        self.average = None
        if question.average:
            self.risk = self._averaged()
            self.average = Average(self.risk)

    def _tested(self, stated: Stated) -> SystemTests:
        if self.question.average:
            raise InputError("Tests of a gate are demands at the end of the mission, so they do not go with --average.")
        variables = self.events.variables
        if len(variables) * POOL > MAX_VALUES:
            raise InputError(f"Tests of gates are limited to trees of {MAX_VALUES // POOL:,} events.")
        gates = [
            TestedGate(name, self.system.diagrams.of_sum(terms), *self.question.observed[name])
            for name, terms in self.system.tested.items()
        ]
        pool = Events(self.model, variables, stated, self.mission_time, POOL, self.seed)
        return SystemTests(self.events, pool, gates, self.seed)

    @property
    def updated(self) -> pd.DataFrame:
        """Each observed gate and each event under one: its mean and percentiles ``before`` and ``after`` the tests."""
        return self.tests.table if self.tests else pd.DataFrame()

    def _require_among(self, named: Mapping[str, Definition], known: set[Definition], sorts: str) -> None:
        for name, defined in named.items():
            if defined not in known:
                hint = nearest(name, [each.name for each in known])
                raise InputError(f"No {sorts} under {self.name!r} is named {name!r}.{hint}")

    def refuse_contradictions(self, mission_option: str) -> None:
        """Stop at times that disagree, and at whatever was given in vain."""
        if problems := self.events.timings.problems:
            raise InputError(problems[0])
        valuation = self.events.at_means
        for defined in (*valuation.bindings, *valuation.numbers):
            if defined.sort == "parameter" and defined not in valuation.supplied:
                raise InputError(f"The {defined} is given a value, but so is every event that uses it. Leave one out.")
        if self.mission_time is not None and not self.uses_the_mission:
            raise InputError(
                f"Nothing in this tree or its fits depends on the mission time. Leave out {mission_option}."
            )
        if self.model.histogram and not histograms_in(self.events):
            raise InputError("Nothing in this tree has a histogram, so the choice of how to read one has no effect.")

    @property
    def name(self) -> str:
        """That of the top gate, or of the sum of sequences."""
        return self.system.name

    def quantity(self, terms: Sequence[Term]) -> Quantity:
        """The sum of some of the system's terms."""
        return Quantity(self.system.diagrams.of_sum(terms), self.events)

    def _averaged(self) -> AveragedQuantity:
        if self.system.gate is None or self.mission_time is None or not self.events.use_the_mission:
            raise InputError("--average needs a gate whose probability depends on time, and a --mission-time.")
        if self.model.of_sort("alignment"):
            raise InputError("--average does not apply with an alignment, whose phases have no place in time.")
        return AveragedQuantity(self.top, self.mission_time)

    @property
    def uses_the_mission(self) -> bool:
        """Whether a fit, or anything in the files, depends on the mission time."""
        in_files = any(each.element.find(".//system-mission-time") is not None for each in self.model.definitions)
        return in_files or self.events.use_the_mission

    @property
    def event_times(self) -> dict[str, float]:
        """The hours for which each event is evaluated, if it depends on a time."""
        return {variable.name: hours for variable, hours in self.events.hours.items()}

    @property
    def sharing(self) -> pd.DataFrame:
        """One row for each body of evidence behind the fits: its totals, and the events that share its draws."""
        return sharing(self.bindings, self.uncertain)

    def summary(self, level: float = 0.9) -> pd.DataFrame:
        """One row, ``top_event``, laid out as `Fit.summary` is."""
        row = self.top.row(level)
        if self.average:
            row["note"] = "; ".join(filter(None, ["at the end of the mission", str(row["note"])]))
        return pd.DataFrame([row], pd.Index([self.headline], name="parameter"))

    def headline_quantiles(self, levels: Sequence[float]) -> Array:
        return quantiles(self.draws, levels)

    @cached_property
    def sequences(self) -> pd.DataFrame:
        """Each sequence's probability given its initiator (``point``), and its ``frequency`` a year, at the means.

        The mean and percentiles are of the frequency where there is one. Those of the probability follow.
        """
        rows = {}
        for sequence in self.system.sequences:
            given = self.quantity(sequence.probability)
            often = self.quantity(sequence.frequency) if sequence.frequency else None
            own = (often or given).row()
            if often and sequence.condition:
                point, conditional = often.share_of(self.quantity(sequence.condition))
            else:
                point, conditional = given.point, given.row()
            rows[sequence.name] = {
                "initiator": sequence.initiator,
                "point": point,
                "frequency": often.point if often else math.nan,
                **{name: own[name] for name in _SPREAD},
                **{f"probability_{name}": conditional[name] for name in _SPREAD},
            }
        return pd.DataFrame(rows.values(), pd.Index(rows, name="sequence"))

    @cached_property
    def end_states(self) -> pd.DataFrame:
        """Each end state's frequency a year; or its probability, if its initiator has no frequency."""
        rows = {}
        for name, sequences in self.system.end_states.items():
            found = self.quantity(terms_of(name, sequences))
            spread = {key: found.row()[key] for key in _SPREAD}
            rows[name] = {"point": found.point, **spread, "sequences": [each.name for each in sequences]}
        return pd.DataFrame(rows.values(), pd.Index(rows, name="end state"))

    @cached_property
    def phases(self) -> dict[str, float]:
        """Under an alignment, the top gate's probability in each phase, at the point values."""
        terms = self.system.terms if self.system.gate else []
        return {term.phase: self.quantity([Term(term.root)]).point for term in terms if term.factors}

    @property
    def importance(self) -> pd.DataFrame:
        """By event, in order of Fussell-Vesely: each measure at the point values, and its percentiles."""
        return self.risk.importance

    @property
    def drivers(self) -> pd.DataFrame:
        """Each fit's or deviate's share of the variance that they cause one at a time, largest first."""
        return self.risk.drivers

    @cached_property
    def _minimal(self) -> dict[int, tuple[int, Flat]] | None:
        diagrams, found = self.system.diagrams, {}
        roots = {term.root for term in self.system.terms}
        for root in roots:
            if (own := minimal(diagrams.flats[root], diagrams.order, MAX_STEPS // len(roots))) is None:
                return None
            found[root] = own
        return found

    @property
    def cut_set_count(self) -> int | None:
        """The number of minimal cut sets, over any sequences and phases; None if they are too many to be found."""
        return None if self._minimal is None else sum(self._minimal[term.root][0] for term in self.system.terms)

    @cached_property
    def cut_sets(self) -> pd.DataFrame:
        """The most probable minimal cut sets, at the point values. Negated events are left out of them.

        An average has no order to search in, so the sets are chosen among many that lead on average or at their peak.
        """
        values, weights = self.risk.instants
        rankings = [values @ weights, values.max(axis=1)] if self.average else [values[:, 0]]
        count = 10 * LEADING if self.average else LEADING
        found = []
        for term in self.system.terms if self._minimal else ():
            assert self._minimal
            sets = self._minimal[term.root][1]
            leading = (tuple(events) for each in rankings for _, events in leading_sets(sets, each, count))
            for events in dict.fromkeys(leading):
                members = [*term.factors, *events]
                probability = float(np.prod(values[members], axis=0) @ weights)
                found.append((probability, [self.events.variables[at].name for at in members]))
        found = sorted(found, key=lambda each: -each[0])[:LEADING]
        return pd.DataFrame(found, pd.RangeIndex(1, len(found) + 1, name="rank"), ["probability", "events"])

    @property
    def parts(self) -> dict[str, Fit]:
        own = {each.origin.label: each.fit for each in self.uncertain.values() if each.fit}
        return own | {binding.label: binding.fit for binding in self.bindings.values()}

    @property
    def origin(self) -> str:
        return f"{listing([*self.files, *self.parts])}."

    @property
    def heading(self) -> str:
        mission = f", a mission of {self.mission_time:g} hours" if self.mission_time else ""
        sizes = f"{count_text(len(self.names), 'basic event')}, {count_text(self.top.nodes, 'node')}"
        return f"fault_tree {self.name}: {sizes}{mission}, {len(self.draws):,} draws, seed {self.seed}"

    def own_checks(self) -> list[Check]:
        of_tests = self.tests.checks() if self.tests else []
        return [*tree_checks(self.model, self.risk, self.bindings, self.uncertain), *of_tests]

    def __reduce__(self) -> tuple[Callable[[xr.DataTree], "FaultTree"], tuple[xr.DataTree]]:
        return FaultTree.from_tree, (self.to_tree(),)

    def to_tree(self) -> xr.DataTree:
        labels, fits = list(self.parts), list(self.parts.values())
        record = {
            "files": {name: base64.b64encode(content).decode() for name, content in self.files.items()},
            "events": {name: (labels.index(each.label), each.choice) for name, each in self.bindings.items()},
            "labels": labels,
            "run": (self.question.top, self.mission_time, len(self.draws), self.seed),
            "numbers": {name: value for name, value in self.numbers.items() if name not in self.uncertain},
            "uncertain": {name: value.record() for name, value in self.uncertain.items()},
            "question": asdict(self.question),
        }
        groups = {"posterior": xr.Dataset({self.headline: (("chain", "draw"), self.draws[None])})}
        for at, value in enumerate(self.uncertain.values()):
            if not isinstance(value.values, Prior):
                groups[f"draws_{at}"] = xr.Dataset({"values": ("draw", value.values)})
        tree = storage.sealed({self.saved_as: record}, groups)
        for at, fit in enumerate(fits):
            tree[f"fit_{at}"] = fit.to_tree()
        return tree

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        record = json.loads(tree.attrs["relzoo"])[cls.saved_as]
        fits = [Fit.from_tree(tree[f"fit_{at}"]) for at in range(len(record["labels"]))]
        files = {name: base64.b64decode(text) for name, text in record["files"].items()}
        bindings = {
            name: Binding(fits[at], record["labels"][at], choice) for name, (at, choice) in record["events"].items()
        }
        top, mission_time, size, seed = record["run"]
        question = Question(**record["question"]) if "question" in record else Question(top, mission_time)
        numbers = record.get("numbers", {})
        by_label = dict(zip(record["labels"], fits))
        for at, (name, own) in enumerate(record.get("uncertain", {}).items()):
            values = one_prior(own["prior"]) if own["prior"] else tree[f"draws_{at}"]["values"].values
            origin = Origin(**own["origin"])
            numbers[name] = Uncertain(origin, values, own["words"], own["is_rate"], by_label.get(origin.label))
        return cls(files, bindings, numbers, question, size, seed)

    def display(self) -> tuple[str, pd.DataFrame]:
        what = "frequency a year" if self.system.is_frequency else "probability"
        if self.average:
            rows = pd.DataFrame([self.risk.row()], pd.Index(["average"], name="parameter"))
            sentence = f"At the point values its average unavailability is {number(self.risk.point)}."
            return f"{self.heading}. {sentence}", pd.concat([rows, self.summary()])
        return f"{self.heading}. At the point values its {what} is {number(self.point)}.", self.summary()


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
) -> FaultTree:
    """Quantify a fault tree or the sequences of event trees exactly, for each draw of its events' probabilities.

    Parameters
    ----------
    path : path, or a list of them
        Files in the Open-PSA Model Exchange Format, or tables of gates.
    events : mapping, optional
        For a basic event, a common-cause group, a parameter or an initiating event, by name: a number, a fit,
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

    Returns
    -------
    FaultTree
        With ``point``, ``draws``, ``summary``, ``importance``, ``cut_sets``, ``cut_set_count``, ``drivers``,
        ``sharing``, ``sequences``, ``end_states``, ``average``, ``event_times``, ``updated`` and ``save``.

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
    states = {name: [each] if isinstance(each, str) else list(each) for name, each in (end_states or {}).items()}
    bindings, numbers = sorted_out(events or {}, fit_units or {})
    times = {name: amount_in(f"The time of {name!r}", time, HOUR) for name, time in (event_times or {}).items()}
    question = Question(top, hours, average, states, alignment, times, histogram, checked_tests(observed or {}))
    tree = FaultTree(files, bindings, numbers, question, size, Settings.of(seed=seed).seed)
    tree.refuse_contradictions("--mission-time")
    return tree
