"""Choose among the plans of a test, by what the user states."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from relzoo.core.errors import InputError, listing, real_number, whole_number
from relzoo.models.decisions.assurance import Assurance, DiscretePrior
from relzoo.models.decisions.plans import DemonstrationPlan, Requirement, finished_test, hazard_ratio
from relzoo.priors import PriorSet
from relzoo.priors.composite import cut_at_one
from relzoo.priors.text import PriorLike, as_prior


def _probability(name: str, value: float | None) -> float:
    if value is None or not 0 < real_number(name, value) < 1:
        raise InputError(f"The {name} must be given, and lie between 0 and 1.")
    return float(value)


def _refuse(stated: dict[str, object], reason: str) -> None:
    if idle := [name for name, value in stated.items() if value is not None]:
        raise InputError(f"{listing(idle)} would have no effect {reason}.")


def _prior_of_fit(given: object) -> tuple[DiscretePrior, tuple[str, ...]]:
    """A new unit's rate or probability, with what the reader must know of the fit."""
    from relzoo.diagnostics.checks import check
    from relzoo.inference.fit import checked_fit

    fit = checked_fit(getattr(given, "fit", given))
    model, p = fit.likelihood, fit.points()
    if (
        not (model.separable or model.exported)
        or not model.headline.endswith(("rate", "probability"))
        or model.has_covariates
    ):
        raise InputError(
            f"A test plan takes the fit of rates or of demands, without a formula, not of {fit.model_name}."
        )
    p = p | model.latent_draws(fit.seed_free_rng("test plan"), p, by_row=False)
    checks, is_rate = check(fit), model.headline.endswith("rate")
    if checks.verdict == "fail":
        raise InputError(f"The computation of this fit cannot be trusted. {checks.concerns[0].message}")
    notes = [f"The fit's check {each.name} warns: {each.message}" for each in checks.concerns]
    notes += [f"Times are in {model.unit.plural}, and so are the rates."] if is_rate and model.unit else []
    return DiscretePrior.of_draws(p[model.headline], is_rate), tuple(notes)


def _discrete_prior(prior: object, breaks: tuple[float, float]) -> tuple[DiscretePrior, tuple[str, ...]]:
    stated = prior if hasattr(prior, "likelihood") else as_prior(prior)
    if hasattr(stated, "likelihood") or hasattr(stated, "fit"):
        return _prior_of_fit(stated)
    if not isinstance(stated, PriorSet) or list(stated) not in (["rate"], ["probability"]):
        raise InputError("Say what the prior is on, as in 'probability=beta(2, 20)' or 'rate=gamma(2, 1400)'.")
    ((name, one),) = stated.items()
    if one.joint or not (one.proper and one.free) or one.support[0] < 0:
        raise InputError(f"A test plan needs a proper, positive prior, not {one}.")
    return DiscretePrior.of_prior(one if name == "rate" else cut_at_one(one), name == "rate", breaks), ()


def _classical(
    requirement: Requirement, mission: float | None, shape: float | None, time: float | None, units: int | None
) -> DemonstrationPlan:
    if mission is None:
        _refuse({"the shape": shape, "the test time": time, "the number of units": units}, "without a mission")
        return requirement.by_units()
    if time is not None and units is not None:
        raise InputError("Give the test time or the number of units, and the plan gives the other.")
    if shape is None:
        return requirement.at_constant_rate(mission, units, time)
    if units is not None:
        return requirement.by_time(units, mission, shape)
    return requirement.by_units(time or mission, hazard_ratio(time or mission, mission, shape))


