"""What is said of a fit of outages."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import take
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.core.readback import amount_text, count_text
from relzoo.core.units import after, amount_in, headed
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import matched, matches_table, mean_note
from relzoo.inference.summary import summary_rows
from relzoo.models.outages.model import GroupedOutages, Outages
from relzoo.models.outages.results import NEEDS, by_group, log_not_restored, not_restored
from relzoo.reporting.analysis import Analysis, BasicEvents, EventDraws, Findings, NewUnitEvent, Totals, stated
from relzoo.reporting.layout import Block, Figure, Section, Table


@dataclass(frozen=True)
class Wanted:
    """The unavailability, or with a time the probability of not being restored ``within`` it."""

    group: str | None = None
    within: float | None = None

    @classmethod
    def of(cls, fit: Fit, choice: object) -> "Wanted":
        """From what stands in place of a unit's name: a group, a time, or both as in "A, 4 hours"."""
        model = fit.require(Outages, NEEDS)
        if choice in (None, "new"):
            return cls()
        if str(choice) in model.options.lots:
            return cls(str(choice))
        group, _, time = str(choice).rpartition(", ")
        if not time[:1].isdigit():
            groups = listing(model.options.lots) or "none"
            raise InputError(f"{choice!r} is neither a time to recover in, nor a group. The groups: {groups}.")
        return cls(group or None, amount_in("The time to recover in", time, model.unit))

    def at(self, fit: Fit, p: Columns, rng: np.random.Generator) -> Array:
        """Its value at each point."""
        if self.within is not None:
            return np.exp(log_not_restored(fit, self.group)(take(p, (slice(None), None)), np.array([self.within])))[
                :, 0
            ]
        model = fit.likelihood
        return model.of_group(rng, p, self.group) if isinstance(model, GroupedOutages) else p["unavailability"]

    def mean(self, fit: Fit) -> float:
        """Its posterior mean."""
        if self.within is not None:
            return float(not_restored(fit, self.within, group=self.group)["mean"].item())
        if isinstance(fit.likelihood, GroupedOutages):
            return float(fit.once("by group", lambda: by_group(fit))["mean"][self.group or "new"])
        return float(summary_rows(fit, 0.9)["unavailability"]["mean"])

    def name(self, fit: Fit) -> str:
        """In words."""
        what = "unavailability"
        if self.within is not None:
            what = f"not restored within {self.within:g}{after(fit.likelihood.unit)}"
        return f"{self.group} {what}" if self.group else what


def _recovery(fit: Fit) -> pd.DataFrame:
    """At the times that were asked, or else at round ones about the typical duration."""
    model = fit.require(Outages, NEEDS)
    usual = [float(f"{model.options.reference_time * factor:.1g}") for factor in (0.5, 1, 3)]
    table = fit.once("recovery", lambda: not_restored(fit, list(model.query.reliability_at.values()) or usual))
    return table.rename(index="{:g}".format).rename_axis(headed("not restored within", model.unit))


def _tables(fit: Fit) -> dict[str, pd.DataFrame]:
    groups = {"groups": by_group(fit)} if isinstance(fit.likelihood, GroupedOutages) else {}
    return {"not_restored": _recovery(fit)} | groups


_TECHNICAL = {
    "cumulative_hazard": "cumulative_hazard is minus the log of the chance of outlasting the typical duration.",
    "eta": "eta is the scale to the power of minus the shape.",
    "rate": "rate is that at which outages end.",
    "rate_alpha": "rate_alpha is larger when the groups' rates of outages are more alike.",
}
_CAPTIONS = {
    "not_restored": "The probability that an outage lasts longer than each time.",
    "groups": "The unavailability of each group, and of a new one like them.",
}


class OutageAnalysis(Analysis[Fit]):
    technical = _TECHNICAL

    def answer(self, result: Fit) -> str:
        model, rows = result.require(Outages, NEEDS), summary_rows(result, 0.9)
        share, duration = (pd.Series(rows[name]) for name in ("unavailability", "mean_duration"))
        whose = "The unavailability of all such groups together" if model.options.lots else "The unavailability"
        return (
            f"{whose} has median {stated(share)}, and mean {number(share['mean'], 2)}. The mean outage lasts "
            f"{stated(duration, after(model.unit))}. {mean_note(share, model.observed_share or np.nan)}"
        ).strip()

    def classical(self, result: Fit) -> Json:
        return {"observed_unavailability": result.require(Outages, NEEDS).observed_share}

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        return self.batch_keys(result)

    def batch_keys(self, result: Fit) -> Json:
        return {name: table.to_dict("index") for name, table in _tables(result).items()}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        return [table.iloc[:12] for table in _tables(result).values()]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.outages import plots

        caption = "The steps are the recorded outages, and should follow the band."
        blocks: list[Block] = [Figure(plots.not_restored(result), caption, lead=True)]
        blocks += [Table(table, _CAPTIONS[name]) for name, table in _tables(result).items()]
        share = number(result.require(Outages, NEEDS).observed_share)
        return Findings([f"{self.totals(result).words}, a share of {share}."], [Section("Recovery", blocks)])

    def totals(self, result: Fit) -> Totals:
        model = result.require(Outages, NEEDS)
        outages, required = sum(model.options.outages), sum(model.options.in_service) / (1 - model.observed_share)
        words = f"{count_text(outages, 'outage')} in {amount_text(required)}{after(model.unit)}"
        return Totals(words, (outages, model.observed_share, required * (model.unit.factor if model.unit else 1)))

    def _match(self, fit: Fit, wanted: Wanted, distribution: str) -> dict[str, Json]:
        values = wanted.at(fit, fit.seed_free_points(2**15), fit.seed_free_rng(f"group {wanted.group}"))
        row = dict(zip(("p50", "p05", "p95"), quantiles(values, probabilities(0.9))))
        row |= {"mean": wanted.mean(fit), "sd": values.std()}
        return matched({wanted.name(fit): row}, distribution, "beta", np.nan)

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        groups = result.require(Outages, NEEDS).options.lots
        rows: dict[str, Json] = {}
        for choice in (groups or ["new"]) if unit == "all" else [unit]:
            rows |= self._match(result, Wanted.of(result, choice), distribution)
        return BasicEvents(matches_table(rows), meaning=f"The probability: {listing(rows)}")

    def new_unit_event(self, result: Fit) -> NewUnitEvent:
        (row,) = self._match(result, Wanted(), "gamma").values()
        return NewUnitEvent(row)

    def event(self, result: Fit, joint_draws: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        wanted = Wanted.of(result, unit)
        draws = wanted.at(result, joint_draws.points(result), joint_draws.rng(result, f"group {wanted.group!r}"))
        return EventDraws(draws, result.once(wanted, lambda: wanted.mean(result)))


ANALYSES = {Outages: OutageAnalysis()}
