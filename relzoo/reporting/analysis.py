"""What a kind says of its results. This base serves any model, so a kind overrides only what it can say better."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import number
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import probabilities
from relzoo.core.registry import analysis_for
from relzoo.inference.fit import Fit
from relzoo.inference.mle import estimate
from relzoo.inference.summary import summarise
from relzoo.reporting.layout import Block, Section, Table

PER_DEMAND = "demand"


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

    The unit of exposure of probabilities is `PER_DEMAND`. ``among`` are the names of all that could be exported with
    them.
    """

    table: pd.DataFrame
    exposure_unit: str | None
    among: Sequence[str] = ()
    group: Group | None = None
    over_mission: bool = False  # whether the probabilities already cover the mission time


@dataclass(frozen=True)
class EventDraws:
    """A basic event's probability at some points of a fit. ``mean`` is by quadrature, or NaN."""

    draws: Array
    mean: float


def stated(row: pd.Series | Sequence[float], unit: str = "", missing: str = "out of range") -> str:
    """A median with its interval, from the first three numbers of a row."""
    median, low, high = (missing if pd.isna(value) else number(value, 3) for value in list(row)[:3])
    return f"{median}{unit} (90% interval {low} to {high})"


def maximum_section(fit: Fit) -> Section:
    """The maximum of the likelihood, for a report."""
    found = estimate(fit.described, 0.9)
    sentence, table = found.display()
    caption = "Estimates, standard errors and 90% profile-likelihood intervals."
    return Section("Maximum likelihood", [f"{sentence}.", Table(table, caption)] if found.exists else [sentence])


class Analysis:
    """A result is a `Fit`, unless the kind registers the analysis for another class."""

    maximum_in_terminal = False
    exports_a_new_unit = False  # and so has a row in a batch's export

    def title(self, result: Any) -> str:
        """What the model is, in words."""
        return result.likelihood.title if result.description else "A PyMC model"

    def answer(self, result: Any) -> str:
        """A sentence or two, for the top of a report and for the terminal."""
        if result.description:
            percentiles = result.headline_quantiles(probabilities(0.9))
            return f"The posterior median of {result.headline} is {stated(list(percentiles))}."
        rows = summarise(result, 0.9, by_row=False).iloc[:3].iterrows()
        return f"Posterior medians: {'; '.join(f'{name} {stated(row)}' for name, row in rows)}."

    def classical(self, result: Any) -> dict[str, Any]:
        """The classical estimates that stand beside the posterior."""
        if not result.description:
            return {}
        found = estimate(result.description, None)
        criteria = {"log_likelihood": found.log_likelihood, "aic": found.aic, "bic": found.bic}
        return {
            "mle": found.table["estimate"].to_dict() | criteria | ({"note": found.note} if found.note else {}),
            "mle_se": found.table["se"].to_dict(),
        }

    def batch_classical(self, result: Any) -> dict[str, Any]:
        """`classical`, for one of many groups."""
        return self.classical(result)

    def json_keys(self, result: Any, summary: pd.DataFrame) -> dict[str, Any]:
        """What the JSON has beside the keys of every fit."""
        return {}

    def batch_keys(self, result: Any) -> dict[str, Any]:
        """What a batch keeps of a group. Numbers under ``headline`` become columns of its table."""
        return {}

    def terminal(self, result: Any) -> list[str | pd.DataFrame]:
        """Paragraphs and tables for the terminal, below the summary."""
        return []

    def findings(self, result: Any) -> Findings:
        """The parts of a report that depend on the kind."""
        return Findings([f"{result.likelihood.counts.sum():,.0f} observations."], [maximum_section(result)])

    def sections(self, checked: Any) -> list[Section]:
        """For a `Result` that is not a fit: all of its report below the answer and the verdict."""
        return [Section("Summary", [Table(checked.result.summary())])]

    def page(self, result: Any, source: str | None) -> str | None:
        """For what is not a `Result` at all: its whole report."""
        return None

    def basic_events(
        self, result: Any, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents | None:
        """What can be exported, if anything can."""
        return None

    def group_size(self, result: Any) -> int | None:
        """For a fit of a common-cause group, its size. The unit of each `event` is then the number that fail in it."""
        return None

    def event(
        self, result: Any, p: Columns, rng: np.random.Generator, unit: str | None, mission_time: float | None
    ) -> EventDraws:
        """A basic event's probability at the points ``p``, for a named unit or else a new one.

        Missions are in hours.
        """
        raise InputError(f"A fit of the model {result.model_name!r} gives no probability for a basic event.")


def analysis_of(result: object) -> Analysis:
    """The analysis that a result's kind registered, or else the one that serves any."""
    subject = result.likelihood if isinstance(result, Fit) and result.description else result
    return analysis_for(type(subject)) or Analysis()
