"""A system's risk, with the uncertainty of every fit and deviate under it."""

import base64
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Self

import pandas as pd
import xarray as xr

from relzoo.core.arrays import Array
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.summaries import quantiles
from relzoo.core.readback import count_text
from relzoo.core.units import Amount
from relzoo.datasets.hazard_curve import HazardCurve
from relzoo.inference.fit import Fit
from relzoo.inference.result import Result
from relzoo.inference.saving import storage
from relzoo.priors.base import Prior
from relzoo.risk.trees import cut_sets
from relzoo.risk.trees.average import Average
from relzoo.risk.trees.cases.case import Case, ranking
from relzoo.risk.trees.cases.stated import ONLY_CASE, StatedCase
from relzoo.risk.trees.checks import histograms_in, tree_checks, unused_checks
from relzoo.risk.trees.components import component_importance, components_in
from relzoo.risk.trees.logic.passes import FlatDiagram
from relzoo.risk.trees.logic.terms import Term
from relzoo.risk.trees.quantity import Quantity
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.mef import Model
from relzoo.risk.trees.sequence_table import end_state_table, initiator_table, sequence_table
from relzoo.risk.trees.system import System, TreeQuery, nearest
from relzoo.risk.trees.system_tests import POOL, SystemTests, TestedGate
from relzoo.risk.trees.under_hazard import Loading, UnderHazard
from relzoo.risk.trees.values.bindings import (
    Binding,
    Bindings,
    StatedValue,
    fitted_fragilities,
    sharing,
)
from relzoo.risk.trees.values.events import Events, UserValues
from relzoo.risk.trees.values.uncertain import Uncertain

MAX_VALUES = 80_000_000  # events times draws


def _defined(model: Model, name: str) -> Definition:
    if model.named(name) is None:
        model.declare(name)
    found = model.named(name)
    assert found
    if found.group:
        raise InputError(f"{name!r} is a member of the {found.group}. Give the fit to the group.")
    return found


