"""PSIS-LOO, with exact leave-one-out for the observations whose Pareto k is too high."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.numerics.pareto import leave_one_out
from relzoo.core.readback import count_text
from relzoo.inference.fit import Fit
from relzoo.inference.sampling import sample_spec
from relzoo.inference.settings import Settings

UNRELIABLE = 0.7  # Pareto k
MAX_INTEGRATED = 20
MAX_REFITTED_ROWS = 2000
SURPRISING = 0.005  # the chance that any of the records lies so far out
MAX_SMOOTHED = 500
_EXPECTED = 0.05  # the least chance that any of the observations is so extreme
SMOOTH_ABOVE = 0.05  # a variance of log weights below which smoothing changes nothing
SCREENING = 10  # one point in so many serves to find the observations whose weights vary most


@dataclass(frozen=True)
class Pointwise:
    """For each distinct observation, its ``count``, leave-one-out log density and Pareto k (NaN if not needed).

    Where k is too high and the record was truly left out, ``tail`` is the probability of so extreme a
    record given the others; elsewhere it is NaN. ``p`` are the points that were used, and ``size`` is their number.
    """

    count: Array
    elpd: Array
    k: Array
    tail: Array
    size: int
    p: Columns

    @property
    def unreliable(self) -> Array:
        """Which observations' leave-one-out densities cannot be trusted."""
        return (self.k > UNRELIABLE) & np.isnan(self.tail)

    @property
    def elpd_loo(self) -> float:
        """The sum over all units."""
        return float(self.count @ self.elpd)

    def standard_error(self, values: Array) -> float:
        """The standard error of a sum of pointwise values over all units."""
        return float(np.sqrt(self.count @ (values - np.average(values, weights=self.count)) ** 2))


def _user_variables(fit: Fit) -> list[str]:
    """The observed variables with a stored log likelihood, less those that a part of the fit checks."""
    of_the_zoo = {variable.name for variable in fit.variables if variable.role == "of the zoo"}
    stored = fit.tree["log_likelihood"].data_vars if "log_likelihood" in fit.tree else ()
    return [str(name) for name in stored if name not in of_the_zoo]


def _is_expected(fit: Fit) -> Array | bool:
    """Which of a user's observations lie well within their replicates."""
    names = _user_variables(fit)
    if "pit" not in fit.tree or not all(name in fit.tree["pit"] for name in names):
        return False
    tails = []
    for name in names:
        observations = fit.tree["log_likelihood"][name].size // fit.size  # of which each may be a vector
        levels = fit.tree["pit"][name].values.reshape(observations, -1)
        tails.append(np.minimum(levels, 1 - levels).min(axis=1))
    size = sum(fit.tree["pit"][name].size for name in names)
    return 2 * np.concatenate(tails) * size > _EXPECTED


