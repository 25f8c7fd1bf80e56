"""Summary, JSON, report sections and basic events for alpha-factor fits."""

import math

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Json
from relzoo.core.display import number
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.core.readback import amount_text
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.matching import matched, matches_table
from relzoo.models.common_cause.alpha_factor import AlphaFactor
from relzoo.models.common_cause.results import (
    common_cause,
    greek_letters,
    mean_shares,
    sets_with_one,
    shares,
    total_draws,
)
from relzoo.reporting.analysis import (
    Analysis,
    BasicEvents,
    EventDraws,
    EventTime,
    Findings,
    Group,
    GroupTotal,
    Totals,
    analysis_of,
    stated,
)
from relzoo.reporting.layout import Figure, Section, Table

MODELS = (AlphaFactor,)


def _group(fit: Fit) -> AlphaFactor:
    return fit.require(AlphaFactor, "alpha_factor")


def _assumptions(fit: Fit) -> str:
    """The testing scheme, and where Q_t is from, in words."""
    testing = _group(fit).options.testing
    other = "smaller under staggered" if testing == "non-staggered" else "larger under non-staggered"
    sentence = f"Testing is taken as {testing}; Q_k would be about k times {other} testing."
    if (total := _group(fit).q_total) is None:
        return sentence
    mission = "" if total.hours is None else f", over {total.hours:g} hours"
    return f"{sentence} Q_t has mean {number(total.mean, 3)}, from {total.text}{mission}."


