"""The table that summarises a fit."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.numerics.summaries import (
    LOG_SMALLEST,
    Estimate,
    missing_moments,
    moments,
    percentile_name,
    probabilities,
    quantiles,
)
from relzoo.core.units import per
from relzoo.inference.labels import elements
from relzoo.spec.capabilities import HasLatentUnits
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import ModelSpec

if TYPE_CHECKING:
    from relzoo.inference.fit import Fit


def mixing(chains: Array) -> tuple[float, float]:
    """ArviZ's bulk ESS and rank-normalised R-hat. One chain is compared with itself, half against half."""
    return _mixing(chains.astype(float).tobytes(), len(chains))


@lru_cache(maxsize=8)  # the summary and the checks both ask
def _mixing(content: bytes, count: int) -> tuple[float, float]:
    chains = np.frombuffer(content).reshape(count, -1)
    if np.isnan(chains).any() or chains.min() == chains.max():
        return math.nan, math.nan
    chains = chains.clip(-1e300, 1e300)
    with np.errstate(all="ignore"):
        return float(array_stats.ess(chains, method="bulk")), float(
            array_stats.rhat(at_least_two(chains), method="rank")
        )


def at_least_two(chains: Array) -> Array:
    """The chains, or the two halves of the only one."""
    return chains if len(chains) > 1 else chains[0, : chains.shape[1] // 2 * 2].reshape(2, -1)


def _integrated(mean: float, sd: float, limit: float) -> tuple[float, float, str]:
    if not limit > 1:
        return missing_moments(limit)
    if math.isnan(mean):
        return mean, math.nan, "mean and sd withheld: heavy tail"
    if limit <= 2:
        return mean, math.inf, "sd is infinite"
    return mean, sd, "sd withheld: heavy tail" if math.isnan(sd) else ""


def _limits(fit: "Fit") -> dict[str, float]:
    limits = _limits_of(fit.spec) if fit.spec else {}
    for part, spec in fit.part_specs.items():
        limits |= {f"{part}::{name}": limit for name, limit in _limits_of(spec).items()}
    return limits


def _limits_of(spec: ModelSpec) -> dict[str, float]:
    limits = dict(spec.moment_limits())
    if spec.altered:  # an addition may have tamed the tail, so neither claim can be made
        return {name: math.nan for name, limit in limits.items() if not limit > 1}
    return limits


def _within_reach(points: Array, mean: float, sd: float) -> bool:
    """Whether the moments are all but the same without the outer thousandths, where a run has few draws."""
    if sd == 0:  # a fixed parameter
        return True
    with np.errstate(all="ignore"):
        bulk = points.clip(*quantiles(points, (0.001, 0.999))) / sd
        return bool(abs(bulk.mean() - mean / sd) < 0.005 and abs(bulk.std() - 1) < 0.03)


def integrated_moments(fit: "Fit") -> dict[str, tuple[float, float]]:
    """By quadrature: every moment of an exact fit, and those of a sampled fit that its draws cannot reach."""
    if fit.moments is not None:
        return fit.moments
    stored = fit.quadrature.moments if fit.quadrature else {}
    integrator = fit.integrator
    limits = _limits(fit)
    spec = fit.spec
    found = dict[str, tuple[float, float]]()
    for name, key in zip(fit.chains(), fit.chains(by_label=False)):
        if integrator is None or key not in (points := integrator.points(4000)):
            found |= {name: stored[key]} if key in stored else {}
            continue
        mean, sd = integrator.moments(key, limits.get(name, math.inf))
        exported = spec and name in spec.likelihood.exported
        if fit.quadrature or exported or not _within_reach(points[key], mean, sd):
            found[name] = mean, sd
    fit.moments = found
    return found


def summarise(fit: "Fit", level: float, *, by_row: bool, seed_free: bool = False) -> pd.DataFrame:
    """See `Fit.summary`. Without ``by_row``, units' rates are left out. For ``seed_free``, see `summary_rows`."""
    rows = summary_rows(fit, level, seed_free=seed_free)
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"))
    likelihood = fit.spec and fit.likelihood
    if not (by_row and isinstance(likelihood, HasLatentUnits)):
        return table
    seed_free = seed_free and not fit.quadrature

    def with_each_unit() -> pd.DataFrame:
        p = _points(fit, seed_free=seed_free)
        units = likelihood.units_summary(p, probabilities(level), rows[fit.likelihood.headline], fit.integrator)
        return pd.concat([table, units]).rename_axis("parameter")

    return fit.once(("summary by unit", level, seed_free), with_each_unit).copy()


def summary_rows(fit: "Fit", level: float, *, seed_free: bool = False) -> dict[str, Json]:
    """The summary's rows for the parameters and for any new unit, by name.

    With ``seed_free``, a sampled fit's percentiles too come from quadrature where they can, and so from no seed.
    """
    levels = probabilities(level)
    seed_free = seed_free and not fit.quadrature  # an exact fit's percentiles are so already
    rows = fit.once(("summary", level, seed_free), lambda: _rows(fit, levels, seed_free=seed_free))
    return {name: dict(row) for name, row in rows.items()}


def _points(fit: "Fit", *, seed_free: bool) -> Columns:
    return fit.seed_free_points(2**15) if seed_free else fit.points()


def _by_label(p: Columns, likelihood: Likelihood) -> Columns:
    """Points of a zoo model, with each vector split into its labelled elements."""
    found = dict(p)
    for name in (name for name in p if likelihood.dims(name)):
        labels = likelihood.coords()[likelihood.dims(name)[0]]
        found |= {f"{name}[{label}]": values for label, values in zip(labels, found.pop(name).T)}
    return found


def _rows(fit: "Fit", levels: Sequence[float], *, seed_free: bool) -> dict[str, Json]:
    rows = _parameter_rows(fit, levels, seed_free=seed_free)
    if fit.spec and isinstance(fit.likelihood, HasLatentUnits):
        p = _points(fit, seed_free=seed_free)
        new = fit.likelihood.new_unit_summary(p, levels, rows, fit.spec.priors, fit.integrator)
        rows[fit.likelihood.headline] = _row(levels, new, (math.nan, math.nan))
    return rows


def _row(levels: Sequence[float], found: Estimate, mixed: tuple[float, float]) -> Json:
    row: Json = {percentile_name(level): float(value) for level, value in zip(levels, found.percentiles)}
    ess, r_hat = mixed
    return row | {"mean": float(found.mean), "sd": float(found.sd), "ess": ess, "r_hat": r_hat, "note": found.note}


def _parameter_rows(fit: "Fit", levels: Sequence[float], *, seed_free: bool) -> dict[str, Json]:
    spec = fit.spec
    chains = fit.chains()
    limits = _limits(fit)
    integrated = integrated_moments(fit)
    points = chains
    if fit.quadrature:
        points = chains | elements(fit.tree["quadrature"])
    if seed_free or (fit.quadrature and spec):
        points = points | _by_label(_points(fit, seed_free=seed_free), fit.likelihood)
    rows: dict[str, Json] = {}
    order = spec.reported if spec else []
    stems = {name: name if name in order else name.partition("[")[0] for name in chains}
    shown = [name for name in chains if not spec or stems[name] not in spec.likelihood.hidden]
    for name in sorted(shown, key=lambda name: [*order, stems[name]].index(stems[name])):
        values = points[name].ravel()
        limit = limits.get(name, math.inf)
        mean, sd, note = _integrated(*known, limit) if (known := integrated.get(name)) else moments(values, limit)
        if math.isnan(limit) and (fit.part_specs or (spec and spec.altered)):
            note = "mean and sd withheld: they may not exist"
        percentiles = quantiles(values, levels)
        if spec and values.min() == values.max() and spec.fixed:
            mean, sd, note = values[0], 0.0, "fixed"
        positive = spec and name in spec.reported and not spec.likelihood.is_real(name)
        if positive and (lost := (percentiles < math.exp(LOG_SMALLEST)) | np.isinf(percentiles)).any():
            percentiles[lost], note = math.nan, "partly beyond the range of floating-point numbers"
            if not (name in integrated and math.exp(LOG_SMALLEST) < mean):
                mean, sd = (value if math.isinf(value) else math.nan for value in (mean, sd))
        mixed = (math.nan, math.nan) if fit.quadrature else mixing(chains[name])
        rows[name] = _row(levels, Estimate(percentiles, mean, sd, note), mixed)
    return rows


def with_units(table: pd.DataFrame, fit: "Fit") -> pd.DataFrame:
    """A summary as people see it, with each row's unit before its note."""
    if not fit.spec or fit.likelihood.unit is None:
        return table
    return table.drop(columns="note").assign(unit=[unit_words(fit, name) for name in table.index], note=table["note"])


def unit_words(fit: "Fit", quantity: str) -> str:
    """The unit of one of a fit's quantities; empty if it has none, or if that is not known."""
    if (unit := fit.likelihood.unit) is None:
        return ""
    return {1: unit.plural, -1: per(unit), 0: ""}[fit.likelihood.powers.get(quantity.partition("[")[0], 0)]