def pointwise(fit: Fit, *, every_row: bool = True) -> Pointwise | None:
    """Importance sampling in blocks of rows, Pareto-smoothed where the weights vary enough to matter.

    Without ``every_row``, only the observations that may move the posterior get a log density. The others have NaN.
    """
    if fit.spec:
        likelihood = fit.likelihood
        rows = dict(likelihood.grouping[0])
        count = rows.pop("count")
        p = fit.seed_free_points(4000 if len(count) <= 5000 else 1000)
        size = len(p[likelihood.arguments[0]])
        if not likelihood.separable:
            unknown = np.full(len(count), np.nan)
            return Pointwise(count, unknown, unknown, unknown, size, p)

        def log_likelihood(index: slice | Array, step: int = 1) -> Array:
            return likelihood.pointwise(take(p, slice(step // 2, None, step)), take(rows, (index, None)))

    elif names := _user_variables(fit):
        stored = np.hstack([fit.tree["log_likelihood"][name].values.reshape(fit.size, -1) for name in names]).T
        count, size, p = np.ones(len(stored)), fit.size, {}

        def log_likelihood(index: slice | Array, step: int = 1) -> Array:
            return stored[index, ::step]

    else:
        return None
    step = 1 if every_row or size < 1000 else SCREENING
    elpd = np.full(len(count), np.nan)
    variance = np.empty(len(count))
    for block in blocks(len(count), 4 * size // step):
        values = log_likelihood(block, step)
        variance[block] = values.var(axis=1)
        if every_row:
            lowest = values.min(axis=1)
            elpd[block] = lowest - np.log(np.exp(lowest[:, None] - values).mean(axis=1))
    k = np.full(len(count), np.nan)
    order = np.argsort(-variance, kind="stable")
    smoothed = order[: int(np.clip(np.sum(variance > SMOOTH_ABOVE), 5, MAX_SMOOTHED))]
    for block in blocks(len(smoothed), 4 * size):
        elpd[smoothed[block]], k[smoothed[block]] = leave_one_out(log_likelihood(smoothed[block]))
    tail = np.full(len(count), np.nan)
    high = [at for at in np.argsort(-np.nan_to_num(k))[:MAX_INTEGRATED] if k[at] > UNRELIABLE]
    for at in high if fit.spec and count.sum() > 1 else ():
        row = take(rows, [at])
        if found := _loo_by_quadrature(fit, row) if fit.integrator else _loo_by_refitting(fit, at, row):
            elpd[at], tail[at] = found
    return Pointwise(count, elpd, k, tail, size, p)


def _loo_by_quadrature(fit: Fit, row: Columns) -> tuple[float, float] | None:
    """A left-out record's log predictive density and tail probability, by quadrature over the posterior without it."""

    def left_out(p: Columns) -> Array:
        return -fit.likelihood.pointwise(take(p, (slice(None), None)), row)[:, 0]

    if fit.integrator is None or (cover := fit.integrator.cover(left_out)) is None:
        return None
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(cover.log_weights + left_out(cover.p), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
        kept = logs > logs.max() - 25
        ends = fit.likelihood.cdf_range(take(cover.p, (kept, None)), row)
    below, at_most = (special.softmax(logs[kept]) @ np.nan_to_num(end[:, 0]) for end in ends)
    return -float(special.logsumexp(logs)), float(min(at_most, 1 - below))


def _loo_by_refitting(fit: Fit, at: int, row: Columns) -> tuple[float, float] | None:
    """As `_loo_by_quadrature`, for a model with too many parameters: by a new run without one unit of that row."""
    likelihood, rows = fit.likelihood, fit.likelihood.grouping[0]
    if fit.zoo_spec.altered or likelihood.labels or len(rows["count"]) > MAX_REFITTED_ROWS:
        return None
    count = rows["count"] - (np.arange(len(rows["count"])) == at)
    others = type(likelihood)(take(rows | {"count": count}, count > 0), likelihood.options)
    settings = Settings.of(seed=int(fit.seed_free_rng("leaving out").integers(2**31)), draws=500, tune=300)
    try:
        others.require_proper(fit.zoo_spec.priors)
        refit = sample_spec(replace(fit.zoo_spec, likelihood=others), settings, False)
    except InputError:  # the others alone cannot carry the model
        return None
    if refit.tree["sample_stats"]["diverging"].mean() > 0.01:
        return None
    p = take(refit.draws(), (slice(None), None))
    with np.errstate(all="ignore"):
        logs = likelihood.pointwise(p, row)
        below, at_most = likelihood.cdf_range(p, row)
    return float(special.logsumexp(logs) - np.log(logs.size)), float(min(at_most.mean(), 1 - below.mean()))


def pareto_check(fit: Fit, found: Pointwise | None) -> Check:
    """Whether a record both moves the posterior much, and is not what the others predict."""
    if found is None or np.isnan(found.k).all() or found.count.sum() < 2:
        return Check("pareto_k", "not applicable", "This needs the log likelihoods of several observations.")
    high = found.unreliable | (2 * found.tail * found.count.sum() < SURPRISING)
    if not fit.spec:  # in a hierarchy every observation has much influence, on a parameter of its own
        high = high & ~np.asarray(_is_expected(fit))
    which = f"{found.count[high].sum():,.0f} of the observations"
    if fit.spec:
        (rows, position), labels = fit.likelihood.grouping, fit.likelihood.labels
        shown = [name for name in rows if name != "count" and np.ptp(rows[name].clip(max=1e300)) > 0]
        records = (f"({', '.join(f'{name} {rows[name][at]:g}' for name in shown)})" for at in np.flatnonzero(high))
        which = listing(np.array(labels)[high[position]] if labels else records, 5)
    finding = f"The largest Pareto k is {np.nanmax(found.k):.2f}."
    if integrated := int(np.isfinite(found.tail).sum()):
        finding += f" It is above {UNRELIABLE} for {count_text(integrated, 'record')}, which the fit was tried without."
    cause = "its influence could not be measured" if found.unreliable.any() else "the others make it unlikely"
    remedy = f"One record can move the answer, and {cause}. Confirm the data for: {which}."
    return Check.judged("pareto_k", finding, remedy, warn=bool(high.any()))
