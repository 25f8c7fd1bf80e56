"""The classical plans of a test that demonstrates a reliability."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable, number
from relzoo.core.errors import InputError
from relzoo.core.readback import count_text

MAX_UNITS = 10**9


@dataclass(frozen=True, repr=False)
class DemonstrationPlan(Displayable):
    """A test passes with at most ``failures``. ``test_time`` is each unit's, or without ``units`` the total.

    ``curve`` has the probability of passing against the truth, and ``basis`` says where the one figure for it is taken.
    For a finished test, ``shown`` has the lower bound on the ``mtbf`` or the ``reliability``, or on both.
    """

    units: int | None
    failures: int | None
    test_time: float | None
    probability_of_passing: float | None
    curve: pd.DataFrame
    basis: str
    risks: dict[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    _shows: str = ""
    shown: dict[str, float] = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        """The plan, and its chance of passing."""
        if self.failures is None or self.probability_of_passing is None:
            return self.basis
        time = "" if self.test_time is None else number(self.test_time, 5)
        if self.units is None:
            what = f"Test for a total time of {time}"
        else:
            what = f"Test {count_text(self.units, 'unit')}" + (f" for a time of {time} each" if time else "")
        allowed = f"at most {count_text(self.failures, 'failure')}" if self.failures else "no failure"
        passing = number(self.probability_of_passing, 3)
        plan = f"{what}, and pass with {allowed}. {self._shows}".strip()
        return f"{plan} {self.basis}, the test passes with probability {passing}."

    def record(self) -> dict[str, object]:
        """Its entry in the JSON output."""
        found = {name: getattr(self, name) for name in ("units", "failures", "test_time", "probability_of_passing")}
        curve = self.curve.reset_index().to_dict("records")
        return (
            found | self.risks | self.shown | {"advice": self.sentence, "curve": curve, "warnings": list(self.warnings)}
        )

    def display(self) -> tuple[str, pd.DataFrame]:
        risks = [f"The {name.replace('_risk', '')}'s risk is {number(risk, 3)}." for name, risk in self.risks.items()]
        return " ".join([self.sentence, *risks, *self.warnings]), self.curve.iloc[::5]


def at_most(failures: int, units: float, chance: Array | float) -> Array:
    """The binomial CDF."""
    return special.betaincc(failures + 1, units - failures, chance)


def fewest(enough: Callable[[int], bool], least: int) -> int:
    """The smallest whole number from ``least`` up that is enough, given that all larger ones are too."""
    low, high = least - 1, least
    while not enough(high):
        low, high = high, 2 * high
        if high > MAX_UNITS:
            raise InputError(f"No test of up to {MAX_UNITS:,} units is enough. Ask for less.")
    return bisect_left(range(high), True, lo=low + 1, key=enough)


@dataclass(frozen=True)
class Requirement:
    """A ``reliability`` to be shown with some ``confidence``, by a test that allows so many ``failures``."""

    reliability: float
    confidence: float
    failures: int
    truth: float | None
    claim: str = ""  # in place of the reliability, in words

    def _plan(
        self, units: int | None, time: float | None, passing: Callable[[Array], Array], rule: str = ""
    ) -> DemonstrationPlan:
        truths = 1 - (1 - self.reliability) * np.geomspace(1, 0.01, 41)
        curve = pd.DataFrame({"probability_of_passing": passing(truths)}, pd.Index(truths, name="true_reliability"))
        truth = self.reliability if self.truth is None else self.truth
        basis = f"If the reliability is {'just ' if self.truth is None else ''}{truth:.12g}"
        basis = "If the MTBF is just that" if self.claim else basis
        claim = self.claim or f"a reliability of {self.reliability:.12g}"
        shows = f"A pass shows {claim} with {100 * self.confidence:.10g}% confidence."
        chance = float(passing(np.array(truth)))
        return DemonstrationPlan(units, self.failures, time, chance, curve, basis, _shows=rule + shows)

    def _of_units(self, units: int, time: float | None, power: float) -> DemonstrationPlan:
        """``power`` is how many missions' worth of hazard each unit goes through."""
        return self._plan(units, time, lambda truth: at_most(self.failures, units, -np.expm1(power * np.log(truth))))

    def by_units(self, time: float | None = None, power: float = 1.0) -> DemonstrationPlan:
        """How many units to test."""
        chance = -math.expm1(power * math.log(self.reliability))
        units = fewest(
            lambda n: bool(at_most(self.failures, n, chance) <= (1 - self.confidence) * (1 + 1e-12)), self.failures + 1
        )
        return self._of_units(units, time, power)

    def by_time(self, units: int, mission: float, shape: float) -> DemonstrationPlan:
        """How long to test so many units of a Weibull of known shape."""
        if units <= self.failures:
            raise InputError("The test needs more units than the failures that it allows.")
        chance = special.betaincinv(self.failures + 1, units - self.failures, self.confidence)
        power = math.log1p(-chance) / math.log(self.reliability)
        return self._of_units(units, mission * power ** (1 / shape), power)

    def at_constant_rate(self, mission: float, units: int | None, each: float | None) -> DemonstrationPlan:
        """The total time, which may be shared among units that are replaced as they fail."""
        time = float(special.gammaincinv(self.failures + 1, self.confidence)) * mission / -math.log(self.reliability)
        units = units if each is None else math.ceil(time / each)
        time = each or time / (units or 1)
        total = time * (units or 1)
        rule = "Replace each unit that fails, so that no time is lost. " if units and self.failures else ""
        return self._plan(
            units, time, lambda truth: special.pdtr(self.failures, -np.log(truth) * total / mission), rule
        )


def finished_test(
    confidence: float, failures: int, units: int, time: float | None, mission: float | None, shape: float | None
) -> DemonstrationPlan:
    """What a test has shown. At a constant rate, each unit that failed was replaced or repaired."""
    shown = {}
    if time is not None and shape is None:
        shown["mtbf"] = units * time / float(special.gammaincinv(failures + 1, confidence))
        shown |= {} if mission is None else {"reliability": math.exp(-mission / shown["mtbf"])}
    else:
        if units <= failures:
            raise InputError("A test in which every unit failed shows no reliability.")
        survival = 1 - float(special.betaincinv(failures + 1, units - failures, confidence))
        shown["reliability"] = (
            survival ** (1 / hazard_ratio(time, mission, shape)) if time and mission and shape else survival
        )
    names = {"mtbf": "an MTBF", "reliability": "a reliability"}
    digits = {"mtbf": 5, "reliability": 3 + max(0, int(-math.log10(max(1 - shown.get("reliability", 0), 1e-13))))}
    claims = " and ".join(f"{names[name]} of at least {number(value, digits[name])}" for name, value in shown.items())
    at = f" at a time of {mission or time:,g}" if "reliability" in shown and (mission or time) else ""
    basis = f"This test shows {claims}{at}, with {100 * confidence:.10g}% confidence."
    return DemonstrationPlan(units, failures, time, None, pd.DataFrame(), basis, shown=shown)


def hazard_ratio(time: float, mission: float, shape: float) -> float:
    """How many missions' worth of hazard a Weibull unit goes through in a time."""
    if abs(shape * math.log(time / mission)) > 200:
        raise InputError(f"With a shape of {shape:g}, that test time says nothing about the mission. Check the shape.")
    return float((time / mission) ** shape)
