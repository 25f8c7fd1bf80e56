"""What a kind says of its results. This base serves any model, so a kind overrides only what it can say better."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.check import Check
from relzoo.core.display import rounded, supported_digits
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.summaries import probabilities
from relzoo.core.registry import analysis_for
from relzoo.core.units import Unit
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.mle import estimate, maximum_of
from relzoo.inference.summary import summarise
from relzoo.reporting.layout import Block, Section, Table

if TYPE_CHECKING:
    from relzoo.diagnostics.checks import CheckedResult


@dataclass(frozen=True)
class Findings:
    """Blocks that describe the data, and the sections of results."""

    data: list[Block]
    sections: list[Section]


@dataclass(frozen=True)
class Group:
    """A common-cause group as Open-PSA defines one: its model, its factors by level, and the matched total."""

    model: str
    factors: dict[int, float]
    total: Mapping[str, Any]
    label: str


@dataclass(frozen=True)
class BasicEvents:
    """Distributions for a PRA model, one row each, in the form of `relzoo.risk.matched_rates`.

    They are probabilities, unless ``are_rates``; then ``unit`` is that of the exposure, if it is known. ``among`` are
    the names of all that could be exported with them, and ``meaning`` says what they are where a name does not.
    """

    table: pd.DataFrame
    are_rates: bool = False
    unit: Unit | None = None
    among: Sequence[str] = ()
    group: Group | None = None
    over_mission: bool = False  # whether the probabilities already cover the mission time
    meaning: str = ""


@dataclass(frozen=True)
class NewUnitEvent:
    """A group's row in a batch's export, and the unit of exposure of a rate. See `BasicEvents`."""

    row: Json
    is_rate: bool = False
    unit: Unit | None = None


@dataclass(frozen=True)
class EventDraws:
    """A basic event's probability at each draw. ``mean`` is by quadrature, or NaN."""

    draws: Array
    mean: float
    over_mission: bool = False  # whether it depends on the mission time

    @property
    def best_mean(self) -> float:
        """The integrated mean, or else that of the draws."""
        return self.mean if math.isfinite(self.mean) else float(self.draws.mean())


@dataclass(frozen=True)
class EventTime:
    """How a fit's basic event depends on time.

    ``has_rate`` says that the fit gives a constant failure rate. ``age`` is one that was chosen for the event, and
    ``mission`` one that was stated when the fit was made. Both are in hours.
    """

    has_rate: bool = False
    age: float | None = None
    mission: float | None = None


@dataclass(frozen=True)
class GroupTotal:
    """The fit that gives a common-cause group its total, and any unit within that fit."""

    fit: Fit
    choice: str | None


@dataclass(frozen=True)
class Totals:
    """What a fit's data add up to, in words and as numbers by which two fits can be compared."""

    words: str
    numbers: tuple[float, ...]


def time_unit(fit: Fit, option: str) -> Unit:
    """The unit of a fit that has to be converted to hours. ``option`` gives it to a new fit."""
    unit = fit.likelihood.unit
    if unit is None or unit.dimension == "periods":
        raise InputError(
            "The fit does not say what unit its times are in, so they cannot be converted to hours. State it with "
            f"--fit-unit (fit_unit=), or fit again with {option}."
        )
    if not unit.is_time:
        raise InputError(f"The fit is in {unit.plural}, which cannot be converted to hours.")
    return unit


def stated(row: pd.Series | Sequence[float], unit: str = "", missing: str = "out of range") -> str:
    """A median with its interval, from the first three numbers of a row, to the digits that the interval supports.

    >>> stated([3812.4, 2187.0, 13340.9], " hours")
    '3,800 hours (90% interval 2,200 to 13,000)'
    >>> stated([1000.52, 1000.11, 1000.94])
    '1,000.5 (90% interval 1,000.1 to 1,000.9)'
    """
    values = list(row)[:3]
    digits = supported_digits(*values)
    median, low, high = (missing if pd.isna(value) else rounded(value, digits) for value in values)
    return f"{median}{unit} (90% interval {low} to {high})"


def maximum_section(fit: Fit) -> Section:
    """The maximum of the likelihood, for a report."""
    found = estimate(fit, 0.9)
    sentence, table = found.display()
    caption = "Estimates, standard errors and 90% profile-likelihood intervals."
    return Section("Maximum likelihood", [f"{sentence}.", Table(table, caption)] if found.exists else [sentence])


_ANSWERED = 6  # parts of a joint fit