class FaultTree(Result):
    """The result of `fault_tree`.

    ``top`` is the quantity at the end of the mission, and ``risk`` is that or else its average.
    """

    saved_as = model_name = "fault_tree"
    headline = "top_event"

    def __init__(
        self,
        files: Mapping[str, bytes],
        bindings: Bindings,
        numbers: Mapping[str, StatedValue],
        question: TreeQuery,
        size: int,
        seed: int,
    ) -> None:
        fitted = fitted_fragilities(bindings)
        bindings = {name: each for name, each in bindings.items() if name not in fitted}
        numbers = {**numbers, **fitted}
        self.files, self.bindings, self.numbers, self.question = files, bindings, numbers, question
        self.uncertain = {name: each for name, each in numbers.items() if isinstance(each, Uncertain)}
        self.mission_time = question.mission_time
        self.seed = seed
        self.model = Model(files, question.histogram)
        defined = {name: _defined(self.model, name) for name in (*bindings, *numbers)}
        if len(set(defined.values())) < len(defined):
            raise InputError("An event is given twice, by its name and by its label. Give it once.")
        self.system = System(self.model, question, list(defined.values()))
        variables = self.system.logic.variables
        self.names = [variable.name for variable in variables if variable.role == "event"]
        if len(variables) * size > MAX_VALUES:
            raise InputError(f"Events times draws are limited to {MAX_VALUES:,}. Ask for fewer --draws.")
        if defined:
            self._require_among(defined, self.system.valued(), "basic event, group or parameter")
        timed = {name: _defined(self.model, name) for name in question.event_times}
        self._require_among(timed, {each.source for each in variables}, "basic event or group")
        stated = UserValues(
            {defined[name]: binding for name, binding in bindings.items()},
            {defined[name]: value for name, value in numbers.items()},
            {timed[name]: hours for name, hours in question.event_times.items()},
        )
        self.events = Events(self.model, variables, stated, question.mission_time, size, seed)
        self.tests = self._tested(stated) if question.observed else None
        if self.tests:
            self.events = self.tests.after
        self._loading = self._loaded({defined[name]: each for name, each in self.uncertain.items()})
        self._components = components_in(self.system, question.components)
        self.top = self.quantity(self.system.terms)
        self.hazard = self.top if isinstance(self.top, UnderHazard) else None
        self.point, self.draws = self.top.point, self.top.draws
        self.average = self._averaged() if question.average else None
        self.risk = self.average or self.top

    def _loaded(self, uncertain: Mapping[Definition, Uncertain]) -> Loading | None:
        fragilities = {event: each.fragility for event, each in uncertain.items() if each.fragility}
        if self.question.hazard is None:
            if fragilities:
                raise InputError(f"The {next(iter(fragilities))} has a fragility, which needs a --hazard.")
            return None
        if self.question.average or self.question.observed:
            raise InputError("A hazard goes with neither --average nor --observed.")
        if any(each.frequency for each in self.system.sequences):
            raise InputError("The hazard gives the frequency, so the initiator must have none of its own.")
        return Loading(HazardCurve(**self.question.hazard), self.events, fragilities, self.seed)

    def _tested(self, stated: UserValues) -> SystemTests:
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
                hint = nearest(name, [text for each in known for text in (each.name, each.label) if text])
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
        """The name of the top gate, or of the sum of sequences."""
        return self.system.name

    def quantity(self, terms: Sequence[Term]) -> Quantity:
        """The sum of some of the system's terms."""
        return self._of_diagram(self.system.diagrams.of_sum(terms))

    def _of_diagram(self, flat: FlatDiagram) -> Quantity:
        return UnderHazard(flat, self._loading, self.events) if self._loading else Quantity(flat, self.events)

    def _risk_of(self, flat: FlatDiagram) -> Quantity:
        """Quantify a diagram in the way that ``risk`` was: as an average, if one was asked for."""
        if self.average and self.mission_time:
            return Average(flat, self.events, self.mission_time)
        return self._of_diagram(flat)

    @property
    def is_frequency(self) -> bool:
        """Whether the top is so many a year, and not a probability."""
        return self.system.is_frequency or self._loading is not None

    @property
    def measure(self) -> str:
        """What the risk is, in words."""
        if self.question.average:
            return "average unavailability"
        return "yearly frequency" if self.is_frequency else "probability"

    def _averaged(self) -> Average:
        if self.system.gate is None or self.mission_time is None or not self.events.use_the_mission:
            raise InputError("--average needs a gate whose probability depends on time, and a --mission-time.")
        if self.model.of_sort("alignment"):
            raise InputError("--average does not apply with an alignment, whose phases have no place in time.")
        return Average(self.top.flat, self.events, self.mission_time)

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

        The mean and percentiles are of the frequency where there is one. Those of the probability follow. A very
        large model has them for its leading sequences only.
        """
        return sequence_table(self.system, self.quantity, under_hazard=self.hazard is not None)

    @cached_property
    def end_states(self) -> pd.DataFrame:
        """Each end state's frequency a year; or its probability, if its initiator has no frequency."""
        return end_state_table(self.system, self.top, self.quantity)

    @cached_property
    def initiators(self) -> pd.DataFrame:
        """Each initiator's part of the top's frequency, and its ``share`` at the point values, largest first."""
        return initiator_table(self.system, self.top, self.quantity)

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
    def components(self) -> pd.DataFrame:
        """The importance of each group's member with all its common-cause events, and of each named set of events."""
        return component_importance(self.risk, self._components)

    @cached_property
    def cut_set_count(self) -> int | None:
        """The number of minimal cut sets, over any sequences and phases; None if they are too many to be counted."""
        return cut_sets.counted(self.system)

    @cached_property
    def cut_sets(self) -> pd.DataFrame:
        """The most probable minimal cut sets, at the point values. Negated events are left out of them."""
        return cut_sets.leading(self.system, self.risk)

    @property
    def labels(self) -> dict[str, str]:
        """The label of each event, gate, group, parameter and initiator that has one."""
        return self.model.labels

    def case(
        self, set: Mapping[str, str] | None = None, *, happened: str | None = None, duration: Amount | None = None
    ) -> Case:
        """Suppose that some equipment is down, or that an initiator has happened.

        Parameters
        ----------
        set : mapping, optional
            For a basic event, a member of a common-cause group, a gate or a house event: ``"failed"`` if it was found
            failed, ``"out"`` if it was taken out of service, or ``"working"`` if it cannot fail.
        happened : str, optional
            An initiator. The result is then the conditional probability of the top, such as the CCDP.
        duration : float or str, optional
            How long the condition lasts, in hours or as in ``"14 days"``. The increase is then over that time.

        Returns
        -------
        Case
            With ``summary()``, ``above``, ``sequences`` and ``cut_sets``.
        """
        return self._case(StatedCase.of(set, happened, duration))

    def _case(self, stated: StatedCase) -> Case:
        stated.check(self.system, self.is_frequency)
        return Case(stated, self.system, self.risk, self._risk_of, self.measure)

    @cached_property
    def cases(self) -> dict[str, Case]:
        """The cases that were given to `fault_tree`, by name."""
        found = {}
        for name, record in self.question.cases.items():
            try:
                found[name] = self._case(StatedCase(**record))
            except InputError as error:
                raise error if name == ONLY_CASE else InputError(f"In the case {name!r}: {error}") from None
        return found

    @property
    def ranking(self) -> pd.DataFrame:
        """The named cases, from the greatest risk down."""
        return ranking({name: each.record() for name, each in self.cases.items()})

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
        of_hazard = [self.hazard.check()] if self.hazard else []
        unused = [] if self.question.top and self.system.gate else unused_checks(self.system)
        return [*tree_checks(self.model, self.risk, self.bindings, self.uncertain), *unused, *of_tests, *of_hazard]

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
        question = TreeQuery(**record["question"]) if "question" in record else TreeQuery(top, mission_time)
        numbers = dict(record.get("numbers", {}))
        for at, (name, own) in enumerate(record.get("uncertain", {}).items()):
            draws = None if own["prior"] else tree[f"draws_{at}"]["values"].values
            numbers[name] = Uncertain.restored(own, draws, dict(zip(record["labels"], fits)))
        return cls(files, bindings, numbers, question, size, seed)

    def display(self) -> tuple[str, pd.DataFrame]:
        what = "frequency a year" if self.is_frequency else "probability"
        if self.average:
            rows = pd.DataFrame([self.risk.row()], pd.Index(["average"], name="parameter"))
            sentence = f"At the point values its average unavailability is {number(self.risk.point)}."
            return f"{self.heading}. {sentence}", pd.concat([rows, self.summary()])
        return f"{self.heading}. At the point values its {what} is {number(self.point)}.", self.summary()
