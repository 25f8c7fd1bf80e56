"""What follows from each observation's log likelihood: leave-one-out prediction, and sensitivity to the prior."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import special

from relzoo.datasets.columns import Array, Columns
from relzoo.datasets.errors import listing
from relzoo.diagnostics.computation import free_chains, working_scale
from relzoo.diagnostics.verdicts import Check
from relzoo.inference import groups
from relzoo.inference.fit import Fit
from relzoo.inference.summary import elements
from relzoo.models.numerics.evaluate import blocks, take

SENSITIVE = 0.05
MAX_SMOOTHED = 500
SMOOTH_ABOVE = 0.05  # a variance of log weights below which smoothing changes nothing


@dataclass(frozen=True)
class Pointwise:
    """For each distinct observation, its ``count``, leave-one-out log density and Pareto k (NaN if not needed).

    ``total`` is the whole log likelihood at the draws that ``kept`` picks.
    """

    count: Array
    elpd: Array
    k: Array
    total: Array
    kept: Array

    @property
    def elpd_loo(self) -> float:
        """The sum over all units."""
        return float(self.count @ self.elpd)

    def standard_error(self, values: Array) -> float:
        """That of a sum of pointwise values over all units."""
        return float(np.sqrt(self.count @ (values - np.average(values, weights=self.count)) ** 2))


def pointwise(fit: Fit) -> Pointwise | None:
    """Importance sampling in blocks of rows, Pareto-smoothed by ArviZ where the weights vary enough to matter."""
    if fit._description:
        likelihood = fit._likelihood
        rows = dict(likelihood.grouping[0])
        count = rows.pop("count")
        kept = np.linspace(0, fit._size - 1, min(fit._size, 4000 if len(count) <= 5000 else 1000)).astype(int)
        p = take(fit._draws(), kept)

        def log_likelihood(index: slice | Array) -> Array:
            return likelihood.pointwise(p, take(rows, (index, None)))

    elif "log_likelihood" in fit._tree:
        stored = np.hstack([v.values.reshape(fit._size, -1) for v in fit._tree["log_likelihood"].data_vars.values()]).T
        count, kept = np.ones(len(stored)), np.arange(fit._size)

        def log_likelihood(index: slice | Array) -> Array:
            return stored[index]

    else:
        return None
    elpd, variance, total = np.empty(len(count)), np.empty(len(count)), np.zeros(len(kept))
    for block in blocks(len(count), 4 * len(kept)):
        values = log_likelihood(block)
        lowest = values.min(axis=1)
        elpd[block] = lowest - np.log(np.exp(lowest[:, None] - values).mean(axis=1))
        variance[block], total = values.var(axis=1), total + count[block] @ values
    order, k = np.argsort(-variance, kind="stable"), np.full(len(count), np.nan)
    smoothed = order[: int(np.clip(np.sum(variance > SMOOTH_ABOVE), 5, MAX_SMOOTHED))]
    for at, values in zip(smoothed, log_likelihood(smoothed)):
        try:
            with np.errstate(all="ignore"):
                elpd[at], k[at], _ = array_stats.loo(values[None])
        except ValueError:  # the largest weights are all equal, or there are too few draws
            continue
    return Pointwise(count, elpd, k, total, kept)


def pareto_check(fit: Fit, found: Pointwise | None) -> Check:
    """Whether single observations move the posterior so much that leaving them out cannot be approximated."""
    if found is None or np.isnan(found.k).all() or found.count.sum() < 2:
        return Check("pareto_k", "not applicable", "This needs the log likelihoods of several observations.")
    high = found.k > 0.7
    which = f"{found.count[high].sum():,.0f} of the observations"
    if fit._description:
        (rows, position), labels = fit._likelihood.grouping, fit._likelihood.labels
        shown = [name for name in rows if name != "count" and np.ptp(rows[name].clip(max=1e300)) > 0]
        records = (f"({', '.join(f'{name} {rows[name][at]:g}' for name in shown)})" for at in np.flatnonzero(high))
        which = listing(np.array(labels)[high[position]] if labels else records, 5)
    remedy = f"Above 0.7, one record can move the answer and LOO is unreliable. Confirm the data for: {which}."
    return Check.judged("pareto_k", f"The largest Pareto k is {np.nanmax(found.k):.2f}.", remedy, warn=bool(high.any()))


def _log_priors(fit: Fit) -> tuple[Array, Array]:
    """The log prior at each draw: as stated, and with each positive parameter on its flatter scale."""
    draws = free_chains(fit)
    if "log_prior" in fit._tree:
        terms: Columns = elements(fit._tree["log_prior"].to_dataset())
    else:
        assert fit._description
        terms = groups.log_priors(fit._description, fit._draws())
    stated, flatter = np.zeros(fit._size), np.zeros(fit._size)
    for name, term in terms.items():
        positive = name in draws and (draws[name] > 0).all()
        options = [term.ravel(), *([term.ravel() + np.log(draws[name].ravel())] if positive else [])]
        stated, flatter = stated + options[0], flatter + min(options, key=np.var)
    return stated, flatter


def _power_scaled(density: Array, values: Columns) -> list[float]:
    powers = (0.99, 1 / 0.99)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Number of tail draws")  # of a flat density, which is dealt with below
        try:
            lower, upper = (special.softmax(array_stats.power_scale_lw(density, alpha=power))[None] for power in powers)
        except ValueError:  # a flat density, which no power changes
            return [0.0] * len(values)
        return [float(array_stats.power_scale_sense(draws[None], lower, upper, *powers)) for draws in values.values()]


def sensitivity(fit: Fit, found: Pointwise | None, *, as_stated: bool = False) -> pd.DataFrame | None:
    """ArviZ's power-scaling sensitivity of each free parameter (its log, if positive).

    A prior that is flat in a parameter's log is not flat in the parameter, so power-scaling it as stated flags even
    the vaguest lognormal. ``prior`` takes each on its flatter scale, and ``as_stated`` adds ArviZ's usual figure.
    """
    if found is None or len(found.kept) < 100:
        return None
    stated, flatter = (density[found.kept] for density in _log_priors(fit))
    values = {name: working_scale(chains.ravel()[found.kept]) for name, chains in list(free_chains(fit).items())[:50]}
    densities = {"prior": flatter, "likelihood": found.total} | ({"prior_as_stated": stated} if as_stated else {})
    columns = {part: _power_scaled(density, values) for part, density in densities.items()}
    return pd.DataFrame(columns, pd.Index(values, name="parameter")).fillna(0.0)


def diagnosis(table: pd.DataFrame | None) -> str:
    """ArviZ's reading of the sensitivities, in a few words."""
    if table is None or not (sensitive := table["prior"] > SENSITIVE).any():
        return "none"
    return "possible conflict" if (table["likelihood"][sensitive] > SENSITIVE).any() else "prior dominates"


def sensitivity_check(table: pd.DataFrame | None) -> Check:
    """Whether strengthening or weakening the prior a little moves the posterior."""
    if table is None:
        return Check("prior_sensitivity", "not applicable", "Power-scaling needs a log likelihood and 100 draws.")
    name = table["prior"].idxmax()
    finding = f"The largest power-scaling sensitivity to the prior is {table['prior'][name]:.3f}, for {name}."
    cause = "the prior matters beside the data, and may conflict with them"
    if diagnosis(table) == "prior dominates":
        cause = "the prior decides it, since the data say little"
    remedy = f"Above {SENSITIVE}, {cause}. Justify the prior, and compare it with others."
    return Check.judged("prior_sensitivity", finding, remedy, warn=diagnosis(table) != "none")
