"""Run every check that applies to a fit."""

from dataclasses import dataclass

import pymc as pm

from relzoo.datasets.errors import InputError
from relzoo.diagnostics import pointwise, predictive
from relzoo.diagnostics.computation import computation_checks
from relzoo.diagnostics.sensitivity import sensitivity_check
from relzoo.diagnostics.verdicts import Check, Checks, input_check, merged
from relzoo.inference.fit import Fit
from relzoo.inference.sampling import sample
from relzoo.risk.interference import StressStrength

_PAIR_CHECKS = {
    "extrapolation": "Most failures arise within the tested loads, or the strength's parameters were given.",
    "dominated_mean": "No few draws dominate the mean.",
    "units": "Stress and strength are of the same order of magnitude.",
}


@dataclass(frozen=True)
class Examined:
    """A fit with its checks, and the working that a report shows too."""

    fit: Fit
    checks: Checks
    replicated: predictive.Replicated
    by_observation: pointwise.Pointwise | None


def examine(fit: Fit) -> Examined:
    """Check a fit."""
    checks, convergence = computation_checks(fit)
    if fit._description:
        checks += [input_check(readback)] if (readback := fit._likelihood.readback) else []
        cautions = fit._likelihood.cautions(fit._steady_points(4000))
        finding = " ".join(cautions) or "Nothing in the data's pattern leaves a parameter to the prior alone."
        checks.append(
            Check.judged("data", finding, "State a prior that you can defend, and compare others.", warn=bool(cautions))
        )
    replicated, by_observation = predictive.replicated_statistics(fit), pointwise.pointwise(fit)
    p_values = predictive.p_values(replicated)
    own = fit._likelihood.own_checks(fit._steady_points(100)) if fit._description else []
    checks += [
        predictive.predictive_check(fit, p_values),
        *predictive.residual_checks(fit),
        *(Check.judged(check.name, check.finding, check.remedy, warn=check.warn) for check in own),
        pointwise.pareto_check(fit, by_observation),
        sensitivity_check(fit, by_observation),
    ]
    return Examined(fit, Checks(tuple(checks), convergence, p_values), replicated, by_observation)


@dataclass(frozen=True)
class ExaminedPair:
    """A stress-strength result with its own checks, followed by those of its fits."""

    fit: StressStrength
    checks: Checks
    sides: dict[str, Examined]


def examine_any(result: Fit | StressStrength | pm.Model) -> Examined | ExaminedPair:
    """Check whatever `check` takes."""
    if not isinstance(result, Fit | StressStrength | pm.Model):
        raise InputError(
            f"This takes a fit from rz.sample, or a model, not a {type(result).__name__}. Call rz.sample(model)."
        )
    if not isinstance(result, StressStrength):
        return examine(result if isinstance(result, Fit) else sample(result))
    sides = {role: examine(fit) for role, fit in result._fits.items()}
    own = [
        Check(name, "warn" if name in result.warnings else "pass", result.warnings.get(name, fine))
        for name, fine in _PAIR_CHECKS.items()
    ]
    return ExaminedPair(result, Checks((*own, *merged({role: side.checks for role, side in sides.items()}))), sides)


def check(fit: Fit | StressStrength | pm.Model) -> Checks:
    """Judge a fit: its computation, the model against the data, and the prior's influence.

    Each check gives "pass", "warn", "fail" or "not applicable", and says what to do about it. "fail" means that the
    computation cannot be trusted. A model is first sampled with the default options.
    """
    return examine_any(fit).checks