class CommonCauseAnalysis(Analysis[Fit]):
    maximum_in_terminal = True

    def answer(self, result: Fit) -> str:
        table = common_cause(result)
        size = len(result.likelihood.data["events"])
        beta = table.loc["beta"]
        sentence = (
            f"With {beta['testing']} testing, the beta factor has median {stated(beta)}, and mean "
            f"{number(beta['mean'], 2)}."
        )
        if f"q[{size}]" in table.index:
            sentence += f" All {size} fail together with mean probability {number(table['mean'].iloc[-1], 3)}."
        return " ".join([sentence, *_group(result).prior_notes(result.zoo_spec.priors)])

    def classical(self, result: Fit) -> Json:
        found = super().classical(result)
        events = result.likelihood.data["events"]
        if events.any():  # the maximum is in closed form, also where it lies on the boundary
            shares, count = events / events.sum(), len(events) - 1
            deviance = -2 * float(special.xlogy(events, shares).sum())
            found["mle"] = {f"alpha[{k + 1}]": share for k, share in enumerate(shares)} | {
                "log_likelihood": -deviance / 2
            }
            found["mle"] |= {"aic": deviance + 2 * count, "bic": deviance + count * math.log(events.sum())}
        return found

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        table = common_cause(result).drop(columns="testing")
        total = _group(result).options.q_total
        is_q = table.index.str.startswith("q[")
        return {
            "testing": _group(result).options.testing,
            "prior_events": sum(result.zoo_spec.priors["alpha"].parameters),
            "q_total": {"text": total.text, "mean": total.mean} if total else None,
            "mgl": table[~is_q].to_dict("index"),
            "q": table[is_q].to_dict("index"),
        }

    def batch_keys(self, result: Fit) -> Json:
        return self.json_keys(result, pd.DataFrame())

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        hint = "" if _group(result).options.q_total else " For each Q_k, give --q-total."
        return [_assumptions(result) + hint, common_cause(result).drop(columns="testing")]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.common_cause.plots import alpha_factors

        events = result.likelihood.data["events"]
        counts = pd.DataFrame({"events": events}, pd.RangeIndex(1, len(events) + 1, name="components that failed"))
        caption = (
            "beta is also the beta factor. q[k] is the probability that one named set of k components fails together."
        )
        figure = Figure(
            alpha_factors(result),
            "Where a mean lies nearer the prior's than the share seen, the prior decides it.",
            lead=True,
        )
        table = Table(common_cause(result).drop(columns="testing"), caption, fold=False)
        return Findings(
            [Table(counts)], [Section("Greek letters and probabilities", [_assumptions(result), figure, table])]
        )

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        """A group's factors are those that give each Q_k its posterior mean."""
        testing = _group(result).options.testing
        total = _group(result).q_total
        if unit not in ("new", "all"):
            raise InputError("A common-cause group is exported whole, so --for (unit=) would have no effect.")
        if not total:
            raise InputError("An export needs one component's total probability. Fit again with --q-total (q_total=).")
        table = common_cause(result)
        table = table[table.index.str.startswith("q[")].rename(index=lambda name: f"{name} {testing}")
        means = mean_shares(result, testing)
        if testing == "staggered":  # Open-PSA's alpha factors are always non-staggered
            model = "MGL"
            factors = dict(enumerate(greek_letters(means), 2))
        else:
            alpha = means / np.arange(1, len(means) + 1)
            model = "alpha-factor"
            factors = dict(enumerate(alpha / alpha.sum(), 1))
        stand_in = {"distribution": "point", "mean": total.mean}
        if total.uncertain:
            values = total_draws(result, total)
            row = dict(zip(("p50", "p05", "p95"), quantiles(values, probabilities(0.9))))
            row |= {"mean": total.mean, "sd": values.std()}
            stand_in = matched({"Q_t": row}, distribution, "beta", math.nan)["Q_t"]
        group = Group(model, factors, stand_in, f"Posterior means, for {testing} testing")
        rows = matched(table.to_dict("index"), distribution, "beta", math.nan)
        return BasicEvents(matches_table(rows), group=group)

    def group_size(self, result: Fit) -> int:
        return _group(result).size

    def totals(self, result: Fit) -> Totals:
        events = result.likelihood.data["events"]
        words = f"{amount_text(events.sum())} events, {amount_text(events[1:].sum())} of them shared"
        return Totals(words, tuple(events.tolist()))

    def group_total(self, result: Fit) -> GroupTotal | None:
        total = _group(result).q_total
        return GroupTotal(total.fit, total.choice) if total and total.fit else None

    def group_share(self, result: Fit, joint_draws: JointDraws, unit: str | None) -> EventDraws:
        """The unit is k, the number of components in the event."""
        likelihood = _group(result)
        testing, size = likelihood.options.testing, likelihood.size
        if not likelihood.options.q_total or unit is None or unit not in likelihood.coords()["components"]:
            raise InputError(f"A common-cause event needs a fit with --q-total, and FIT.nc:K for K from 1 to {size}.")
        at = int(unit) - 1
        sets = sets_with_one(size)[at]
        draws = shares(joint_draws.points(result)["alpha"], testing)[:, at] / sets
        return EventDraws(draws, mean_shares(result, testing)[at] / sets)

    def event_time(self, result: Fit, unit: str | None) -> EventTime | None:
        total = _group(result).q_total
        if total is None or total.hours is None:
            return None
        own = total.fit and analysis_of(total.fit).event_time(total.fit, total.choice)
        if not own:  # format 2 kept the total's values at those hours, and not its fit
            return EventTime(age=total.hours)
        return EventTime(has_rate=own.has_rate, mission=total.hours if total.hours_stated else None)

    def event(self, result: Fit, joint_draws: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        """All the events of one fit share Q_t. One from a fit of rates or of lifetimes is taken over the mission."""
        share = self.group_share(result, joint_draws, unit)
        total = _group(result).q_total
        assert total
        if total.fit is None or total.hours is None or mission_time in (None, total.hours):
            draws, mean = total.draws(joint_draws, result), total.mean
        else:
            found = analysis_of(total.fit).event(total.fit, joint_draws, total.choice, mission_time)
            draws, mean = found.draws, found.best_mean
        return EventDraws(draws * share.draws, mean * share.mean)


ANALYSES = {AlphaFactor: CommonCauseAnalysis()}
