"""Run every check that applies to a result."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pymc as pm

from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.diagnostics import pointwise, predictive
from relzoo.diagnostics.about_priors import cut_checks, reach_checks
from relzoo.diagnostics.computation import computation_checks
from relzoo.diagnostics.sensitivity import sensitivity_check
from relzoo.diagnostics.verdicts import Checks, input_check, merged
from relzoo.inference.fit import Fit
from relzoo.inference.result import Result
from relzoo.inference.sampling import sample


@dataclass(frozen=True)
class CheckedResult:
    """A result with its checks, and the working that a report shows too. ``parts`` are those of its fits."""

    result: Any
    checks: Checks
    by_observation: pointwise.Pointwise | None = None
    parts: dict[str, "CheckedResult"] = field(default_factory=dict)


def _inherited(role: str, earlier: Fit) -> Check:
    """The verdict of a fit that another is built on."""
    checks = _check_fit(earlier).checks
    question = f"Can the fit behind {role} be trusted?"
    opening = f"{role} comes from a fit of {earlier.source or earlier.model_name}".rstrip(".")
    concerns = "".join(f" Its check {check.name}: {check.message}" for check in checks.concerns)
    return Check(role, checks.verdict, f"{opening}, whose verdict is {checks.verdict}.{concerns}", question)


def _check_fit(fit: Fit) -> CheckedResult:
    return fit.once("checks", lambda: _all_checks(fit, brief=False))


def check_briefly(fit: Fit) -> CheckedResult:
    """The same checks and verdicts for one fit of many. Predictive p-values that pass come from fewer replicates."""
    return _all_checks(fit, brief=True)


def _all_checks(fit: Fit, *, brief: bool) -> CheckedResult:
    if fit.method == "prior":
        finding = "These are draws of the prior alone. The data have played no part in them."
        return CheckedResult(fit, Checks((Check("prior_only", "warn", finding, "Do the data count?"),)))
    checks, convergence = fit.whole.once("computation", lambda: computation_checks(fit.whole))
    of_the_computation, checks = checks, list(checks)
    residuals, own, experience = None, [], False
    if fit.spec:
        checks += [input_check(readback)] if (readback := fit.likelihood.readback) else []
        checks += list(fit.likelihood.provenance.checks)
        checks += [_inherited(role, earlier) for role, earlier in fit.built_on.items()]
        of_prior = fit.likelihood.prior_checks(fit.spec.priors)
        experience = any(check.name == "prior_conflict" for check in of_prior) or bool(fit.spec.earlier)
        of_prior += cut_checks(fit) + reach_checks(fit)
        cautions = fit.likelihood.cautions(fit.seed_free_points(4000))
        finding = " ".join(cautions) or "Nothing in the data's pattern leaves a parameter to the prior alone."
        remedy = "State a prior that you can defend, and compare others."
        checks.append(Check.judged("data", finding, remedy, warn=bool(cautions) and not experience))
        residuals = predictive.quantile_residuals(fit) if fit.likelihood.separable else np.empty(0)
        own = fit.likelihood.own_checks(fit.seed_free_points(100), residuals) + of_prior
    by_observation = pointwise.pointwise(fit, every_row=False)
    p_values = predictive.p_values(predictive.replicated_statistics(fit, brief=brief))
    checks += [
        predictive.predictive_check(fit, p_values),
        predictive.residual_check(fit, residuals),
        *own,
        pointwise.pareto_check(fit, by_observation),
        sensitivity_check(fit, by_observation, experience=experience),
    ]
    checks += predictive.added_data_checks(fit)
    parts = {name: _check_fit(part) for name, part in fit.parts.items()}
    checks += merged({name: Checks(tuple(each.checks)[len(of_the_computation) :]) for name, each in parts.items()})
    return CheckedResult(fit, Checks(tuple(checks), convergence, p_values), by_observation, parts)


def run_checks(result: "Result | pm.Model") -> CheckedResult:
    """Check whatever `check` takes. A result's own checks come before those of its fits."""
    if isinstance(result, Fit | pm.Model):
        return _check_fit(result if isinstance(result, Fit) else sample(result))
    if not isinstance(result, Result):
        raise InputError(
            f"This takes a fit from rz.sample, or a model, not a {type(result).__name__}. Call rz.sample(model)."
        )
    parts = {role: _check_fit(fit) for role, fit in result.parts.items()}
    checks = (*result.own_checks(), *merged({role: part.checks for role, part in parts.items()}))
    return CheckedResult(result, Checks(checks), parts=parts)


def check(fit: "Result | pm.Model") -> Checks:
    """Judge a fit: its computation, the model against the data, and the prior's influence.

    Each check gives "pass", "warn", "fail" or "not applicable", and says what to do about it. "fail" means that the
    computation cannot be trusted. A model is first sampled with the default options.

    Parameters
    ----------
    fit : Fit, another result, or pymc.Model

    Returns
    -------
    Checks
        Iterable, and indexed by a check's name.

    Examples
    --------
    >>> rz.check(rz.sample(rz.models.poisson_rate(3, 2.0), method="exact", seed=1)).verdict
    'pass'
    """
    return run_checks(fit).checks


def warn_of_concerns(checks: Checks, of: str) -> None:
    """Repeat a fit's warnings and failures to whoever builds something on it that has no checks of its own."""
    for concern in checks.concerns:
        if concern.verdict == "fail":
            warnings.warn(f"the computation of {of} cannot be trusted. {concern.message}", stacklevel=3)
        else:
            warnings.warn(f"{of}'s check {concern.name}. {concern.message}", stacklevel=3)
