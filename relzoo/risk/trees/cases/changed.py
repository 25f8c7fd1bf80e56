"""A system's logic in a case, given the members of common-cause groups that were found failed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, listing
from relzoo.risk.trees.cases.stated import StatedCase
from relzoo.risk.trees.logic.formulas import FALSE, TRUE
from relzoo.risk.trees.logic.passes import FlatDiagram, passes
from relzoo.risk.trees.logic.terms import Term
from relzoo.risk.trees.quantity import Quantity, WeightedSum
from relzoo.risk.trees.system import System
from relzoo.risk.trees.values.events import Events


@dataclass(frozen=True)
class Risk:
    """A risk at the point values and at each draw. ``mean`` is None where only the draws can give it."""

    point: float
    draws: Array
    mean: float | None = None

    def __truediv__(self, other: "Risk") -> "Risk":
        with np.errstate(all="ignore"):
            return Risk(self.point / other.point, np.nan_to_num(self.draws / other.draws))


class CaseLogic:
    """One side of a case. ``system`` has the case's events as constants.

    A member of a common-cause group that was found failed is evidence on the others. ``found`` is the node of those
    failures, and whatever depends on the group's events is conditioned on it.
    """

    def __init__(
        self, base: System, case: StatedCase, events: Events, quantity: Callable[[FlatDiagram], Quantity]
    ) -> None:
        self._events, self._quantity = events, quantity
        self.system = base.with_constants(case.constants(base)) if case.states else base
        graph, replaced = self.system.logic.graph, self.system.logic.replaced
        failed = [event for event, state in case.events(base).items() if state == "failed"]
        failed = [event for event in failed if event.sort == "basic-event"]
        self._failures = {event: sorted(replaced[event]) for event in failed}
        self.found = graph.all_of([node for event in failed if event.group for node in self._failures[event]])
        self._tied = graph.ancestors(graph.descendants([self.found])) if self.found != TRUE else set()
        every = self.system.terms + [
            term for each in self.system.summed for term in (*each.probability, *each.condition)
        ]
        roots = [term.root for term in every]
        self._joint = {root: graph.all_of([root, self.found]) for root in roots if root in self._tied}
        self.system.add_diagrams([*roots, *self._joint.values(), self.found])
        self._refuse_the_impossible()

    def _refuse_the_impossible(self) -> None:
        nodes = self.system.logic.graph.nodes

        def can_fail(node: int) -> bool:
            if nodes[node].operation == "variable":
                return bool(self._events.point[nodes[node].number])
            return any(map(can_fail, nodes[node].inputs)) if nodes[node].inputs else node != FALSE

        if never := [event.name for event, own in self._failures.items() if not any(map(can_fail, own))]:
            raise InputError(
                f"The probability of {listing(never)} is 0, so it cannot have been found failed. Correct that "
                "probability, or set it to out."
            )
        if not self.chance_found(self._events.point):
            raise InputError("The members that are set to failed cannot all fail in this model. Set some to out.")

    def chance_found(self, values: Array) -> float:
        """The probability of the failures that were found, with these values of the variables."""
        return float(passes(self.system.diagrams.flats[self.found], values[:, None])[0][0])

    def likely_values(self, values: Array) -> Array:
        """The variables' values, conditional on those failures."""
        chance, slopes = passes(self.system.diagrams.flats[self.found], values[:, None], with_slopes=True)
        return values * (1 + slopes[:, 0] * (1 - values) / chance[0])

    def _parts(self, terms: Sequence[Term]) -> tuple[Quantity, Quantity | None]:
        plain = [term for term in terms if term.root not in self._joint]
        tied = [replace(term, root=self._joint[term.root]) for term in terms if term.root in self._joint]
        of_sum = self.system.diagrams.of_sum
        free = self._quantity(of_sum(plain))
        if tied and isinstance(free, WeightedSum):
            raise InputError("With an average or a hazard, a member of a group can be set to out, but not to failed.")
        return free, Quantity(of_sum(tied), self._events) if tied else None

    def point(self, terms: Sequence[Term]) -> float:
        """A sum of the system's terms, at the point values."""
        free, tied = self._parts(terms)
        return free.point + (tied.point / self.chance_found(self._events.point) if tied else 0.0)

    def value(self, terms: Sequence[Term]) -> Risk:
        """A sum of the system's terms, with its draws."""
        free, tied = self._parts(terms)
        if tied is None:
            return Risk(free.point, free.draws, free.mean if free.cost <= free.work else None)
        found = Quantity(self.system.diagrams.flats[self.found], self._events)
        given = Risk(tied.point, tied.draws) / Risk(found.point, found.draws)
        return Risk(free.point + given.point, free.draws + given.draws)
