"""Prior sensitivity by power-scaling (Kallioinen and others): the answer under a weaker or a stronger prior."""

import math
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.numerics.evaluate import scalars
from relzoo.core.numerics.summaries import weighted_quantiles
from relzoo.diagnostics.computation import free_chains, working_scale
from relzoo.diagnostics.pointwise import Pointwise
from relzoo.inference import groups
from relzoo.inference.fit import Fit
from relzoo.inference.labels import elements

SENSITIVE = 0.05  # ArviZ's threshold for its own measure
POWERS = {"half": 0.5, "twice": 2.0}
# How far each percentile must move to matter, in posterior standard deviations. A comparison of priors uses the same.
_MATTERS = {"median": (0.5, 0.5), "5th percentile": (0.05, 1.0), "95th percentile": (0.95, 1.0)}


def _free_scalars(fit: Fit, found: Pointwise) -> Columns:
    """Each free scalar at the points for which the log likelihood is known."""
    if fit.spec and not fit.spec.altered:
        return scalars({name: found.p[name] for name in fit.free})
    return {name: chains.ravel() for name, chains in free_chains(fit.whole).items()}


def _flatter_prior(fit: Fit, found: Pointwise, values: Columns) -> Array:
    """The log prior, with each positive parameter on its flatter scale."""
    if fit.spec and not fit.spec.altered:
        terms = scalars(groups.log_priors(fit.spec, found.p))
    else:
        latent = [variable.name for variable in fit.whole.variables if variable.role == "latent"]
        stored = fit.tree["log_prior"]
        terms = elements(stored, [name for name in stored.data_vars if name not in latent]) or elements(stored)
    flatter = []
    for name, given in terms.items():
        # A quadrature's point may lie just beyond an edge of the prior, in a cell that straddles it.
        term = np.where(np.isneginf(given), np.median(given), given)
        if fit.prior and name in fit.prior and fit.prior[name].joint:  # so that twice the weight is twice the events
            flatter.append(
                term.ravel() + sum(np.log(each) for key, each in values.items() if key.startswith(f"{name}["))
            )
            continue
        positive = name in values and (values[name] > 0).all()
        options = [term.ravel(), *([term.ravel() + np.log(values[name])] if positive else [])]
        flatter.append(min(options, key=np.var))
    return np.sum(flatter, axis=0)


def _psense(density: Array, values: Columns) -> list[float]:
    powers = (0.99, 1.01)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Number of tail draws")  # of a flat density, which is dealt with below
        try:
            lower, upper = (special.softmax(array_stats.power_scale_lw(density, alpha=power))[None] for power in powers)
        except ValueError:  # a flat density, which no power changes
            return [0.0] * len(values)
        return [float(array_stats.power_scale_sense(draws[None], lower, upper, *powers)) for draws in values.values()]


def sensitivity(fit: Fit, found: Pointwise | None) -> pd.DataFrame | None:
    """ArviZ's power-scaling sensitivity of each free parameter (its log, if positive).

    A prior that is flat in a parameter's log is not flat in the parameter, so power-scaling it as stated flags even
    the vaguest lognormal. So ``prior`` takes each on its flatter scale.
    """
    if found is None or found.size < 100:
        return None
    values = _free_scalars(fit, found)
    scaled = {name: working_scale(each) for name, each in list(values.items())[:50]}
    if fit.spec and not fit.spec.altered:
        total = fit.likelihood.log_total({name: found.p[name] for name in fit.likelihood.arguments})
    else:
        total = (log_densities(fit) or {})["likelihood"].ravel()
    densities = {"prior": _flatter_prior(fit, found, values), "likelihood": total}
    # A quadrature's points lie in order, which ArviZ would take for a chain that hardly moves.
    order = np.random.default_rng(0).permutation(len(total))
    scaled = {name: each[order] for name, each in scaled.items()}
    columns = {part: _psense(density[order], scaled) for part, density in densities.items()}
    return pd.DataFrame(columns, pd.Index(scaled, name="parameter")).fillna(0.0)


def log_densities(fit: Fit) -> Columns | None:
    """The log ``prior`` and ``likelihood`` by chain and draw; None if the likelihood is not known."""
    shape = fit.settings.chains, fit.settings.draws

    def total(group: Iterable[Array]) -> Array:
        return np.sum([values.reshape(*shape, -1).sum(axis=-1) for values in group], axis=0)

    def stored(name: str) -> Array:
        return total(variable.values for variable in fit.tree[name].data_vars.values())

    if not (spec := fit.spec):
        return (
            {part: stored(f"log_{part}") for part in ("prior", "likelihood")} if "log_likelihood" in fit.tree else None
        )
    prior = stored("log_prior") if spec.altered else total(groups.log_priors(spec, fit.draws()).values())
    return {"prior": prior, "likelihood": fit.likelihood.log_total(fit.draws()).reshape(shape)}


