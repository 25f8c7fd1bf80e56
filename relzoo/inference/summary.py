"""The table that summarises a fit."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from relzoo.datasets.columns import Array, Columns
from relzoo.models.numerics.summaries import (
    LOG_SMALLEST,
    missing_moments,
    moments,
    percentile_name,
    probabilities,
    quantiles,
)

if TYPE_CHECKING:
    from relzoo.inference.fit import Fit


def elements(dataset: xr.Dataset, skip: Sequence[str] = (), *, labelled: bool = True) -> Columns:
    """Split each variable into scalars, named by their coordinates or else by position."""
    found = {}
    for name, variable in dataset.data_vars.items():
        if name in skip:
            continue
        values, dims = variable.values, [dim for dim in variable.dims if dim not in ("chain", "draw", "point")]
        labels = [dataset[dim].values if labelled else range(dataset.sizes[dim]) for dim in dims]
        for index in np.ndindex(*map(len, labels)):
            suffix = f"[{', '.join(str(names[at]) for names, at in zip(labels, index))}]" if index else ""
            found[f"{name}{suffix}"] = values[(..., *index)].astype(float)
    return found


def mixing(chains: Array) -> tuple[float, float]:
    """ArviZ's bulk ESS and rank-normalised R-hat. One chain is compared with itself, half against half."""
    return _mixing(chains.astype(float).tobytes(), len(chains))


@lru_cache(maxsize=8)  # the summary and the checks both ask
def _mixing(content: bytes, count: int) -> tuple[float, float]:
    from arviz_stats.base import array_stats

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
    description = fit._description
    limits = description.likelihood.moment_limits(description.priors) if description else {}
    if description and description.altered:  # an addition may have tamed the tail, so neither claim can be made
        return {name: math.nan for name, limit in limits.items() if not limit > 1}
    return limits


def _within_reach(points: Array, mean: float, sd: float) -> bool:
    """Whether the moments are all but the same without the outer thousandths, where a run has few draws."""
    with np.errstate(all="ignore"):
        bulk = points.clip(*quantiles(points, (0.001, 0.999))) / sd
        return bool(abs(bulk.mean() - mean / sd) < 0.005 and abs(bulk.std() - 1) < 0.03)


def integrated_moments(fit: "Fit") -> dict[str, tuple[float, float]]:
    """By quadrature: every moment of an exact fit, and those of a sampled fit that its draws cannot reach."""
    stored, integrator, limits = fit._quadrature.moments if fit._quadrature else {}, fit._integrator, _limits(fit)
    description, found = fit._description, dict[str, tuple[float, float]]()
    positional = elements(fit._tree["posterior"].to_dataset(), fit._latent, labelled=False)
    for name, key in zip(fit._chains(), positional):
        if integrator is None or key not in (points := integrator.points(4000)):
            found |= {name: stored[key]} if key in stored else {}
            continue
        mean, sd = integrator.moments(key, limits.get(name, math.inf))
        exported = description and name in description.likelihood.exported
        if fit._quadrature or exported or not _within_reach(points[key], mean, sd):
            found[name] = mean, sd
    return found


def summarise(fit: "Fit", level: float, *, by_row: bool, steady: bool = False) -> pd.DataFrame:
    """See `Fit.summary`. Without ``by_row``, single units' rates are left out.

    With ``steady``, a sampled fit's percentiles too come from quadrature where they can, and so from no seed.
    """
    levels, description, chains = probabilities(level), fit._description, fit._chains()
    names = [percentile_name(probability) for probability in levels]
    limits, integrated, points = _limits(fit), fit._moments(), chains
    if fit._quadrature:
        points = chains | elements(fit._tree["quadrature"].to_dataset()) | (fit._points() if description else {})
    elif steady:
        points = chains | fit._steady_points(2**15)
    rows: dict[str, dict[str, Any]] = {}
    for name in dict.fromkeys([*(description.reported if description else ()), *chains]):
        values, limit = points[name].ravel(), limits.get(name, math.inf)
        mean, sd, note = _integrated(*known, limit) if (known := integrated.get(name)) else moments(values, limit)
        if description and description.altered and name in limits:
            note = "mean and sd withheld: they may not exist"
        percentiles = quantiles(values, levels)
        if description and values.min() == values.max() and description.fixed:
            mean, sd, note = values[0], 0.0, "fixed"
        positive = description and name in description.reported and name not in description.likelihood.signed
        if positive and (lost := (percentiles < math.exp(LOG_SMALLEST)) | np.isinf(percentiles)).any():
            percentiles[lost], note = math.nan, "partly beyond the range of floating-point numbers"
            if not (name in integrated and math.exp(LOG_SMALLEST) < mean):
                mean, sd = (value if math.isinf(value) else math.nan for value in (mean, sd))
        ess, r_hat = (math.nan, math.nan) if fit._quadrature else mixing(chains[name])
        rows[name] = dict(zip(names, percentiles)) | {"mean": mean, "sd": sd, "ess": ess, "r_hat": r_hat, "note": note}
    table = pd.DataFrame.from_dict(rows, orient="index")
    if description and fit._latent:
        p = fit._steady_points(2**15) if steady and not fit._quadrature else fit._points()
        latent = description.likelihood.latent_summary(
            p, levels, table, description.priors, fit._integrator, by_row=by_row
        )
        table = pd.concat([table, latent])
    return table.rename_axis("parameter")
