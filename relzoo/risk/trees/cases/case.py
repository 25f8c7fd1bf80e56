"""What a case does to a system's risk, from the same draws as the base."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.display import Displayable, chance, number
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.core.units import HOURS_A_YEAR
from relzoo.reporting.analysis import stated
from relzoo.risk.trees.cases.changed import CaseLogic, Risk
from relzoo.risk.trees.cases.stated import StatedCase
from relzoo.risk.trees.cut_sets import LEADING, names_of
from relzoo.risk.trees.logic.leading_sets import CutSet, leading_sets
from relzoo.risk.trees.logic.passes import FlatDiagram, passes
from relzoo.risk.trees.logic.terms import EventSequence, Term
from relzoo.risk.trees.quantity import Quantity
from relzoo.risk.trees.system import System

THRESHOLDS = {"precursor": 1e-6, "significant": 1e-3}  # SECY-05-0192
_SEARCHED = 200  # cut sets, on each side


class Case(Displayable):
    """See `FaultTree.case`. ``base``, ``changed`` and ``increase`` each have a ``point`` value and ``draws``."""

    def __init__(
        self, case: StatedCase, system: System, risk: Quantity, quantity: Callable[[FlatDiagram], Quantity], what: str
    ) -> None:
        self.stated, self._risk, self._what, self._top = case, risk, what, system.name
        self.happened = case.initiator(system)
        self._before = CaseLogic(system, StatedCase(), risk.events, quantity)
        self._after = CaseLogic(system, case, risk.events, quantity)
        self._years = 1.0 if case.duration is None else case.duration / HOURS_A_YEAR
        self._refuse_a_certain_top()
        self.base = self._value(self._before) if self.happened else Risk(risk.point, risk.draws, risk.mean)
        self.changed = self._value(self._after) if case.states else self.base
        rise = self.changed.draws - self.base.draws
        base_mean = float(self.base.draws.mean()) if self.base.mean is None else self.base.mean
        mean_rise = float(rise.mean()) if self.changed.mean is None else self.changed.mean - base_mean
        self._means = base_mean, base_mean + mean_rise, self._years * mean_rise
        self.increase = Risk(self._years * (self.changed.point - self.base.point), self._years * rise)

    def _sequences(self, side: CaseLogic) -> list[EventSequence]:
        return [each for each in side.system.summed if self.happened in (None, each.initiator)]

    def _own_terms(self, sequence: EventSequence) -> list[Term]:
        if self.happened and not sequence.condition:
            return sequence.probability
        return sequence.frequency or sequence.probability

    def _terms(self, side: CaseLogic) -> list[Term]:
        if not self.happened:
            return side.system.terms
        return [term for each in self._sequences(side) for term in self._own_terms(each)]

    def _condition(self, side: CaseLogic) -> list[Term]:
        """The initiator's own terms, if it happened and is part of the logic."""
        return self._sequences(side)[0].condition if self.happened else []

    def _value(self, side: CaseLogic) -> Risk:
        value = side.value(self._terms(side))
        if not (condition := self._condition(side)):
            return value
        if not side.point(condition):
            raise InputError(f"In this case the initiator {self.happened!r} cannot happen.")
        return value / side.value(condition)

    def _refuse_a_certain_top(self) -> None:
        """A sum of all of an initiator's outcomes is 1 in every case, and would make any event look harmless."""
        system = self._before.system
        if system.gate or system.name in system.end_states or len(sequences := self._sequences(self._before)) < 2:
            return
        own = [term for each in sequences if each.initiator == sequences[0].initiator for term in each.probability]
        if Quantity(system.diagrams.of_sum(own), self._risk.events).point > 1 - 1e-9:
            raise InputError(
                f"The sequences of {sequences[0].initiator!r} include those that end safely, so no case changes their "
                "sum. Choose those that end in damage with --end-state."
            )

    def summary(self) -> pd.DataFrame:
        """The base, the changed case and the increase: each at the point values, with its mean and percentiles."""
        values = {"base": self.base, "changed": self.changed, "increase": self.increase}
        rows = [
            [each.point, mean, *quantiles(each.draws, (0.05, 0.5, 0.95))]
            for each, mean in zip(values.values(), self._means)
        ]
        return pd.DataFrame(rows, pd.Index(values, name="case"), ["point", "mean", "p05", "p50", "p95"])

    @property
    def measure(self) -> str | None:
        """The row of the summary by which a precursor is judged, if the case is one that can be."""
        if self.happened:
            return "changed"
        return None if self.stated.duration is None else "increase"

    @property
    def above(self) -> dict[str, float]:
        """The probability of reaching the threshold of a ``precursor``, and that of a ``significant`` one."""
        if self.measure is None:
            return {}
        draws = (self.changed if self.happened else self.increase).draws
        return {name: float(np.mean(draws >= limit)) for name, limit in THRESHOLDS.items()}

    def _scale(self, side: CaseLogic) -> float:
        return 1 / side.point(condition) if (condition := self._condition(side)) else 1.0

    def _differences[K](self, rows: Mapping[K, Sequence[float]], name: str) -> pd.DataFrame:
        table = pd.DataFrame(rows.values(), pd.Index(rows, name=name), ["base", "changed"], float)
        table = table * [self._scale(self._before), self._scale(self._after)]
        table["increase"] = self._years * (table["changed"] - table["base"])
        if not self.stated.states:
            return table[table["changed"] > 0].sort_values("changed", ascending=False, kind="stable")
        table = table[~np.isclose(table["base"], table["changed"], rtol=1e-9, atol=0)]
        return table.sort_values("increase", key=np.abs, ascending=False, kind="stable")

    @cached_property
    def sequences(self) -> pd.DataFrame:
        """The sequences that change, at the point values. If nothing is set, all those of the initiator."""
        rows = {
            old.name: (self._before.point(self._own_terms(old)), self._after.point(self._own_terms(new)))
            for old, new in zip(self._sequences(self._before), self._sequences(self._after))
        }
        return self._differences(rows, "sequence")

    def _worth(self, side: CaseLogic, term: Term, events: frozenset[int]) -> float:
        """The value of a set of events on one side, which is 0 unless it is a minimal cut set of the term there."""
        values, weights = self._risk.instants
        state = np.zeros((len(values), 1 + len(events)))  # the whole set, and then the set without each event
        state[list(events)] = 1 - np.eye(len(events), 1 + len(events), 1)
        whole, *parts = passes(side.system.diagrams.flats[term.root], state)[0]
        if not whole or any(parts):
            return 0.0
        point = self._risk.events.point
        support = side.chance_found(np.where(state[:, 0], 1.0, point)) / side.chance_found(point)
        return support * float(np.prod(values[[*term.factors, *events]], axis=0) @ weights)

    def _candidates(self, side: CaseLogic, values: Array) -> list[CutSet]:
        search = leading_sets(side.system.diagrams.flats, self._terms(side), side.likely_values(values))
        return list(islice(search, _SEARCHED))

    @cached_property
    def cut_sets(self) -> pd.DataFrame:
        """The cut sets that change most, without the events that were set. They overlap, and need not add up."""
        sides = self._before, self._after
        before, after = (self._terms(side) for side in sides)
        searches = (self._candidates(side, values) for side in sides for values in self._risk.rankings)
        found = list(dict.fromkeys(chain.from_iterable(searches)))
        rows = {
            at: (self._worth(sides[0], before[term], events), self._worth(sides[1], after[term], events))
            for at, (term, events) in enumerate(found)
        }
        table = self._differences(rows, "rank")
        table = table[table["increase"] * self.increase.point >= 0].iloc[:LEADING]
        names = [names_of(self._risk.events, after[found[at].term].factors, found[at]) for at in table.index]
        return table.assign(events=names).set_axis(pd.RangeIndex(1, len(table) + 1, name="rank"))

    @property
    def words(self) -> str:
        """What the case supposes."""
        parts = [f"{self.happened} happened"] if self.happened else []
        parts += [f"{name} {state}" for name, state in self.stated.states.items()]
        lasting = "" if self.stated.duration is None else f", for {self.stated.duration:,g} hours"
        return listing(parts, 8) + lasting

    @property
    def answer(self) -> str:
        """The result in a few sentences."""
        table = self.summary()

        def said(row: str) -> str:
            if not np.ptp(getattr(self, row).draws):
                return f"is {number(table.loc[row, 'point'], 4)}"
            spread = quantiles(getattr(self, row).draws, probabilities(0.9)).tolist()
            return f"has mean {number(table.loc[row, 'mean'], 2)} and median {stated(spread)}"

        if self.measure is None:
            before = number(table.loc["base", "mean"], 2)
            return f"With {self.words}, the {self._what} of {self._top} {said('changed')}. Its mean was {before}."
        subject = "the conditional probability" if self.happened else "the increase in the probability"
        return (
            f"With {self.words}, {subject} of {self._top} {said(self.measure)}. It reaches a precursor's 1e-6 with "
            f"probability {chance(self.above['precursor'])}, and a significant precursor's 1e-3 with probability "
            f"{chance(self.above['significant'])}."
        )

    def record(self) -> Json:
        """Its entry in the JSON output."""
        return {
            "set": dict(self.stated.states),
            "happened": self.happened,
            "duration": self.stated.duration,
            **self.summary().to_dict("index"),
            "measure": self.measure,
            "probability_above": self.above,
            "sequences": self.sequences.to_dict("index"),
            "cut_sets": self.cut_sets.to_dict("records"),
            "answer": self.answer,
        }

    def display(self) -> tuple[str, pd.DataFrame]:
        return self.answer, self.summary()


def ranking(records: Mapping[str, Json]) -> pd.DataFrame:
    """Cases by the mean of the measure that a precursor is judged by. Those without one follow, by their increase."""
    names = {"changed": "given the initiator", "increase": "increase over the time", None: "increase"}
    rows = {
        name: {"measure": names[each["measure"]], **each[each["measure"] or "increase"], **each["probability_above"]}
        for name, each in records.items()
    }
    order = sorted(rows, key=lambda name: (records[name]["measure"] is None, -rows[name]["mean"]))
    columns = ["measure", "point", "mean", "p05", "p50", "p95", *THRESHOLDS]
    return pd.DataFrame([rows[name] for name in order], pd.Index(order, name="case"), columns)
