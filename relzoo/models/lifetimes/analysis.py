"""The answer, JSON, terminal tables and basic events of lifetime fits."""

import math

import numpy as np
import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import take
from relzoo.core.numerics.summaries import percentiles, probabilities
from relzoo.core.readback import count_text
from relzoo.core.units import HOUR, after, amount_in
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import matched, matches_table
from relzoo.models.lifetimes import results
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates import tables
from relzoo.models.lifetimes.covariates.lots import Lots
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.distribution import NEEDS, lacks_conditions, spans_lots
from relzoo.models.lifetimes.families.exponential import ExponentialLifetimes
from relzoo.models.lifetimes.families.gamma import GammaLifetimes
from relzoo.models.lifetimes.families.gompertz import GompertzLifetimes
from relzoo.models.lifetimes.families.ieep import IEEPLifetimes
from relzoo.models.lifetimes.families.log_logistic import LogLogisticLifetimes
from relzoo.models.lifetimes.families.lognormal import LogNormalLifetimes
from relzoo.models.lifetimes.families.normal import NormalLifetimes
from relzoo.models.lifetimes.families.populations import LimitedWeibull, WeibullMixture
from relzoo.models.lifetimes.families.weibull import WeibullLifetimes
from relzoo.models.lifetimes.families.weibull_3 import ThresholdWeibull
from relzoo.models.lifetimes.field.modes import CompetingModes
from relzoo.models.lifetimes.field.remaining import asked_remaining_life
from relzoo.models.lifetimes.rank_regression import rank_regression
from relzoo.reporting.analysis import Analysis, BasicEvents, EventDraws, EventTime, Findings, Totals, stated, time_unit
from relzoo.reporting.layout import Section, Table
from relzoo.spec.covariates import WithCovariates

FAMILIES = (
    ExponentialLifetimes, WeibullLifetimes, GammaLifetimes, LogNormalLifetimes, IEEPLifetimes, LogLogisticLifetimes,
    GompertzLifetimes, NormalLifetimes, ThresholdWeibull,
)  # fmt: skip
POPULATIONS = (LimitedWeibull, WeibullMixture)
MODELS = (*FAMILIES, *POPULATIONS, Regression, Lots, CompetingModes)


def _lower_bounds(family: Lifetimes, fit: Fit) -> str:
    """With no failures a median or an upper limit would be the prior's alone, so neither is given."""
    age = float(family.grouping[0]["times"].max())
    classical = results.zero_failure_bounds(fit, age) or {}

    def beside(value: float) -> str:
        return f" (classical bound, {classical['method']}: {number(value)})" if math.isfinite(value) else ""

    free = " and ".join(name for name in family.shapes if name not in fit.zoo_spec.fixed)
    rests = "the family"
    if free:
        rests += f" and the prior on {free}"
    elif family.shapes:
        rests += " and its fixed shape"
    unit = after(family.unit)
    survives = results.reliability(fit, age)["p05"].item()
    b10 = results.b_life(fit)["p05"].item()
    return (
        f"No unit failed, so the data give only lower bounds. With 95% probability, reliability at {number(age)}{unit} "
        f"is at least {number(survives)}{beside(classical['reliability'][age])}, and the B10 life at least "
        f"{number(b10)}{unit}{beside(classical['b10'])}. Bounds at other ages than those tested rest on {rests}. Every "
        "median and upper limit rests on the prior alone."
    )


