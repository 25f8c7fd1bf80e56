"""Posterior percentiles of a curve."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.core.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.datasets.columns import Column
from relzoo.inference import tilted
from relzoo.inference.fit import Fit

type Curve = Callable[[Columns, Array], Array]

MAX_POINTS = 10_000
MAX_DRAWN = 50_000_000


def points(name: str, values: ArrayLike, below: float | None = None) -> pd.Index:
    """The values at which a user asks for a curve: not negative, and with ``below``, strictly between 0 and it."""
    column = Column.of(name, values)
    numbers = column.amounts()
    if len(numbers) > MAX_POINTS:
        raise InputError(f"A curve is limited to {MAX_POINTS:,} points.")
    if below is not None:
        column.refuse((numbers == 0) | (numbers >= below), f"{{}} is not between 0 and {below:g}.")
    return pd.Index(numbers, name=name)


def band(curve: Curve, p: Columns, at: pd.Index, level: float) -> pd.DataFrame:
    """The median and interval of ``curve(p, x)`` at each x."""
    levels = probabilities(level)
    wide = take(p, (slice(None), None))
    with np.errstate(all="ignore"):
        spans = blocks(len(at), len(next(iter(p.values()))))
        parts = [quantiles(curve(wide, at.to_numpy()[block]), levels).T for block in spans]
    return pd.DataFrame(np.vstack(parts), at, list(map(percentile_name, levels)))


def probability_band(log_curve: Curve, fit: Fit, p: Columns, at: pd.Index, level: float) -> pd.DataFrame:
    """`band` for a probability, from its log, with its posterior mean.

    A small probability's mean lies in a tail that draws do not reach, so it is integrated, by quadrature or by
    importance sampling. Where neither reaches it, it is NaN.
    """
    values, position = np.unique(at.to_numpy(), return_inverse=True)

    def log_at(q: Columns, index: int) -> Array:
        return log_curve(take(q, (slice(None), None)), values[[index]])[:, 0]

    means = fit.integrator.log_means(log_at, len(values)) if fit.integrator else np.full(len(values), np.nan)
    for index, integrated in enumerate(means):
        with np.errstate(all="ignore"):
            logs = log_at(p, index)
            drawn = special.logsumexp(logs) - np.log(len(logs))
            effective = 1 / (special.softmax(logs) ** 2).sum()
        if np.isnan(integrated) and (effective > 100 or np.isneginf(drawn)):
            means[index] = drawn
        elif np.isnan(integrated) and not fit.integrator:
            means[index] = tilted.log_mean(fit.zoo_spec, partial(log_at, index=index), fit.seed_free_rng("tilted"))
        elif np.isnan(integrated):
            continue
        elif effective > len(logs) / 2 and abs(drawn - integrated) < 0.03:  # the draws reach it
            means[index] = drawn
    return band(lambda q, x: np.exp(log_curve(q, x)), p, at, level).assign(mean=np.exp(means.clip(max=0))[position])


def labelled_draws(fit: Fit, name: str, values: Array, at: pd.Index | None = None) -> xr.DataArray:
    """Values in the order of ``fit.draws()``, by chain and draw. They remember their fit, for `relzoo.contrast`."""
    chains, draws = fit.sample_shape
    coords: dict[str, object] = {"chain": np.arange(chains), "draw": np.arange(draws)}
    if at is not None:
        coords[str(at.name)] = at.to_numpy()
    shape = (chains, draws, *values.shape[1:])
    unit = {"fit_unit": fit.likelihood.unit.text} if fit.likelihood.unit else {}
    drawn = xr.DataArray(values.reshape(shape), coords, list(coords), name, unit)
    return drawn.assign_coords(fit=fit.whole.identity)


def curve_draws(fit: Fit, name: str, curve: Curve, at: pd.Index, asked: object) -> xr.DataArray:
    """A curve at each draw. Where the user ``asked`` about one number, it has no further dimension."""
    if len(at) * fit.size > MAX_DRAWN:
        raise InputError(f"That would be more than {MAX_DRAWN:,} values. Ask for fewer points.")
    with np.errstate(all="ignore"):
        values = curve(take(fit.draws(), (slice(None), None)), at.to_numpy())
    drawn = labelled_draws(fit, name, np.broadcast_to(values, (fit.size, len(at))).copy(), at)
    return drawn.squeeze(str(at.name)) if np.ndim(np.asarray(asked)) == 0 and len(at) == 1 else drawn


def unit_draws(fit: Fit, name: str) -> xr.DataArray:
    """The draws of each unit's rate or probability, or of the one that they have in common."""
    if not fit.likelihood.latent:
        return labelled_draws(fit, name, fit.draws()[name])
    if name not in (posterior := fit.idata["posterior"]):
        raise InputError("There are too many units to hold all their draws. Sample again with fewer draws.")
    return labelled_draws(
        fit, name, posterior[name].values.reshape(fit.size, -1), pd.Index(fit.likelihood.labels, name="unit")
    )