class Analysis[R]:
    """What a kind says of its results. ``R`` is their class: `Fit`, unless the kind has one of its own."""

    maximum_in_terminal = False
    leads_with_moments = True  # False where means are often infinite, and nobody decides by them
    technical: Mapping[str, str] = {}  # quantities that are kept out of the first table, and what each is

    def title(self, result: Any) -> str:
        """What the model is, in words."""
        if result.spec:
            return result.likelihood.title
        return f"A joint model of {listing(result.parts, 5)}" if result.parts else "A PyMC model"

    def answer(self, result: Any) -> str:
        """A sentence or two, for the top of a report and for the terminal."""
        if result.spec:
            percentiles = result.headline_quantiles(probabilities(0.9))
            return f"The posterior median of {result.headline} is {stated(list(percentiles))}."
        if parts := list(result.parts.items()):
            return " ".join(f"{name}: {analysis_of(part).answer(part)}" for name, part in parts[:_ANSWERED])
        rows = summarise(result, 0.9, by_row=False).iloc[:3].iterrows()
        return f"Posterior medians: {'; '.join(f'{name} {stated(row)}' for name, row in rows)}."

    def filed(self, result: Any, summary: pd.DataFrame) -> pd.DataFrame:
        """The rows of summary.csv."""
        return summary

    def first_table(self, summary: pd.DataFrame) -> pd.DataFrame:
        """The part of a summary that an engineer uses."""
        rows = summary[[name.partition("[")[0] not in self.technical for name in summary.index.tolist()]]
        return rows if self.leads_with_moments else rows.drop(columns=["mean", "sd", "note"])

    def classical(self, result: Any) -> Json:
        """The classical estimates that stand beside the posterior."""
        if not result.spec:
            return {}
        found = maximum_of(result)
        criteria = {"log_likelihood": found.log_likelihood, "aic": found.aic, "bic": found.bic}
        return {
            "mle": found.estimates | criteria | ({"note": found.note} if found.note else {}),
            "mle_se": dict(found.errors),
        }

    def batch_classical(self, result: R) -> Json:
        """`classical`, for one of many groups."""
        return self.classical(result)

    def json_keys(self, result: R, summary: pd.DataFrame) -> Json:
        """What the JSON has beside the keys of every fit."""
        return {}

    def batch_keys(self, result: R) -> Json:
        """What a batch keeps of a group. Numbers under ``headline`` become columns of its table."""
        return {}

    def new_unit_event(self, result: R) -> NewUnitEvent | None:
        """What a batch exports of a group, if it exports anything."""
        return None

    def terminal(self, result: R) -> list[str | pd.DataFrame]:
        """Paragraphs and tables for the terminal, below the summary."""
        return []

    def findings(self, result: Any) -> Findings:
        """The parts of a report that depend on the kind."""
        return Findings([f"{result.likelihood.counts.sum():,.0f} observations."], [maximum_section(result)])

    def sections(self, checked: "CheckedResult") -> list[Section]:
        """For a `Result` that is not a fit: all of its report below the answer and the verdict."""
        return [Section("Summary", [Table(checked.result.summary())])]

    def page(self, result: R, source: str | None) -> str | None:
        """For what is not a `Result` at all: its whole report."""
        return None

    def basic_events(
        self, result: R, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents | None:
        """What can be exported, if anything can."""
        return None

    def choice_checks(self, result: R, unit: object) -> list[Check]:
        """What is doubtful about the unit or the conditions that are chosen for an export or a tree."""
        return []

    def group_size(self, result: R) -> int | None:
        """For a fit of a common-cause group, its size. The unit of each `event` is then the number that fail in it."""
        return None

    def group_total(self, result: R) -> GroupTotal | None:
        """For a fit of a common-cause group, the fit behind its total."""
        return None

    def group_share(self, result: R, joint_draws: JointDraws, unit: str | None) -> EventDraws | None:
        """For a fit of a common-cause group, an `event`'s probability over the total."""
        return None

    def event_time(self, result: R, unit: str | None) -> EventTime | None:
        """How an `event` depends on time; None if it does not."""
        return None

    def totals(self, result: R) -> Totals | None:
        """What the data add up to, for a fit that can give basic events."""
        return None

    def hourly_rate(self, result: R, joint_draws: JointDraws, unit: str | None) -> EventDraws | None:
        """For a fit of rates, the rate per hour of a named unit or else a new one."""
        return None

    def event(self, result: Any, joint_draws: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        """A basic event's probability, for a named unit or else a new one. Missions are in hours."""
        raise InputError(f"A fit of the model {result.model_name!r} gives no probability for a basic event.")


def analysis_of(result: object) -> Analysis[Any]:
    """The analysis that a result's kind registered, or else the one that serves any."""
    subject = result.likelihood if isinstance(result, Fit) and result.spec else result
    return analysis_for(type(subject)) or Analysis()