def psense_summary(fit: Fit) -> pd.DataFrame | None:
    """The figures of ``arviz.psense_summary``: from the draws, with each parameter and prior as it stands."""
    if (logs := log_densities(fit)) is None:
        return None
    values = {name: chains.ravel() for name, chains in list(free_chains(fit).items())[:50]}
    columns = {part: _psense(density.ravel(), values) for part, density in logs.items()}
    return pd.DataFrame(columns, pd.Index(values, name="parameter"))


def diagnosis(table: pd.DataFrame | None) -> str:
    """ArviZ's reading of the sensitivities, in a few words."""
    if table is None or not (sensitive := table["prior"] > SENSITIVE).any():
        return "none"
    return "possible conflict" if (table["likelihood"][sensitive] > SENSITIVE).any() else "prior dominates"


def _shifts(fit: Fit, found: Pointwise) -> list[tuple[float, str]]:
    """How far each percentile of each main quantity moves, as a share of its limit, with a sentence on it."""
    values = _free_scalars(fit, found)
    weights = special.softmax(
        np.outer([0, *(power - 1 for power in POWERS.values())], _flatter_prior(fit, found, values)), 1
    )
    levels = [*(level for level, _ in _MATTERS.values()), special.ndtr(-1), special.ndtr(1)]
    if fit.spec:
        quantities = fit.likelihood.acted_on(fit.draws() if fit.spec.altered else found.p, weights, levels)
    else:
        quantities = {name: weighted_quantiles(each, weights, levels) for name, each in list(values.items())[:50]}
    exported = fit.likelihood.exported if fit.spec else ()
    moves = []
    for name, table in quantities.items():
        # A PRA multiplies a rate or a probability as it stands, so its moves are judged on that scale.
        sd = float(found.p[name].std()) if name in exported else None
        moves += _percentile_shifts(name, table, sd)
    return moves


def _percentile_shifts(name: str, table: Array, sd: float | None) -> list[tuple[float, str]]:
    """``table`` has the percentiles as stated, then under each power. Without ``sd``, positive ones move in logs."""
    in_logs = sd is None and bool((table > 0).all())
    moves = []
    with np.errstate(all="ignore"):
        scaled = np.log(table.clip(max=1e300)) if in_logs else table.clip(-1e300, 1e300)
        spread = (scaled[0, -1] - scaled[0, -2]) / 2 if sd is None else sd
        for row, power in enumerate(POWERS, 1):
            for at, (which, (_, matters)) in enumerate(_MATTERS.items()):
                if not math.isfinite(table[0, at]):
                    continue
                move = abs(scaled[row, at] - scaled[0, at])
                limit = matters * spread
                if in_logs:
                    size = f"by a factor of {np.exp(move):.3g}, where {np.exp(limit):.3g} would matter"
                else:
                    size = f"by {number(move, 2)}, where {number(limit, 2)} would matter"
                words = (
                    f"With {power} the prior's weight, the {which} of {name} moves from {number(table[0, at], 3)} to "
                    f"{number(table[row, at], 3)}: {size}."
                )
                moves.append((float(np.nan_to_num(move / limit)), words))
    return moves


def sensitivity_check(fit: Fit, found: Pointwise | None, *, experience: bool = False) -> Check:
    """Whether halving or doubling the prior's weight moves the answer by enough to matter.

    A prior that is the industry's ``experience`` is meant to matter, and has a test of its own.
    """
    if found is None or found.size < 100 or not (moves := _shifts(fit, found)):
        return Check("prior_sensitivity", "not applicable", "Power-scaling needs a log likelihood and 100 draws.")
    share, finding = max(moves, key=lambda move: move[0])
    if share <= 1:
        return Check("prior_sensitivity", "pass", f"{finding} No other move comes closer to mattering.")
    if experience:
        reason = "A prior from operating experience is meant to carry such weight."
        return Check("prior_sensitivity", "pass", f"{finding} {reason}")
    cause = "The prior matters beside the data, and may conflict with them"
    if diagnosis(sensitivity(fit, found)) == "prior dominates":
        cause = "The prior decides it, since the data say little"
    return Check("prior_sensitivity", "warn", f"{finding} {cause}. Justify the prior, and compare it with others.")