def test_plan(
    reliability: float | None = None,
    confidence: float | None = None,
    *,
    failures: int | None = None,
    mission: float | None = None,
    shape: float | None = None,
    test_time: float | None = None,
    units: int | None = None,
    true_reliability: float | None = None,
    mtbf: float | None = None,
    prior: PriorLike = None,
    acceptable: float | None = None,
    rejectable: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
) -> DemonstrationPlan:
    """How many units to test, or for how long, to demonstrate a reliability: classically, or from a prior.

    Parameters
    ----------
    reliability, confidence : float
        For a classical plan, what is to be shown. Without a reliability or an MTBF, the result says what a finished
        test of these ``units``, ``test_time`` and ``failures`` has shown.
    failures : int, optional
        How many the test allows; by default none.
    mission : float, optional
        The time at which the reliability is required. Without it, each unit passes or fails once.
    shape : float, optional
        That of a Weibull, if it is known. Without it the failure rate is constant.
    test_time, units : optional
        Each unit's time on test, or the number of units. The plan gives the other.
    true_reliability : float, optional
        Where to give the probability of passing; by default at ``reliability``.
    mtbf : float, optional
        In place of a reliability and a mission, the MTBF to be shown at a constant rate.
    prior : optional
        For an assurance plan: a prior on ``probability`` (of failure) or on ``rate``, or a fit of either.
    acceptable, rejectable : float
        A good value of that quantity, and a bad one.
    producer_risk, consumer_risk : float, optional
        The limits on the two posterior risks; by default 0.05.

    Returns
    -------
    DemonstrationPlan
        With ``units``, ``failures``, ``test_time``, ``probability_of_passing``, ``curve`` and ``risks``.

    Examples
    --------
    >>> rz.risk.test_plan(0.99, 0.95).units
    299
    """
    bayesian = {
        "acceptable": acceptable,
        "rejectable": rejectable,
        "producer_risk": producer_risk,
        "consumer_risk": consumer_risk,
    }
    if prior is None:
        _refuse(dict(bayesian), "without a prior")
        truth = None if true_reliability is None else _probability("true reliability", true_reliability)
        allowed = whole_number("failures", failures or 0, 0, 10**6)
        positive = {"The mission": mission, "The shape": shape, "The test time": test_time}
        mission, shape, test_time = (None if v is None else real_number(name, v, 0) for name, v in positive.items())
        units = None if units is None else whole_number("units", units, 1, 10**9)
        confidence = _probability("confidence", confidence)
        if mtbf is not None:
            _refuse(
                {"reliability": reliability, "mission": mission, "shape": shape, "true_reliability": truth},
                "with an MTBF",
            )
            mtbf = real_number("The MTBF", mtbf, 0)
            requirement = Requirement(math.exp(-1), confidence, allowed, None, f"an MTBF of {mtbf:,.10g}")
            plan = _classical(requirement, mtbf, None, test_time, units)
            return replace(
                plan, curve=plan.curve.set_axis(pd.Index(-mtbf / np.log(plan.curve.index), name="true_mtbf"))
            )
        if reliability is None and (units or test_time):
            _refuse({"true_reliability": truth}, "for a finished test")
            if test_time is None:
                _refuse({"the mission": mission, "the shape": shape}, "without a test time")
            if mission is None:
                _refuse({"the shape": shape}, "without a mission")
            return finished_test(confidence, allowed, units or 1, test_time, mission, shape)
        requirement = Requirement(_probability("reliability", reliability), confidence, allowed, truth)
        return _classical(requirement, mission, shape, test_time, units)
    classical = {"reliability": reliability, "confidence": confidence, "failures": failures, "mission": mission}
    classical["mtbf"] = mtbf
    _refuse(
        {**classical, "shape": shape, "test_time": test_time, "units": units, "true_reliability": true_reliability},
        "with a prior",
    )
    if (
        acceptable is None
        or rejectable is None
        or not 0 < real_number("acceptable", acceptable) <= real_number("rejectable", rejectable)
    ):
        raise InputError("With a prior, give an acceptable value of failure, and a rejectable one that is no smaller.")
    discrete, warnings = _discrete_prior(prior, (acceptable, rejectable))
    if not discrete.is_rate:
        _probability("rejectable probability", rejectable)
    limits = (
        _probability(name, 0.05 if v is None else v)
        for name, v in (("producer's risk", producer_risk), ("consumer's risk", consumer_risk))
    )
    return Assurance(discrete, acceptable, rejectable, *limits).plan(warnings)