def _lower_first(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _reliability_keys(fit: Fit) -> Json:
    if not len(table := results.asked_reliability(fit)):
        return {}
    return {"reliability": table.to_dict("index"), "failure_probability": results.asked_failure(fit).to_dict("index")}


def _age_or_conditions(fit: Fit, choice: object) -> tuple[object, str | None]:
    """What stands in place of a unit's name is an age, or conditions such as "celsius=40", or nothing."""
    if isinstance(choice, str) and "=" in choice:
        return None, choice
    if lacks_conditions(fit, None):
        raise InputError(
            "This life depends on conditions. Give them in place of a unit's name, as in 'celsius=40', with a mission "
            "time. Or fit again with --at."
        )
    return None if choice == "new" else choice, None


def _age(fit: Fit, given: object, mission_time: float | None) -> float:
    """An age in the table's unit: as given, or from a mission in hours."""
    model = fit.likelihood
    if given is not None:
        return amount_in("The age, which stands in place of a unit's name,", str(given), model.unit)
    if mission_time is None:
        raise InputError(
            "A fit of lifetimes gives the probability of failure by some age. Give a mission time, or give that age "
            "in place of a unit's name (--for AGE, or in a tree FIT.nc:AGE)."
        )
    return mission_time * HOUR.size_in(time_unit(fit, "--age-unit"))


def _remaining_words(fit: Fit) -> str:
    unit, horizon = fit.likelihood.unit, fit.likelihood.query.forecast
    within = f", and its chance of failing within {horizon:g}{after(unit)}" if horizon else ""
    return f"The first units to fail: each one's further life{f' in {unit.plural}' if unit else ''}{within}."


_TECHNICAL = {
    "eta": "eta is not the scale, as in many books, but the scale to the power of minus the shape.",
    "cumulative_hazard": "cumulative_hazard is minus the log of the reliability at the greatest age in the data.",
}


class LifetimeAnalysis(Analysis[Fit]):
    maximum_in_terminal = True
    leads_with_moments = False
    technical = _TECHNICAL

    def answer(self, result: Fit) -> str:
        family = result.require(Lifetimes, NEEDS)
        if not family.failures:
            return _lower_bounds(family, result)
        if family.headline == "fraction":
            return (
                f"The fraction that can fail is {stated(list(result.headline_quantiles(probabilities(0.9))))}. The "
                f"rest never do."
            )
        tenth, half = (row for _, row in results.b_life(result, [10, 50]).iterrows())
        unit = after(family.unit)
        return f"One unit in ten fails by {stated(tenth, unit)}, the B10 life. The median life is {stated(half, unit)}."

    def classical(self, result: Fit) -> Json:
        found = super().classical(result)
        age = result.likelihood.grouping[0]["times"].max()
        if limits := results.zero_failure_bounds(result, age):
            found["lower_bounds"] = limits | {"time": age, "reliability": limits["reliability"][age]}
        if ranks := rank_regression(result.require(Lifetimes, NEEDS)):
            found["rank_regression"] = ranks
        return found

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        lives = results.lives(result).to_dict("index")
        remaining = asked_remaining_life(result)
        return {
            "reference_time": result.require(Lifetimes, NEEDS).options.reference_time,
            **_reliability_keys(result),
            "lives": lives,
        } | ({} if remaining is None else {"remaining_life": remaining.reset_index().to_dict("records")})

    def batch_keys(self, result: Fit) -> Json:
        asked = _reliability_keys(result)
        rows = asked.get("reliability", {}).items()
        columns = {f"reliability_{time}_{name}": row[name] for time, row in rows for name in ("p50", "p05", "p95")}
        return asked | {"headline": columns}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        tables = results.asked_reliability(result), results.asked_failure(result), results.lives(result)
        shown = [*(results.in_its_unit(table, result) for table in tables if len(table)), *self.more(result)]
        if (remaining := asked_remaining_life(result)) is not None:
            shown += [_remaining_words(result), remaining.iloc[:9]]
        return shown

    def more(self, result: Fit) -> list[str | pd.DataFrame]:
        """What follows the lives, in the terminal and in the report."""
        if (ranks := rank_regression(result.require(Lifetimes, NEEDS))) is None:
            return []
        time, position = (listing(f"{k} {number(v)}" for k, v in ranks[name].items()) for name in ("x_on_y", "y_on_x"))
        return [f"Rank regression of time on position gives {time}; of position on time, {position}."]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.lifetimes.sections import lifetime_findings

        found = lifetime_findings(result.require(Lifetimes, NEEDS), result, self.more(result))
        if (remaining := asked_remaining_life(result)) is None:
            return found
        table = Table(remaining.iloc[:1000], _remaining_words(result), digits=3)
        return Findings(found.data, [*found.sections, Section("Remaining life", [table])])

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        """The probability that a new unit fails by an age."""
        given, at = _age_or_conditions(result, unit)
        if given is not None and mission_time is not None:
            raise InputError(
                "The export of lifetimes is the probability that a new unit fails by one age. Give that age with "
                "--for (unit=) or with --mission-time, not with both."
            )
        age = _age(result, given, mission_time)
        log_curve, mean = results.failure_by(result, age, at)
        values = np.exp(log_curve(take(result.seed_free_points(2**15), (slice(None), None)), np.array([age])))[:, 0]
        row = percentiles(values) | {"mean": mean, "sd": values.std()}
        model = result.likelihood
        place = ""
        if isinstance(model, WithCovariates) and model.terms:
            place = f" {_lower_first(model.where(at))}"
        table = matches_table(matched({f"failed by {age:g}{place}": row}, distribution, "beta", math.nan))
        meaning = f"The probability that a new unit fails by {age:g}{after(model.unit)}{place}"
        return BasicEvents(table, over_mission=True, meaning=meaning)

    def totals(self, result: Fit) -> Totals:
        model = result.require(Lifetimes, NEEDS)
        units = float(model.counts.sum())
        time = float(model.counts @ model.data["times"])
        words = f"{count_text(model.failures, 'failure')} among {count_text(units, 'unit')}"
        return Totals(words, (model.failures, units, time * (model.unit.factor if model.unit else 1)))

    def event_time(self, result: Fit, unit: str | None) -> EventTime | None:
        given, _ = _age_or_conditions(result, unit)
        if given is None:
            return EventTime()
        own_unit = result.likelihood.unit
        if own_unit is None or not own_unit.is_time:
            return None
        return EventTime(age=_age(result, given, None) * own_unit.size_in(HOUR))

    def event(self, result: Fit, joint_draws: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        given, at = _age_or_conditions(result, unit)
        age = _age(result, given, mission_time)
        log_curve, mean = result.once(("failure by", age, at), lambda: results.failure_by(result, age, at))
        logs = log_curve(take(joint_draws.points(result), (slice(None), None)), np.array([age]))
        return EventDraws(np.exp(logs)[:, 0], mean, over_mission=given is None)


def _population_b10(fit: Fit) -> pd.DataFrame:
    return fit.once("population b10", lambda: results.b_life(fit, 10, population=True))


class RegressionAnalysis(LifetimeAnalysis):
    def answer(self, result: Fit) -> str:
        model = result.require(Regression, NEEDS)
        sentence = super().answer(result)
        if spans_lots(result, None) and model.failures:
            together = stated(_population_b10(result).iloc[0], after(model.unit))
            sentence += f" Those are a typical lot's. Of many lots' units together, one in ten fails by {together}."
        return f"{model.where()}: {_lower_first(sentence)} {tables.reach(model)}".strip()

    def _tables(self, result: Fit) -> dict[str, pd.DataFrame]:
        model, found = result.require(Regression, NEEDS), {}
        if model.accelerated and model.options.levels and model.covariates_at(None):
            found["acceleration"] = tables.acceleration(result)
        return found | ({"groups": tables.lot_lives(result, model)} if isinstance(model, Lots) else {})

    def more(self, result: Fit) -> list[str | pd.DataFrame]:
        found = self._tables(result)
        return [results.in_its_unit(table, result) if name == "groups" else table for name, table in found.items()]

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        blocks = [*result.require(Regression, NEEDS).prior_notes({}), *super().terminal(result)]
        return [each if isinstance(each, str) or len(each) <= 9 else each.iloc[:6] for each in blocks]

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        model = result.require(Regression, NEEDS)
        found = {name: table.to_dict("index") for name, table in self._tables(result).items()}
        formula = model.terms.design.formula if model.terms else None
        asked = {"formula": formula, "at": model.conditions(), "extrapolation": model.outside()}
        if spans_lots(result, None):
            asked["population_b10"] = _population_b10(result).iloc[0].to_dict()
        return super().json_keys(result, summary) | asked | found


class ModeAnalysis(LifetimeAnalysis):
    def answer(self, result: Fit) -> str:
        model = result.require(CompetingModes, NEEDS)
        shares = model.shares(result.points(1000))
        leading = int(np.argmax(np.median(shares, axis=0)))
        share = stated(list(100 * np.quantile(shares[:, leading], probabilities(0.9))), "%")
        mode = model.options.modes[leading]
        return f"{super().answer(result)} The mode {mode} has the largest share of the failures: {share}."

    def more(self, result: Fit) -> list[str | pd.DataFrame]:
        model = result.require(CompetingModes, NEEDS)
        return [tables.mode_summary(tables.mode_tables(result, model), model.unit), *model.prior_notes({})]

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        return super().json_keys(result, summary) | {
            "modes": tables.mode_tables(result, result.require(CompetingModes, NEEDS))
        }


ANALYSES = {Lifetimes: LifetimeAnalysis(), Regression: RegressionAnalysis(), CompetingModes: ModeAnalysis()}
