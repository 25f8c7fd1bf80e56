"""What a fit says of each level of stress, each lot and each mode."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Json
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.summaries import probabilities, quantiles
from relzoo.core.units import Unit, headed
from relzoo.inference.fit import Fit, takes_fit
from relzoo.models.lifetimes import results
from relzoo.models.lifetimes.covariates.lots import Lots
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.field.modes import CompetingModes
from relzoo.spec.options import At


def _summary(draws: Mapping[str, Array], name: str) -> pd.DataFrame:
    rows = [quantiles(values, probabilities(0.9)) for values in draws.values()]
    return pd.DataFrame(rows, pd.Index(draws, name=name), ["p50", "p05", "p95"])


@takes_fit
def acceleration(fit: Fit, at: At = None) -> pd.DataFrame:
    """How many times as long units last under the conditions of use as at each level that was tested.

    Parameters
    ----------
    fit : Fit
        Of a lifetime family with a formula, and at most 60 distinct levels.
    at : str or mapping
        The conditions of use, such as ``"celsius=10"``.

    Returns
    -------
    DataFrame
        The factor's median and 90% interval, by level.

    Examples
    --------
    >>> table = rz.datasets.load("device_a")
    >>> model = rz.models.lognormal("hours", "failed", count="count", data=table, formula="arrhenius(celsius)")
    >>> round(rz.risk.acceleration(rz.sample(model, method="exact"), "celsius=10").loc["celsius=40", "p50"].item())
    12
    """
    model = fit.require(Regression, "a lifetime family with a formula")
    if not (model.accelerated and model.options.levels and model.covariates_at(at)):
        raise InputError("Acceleration factors need conditions of use, at most 60 levels, and a family with a scale.")
    p = fit.points()
    use = model.shift(p, model.row_at(at))
    factors = {
        model.level_name(j): np.exp(use - model.shift(p, model.row_at(level)))
        for j, level in enumerate(model.options.levels)
    }
    return _summary(factors, "acceleration of")


def reach(model: Regression) -> str:
    """How far the conditions of use lie from the data."""
    if not model.covariates_at(None):
        return "For the lives in use, give --at." if model.terms else ""
    if beyond := model.outside():
        spans = listing(f"{name} by {number(far, 2)} times their span" for name, far in beyond.items())
        return (
            f"These conditions lie outside those at which units failed: {spans}. There the formula alone "
            f"decides, and no check "
            f"can test it."
        )
    return "Each of these conditions lies within the range at which units failed."


def lot_lives(fit: Fit, model: Lots) -> pd.DataFrame:
    """B10 of a new lot, and of each known one."""
    p = fit.points()
    asked = model.conditions()
    group = model.options.group
    base = {name: value for name, value in asked.items() if name != group}
    places = {f"a new {group}": base | {group: None}} | {
        f"{group} {lot}": base | {group: lot} for lot in model.options.lots
    }
    return _summary(
        {name: model.life(model.at_conditions(p, at), math.log(0.9)) for name, at in places.items()}, "B10 of"
    )


def mode_tables(fit: Fit, model: CompetingModes) -> dict[str, Json]:
    """For each mode: its failures, its share of all that will be, its own lives, and the lives without it."""
    shares = _summary(dict(zip(model.options.modes, model.shares(fit.points(1000)).T)), "mode")
    return {
        mode: {
            "failures": int(alone.failures),
            "share": shares.loc[mode].to_dict(),
            "lives": results.lives(fit, mode=mode).to_dict("index"),
            "without": results.lives(fit, without=mode).to_dict("index"),
        }
        for mode, alone in zip(model.options.modes, model.alone)
    }


def mode_summary(tables: dict[str, Json], unit: Unit | None) -> pd.DataFrame:
    """The main rows of `mode_tables`."""
    rows = {}
    for mode, each in tables.items():
        rows[mode, "share of failures"] = each["share"]
        rows[mode, headed("B10 alone", unit)] = each["lives"]["B10"]
        rows[mode, headed("B10 without it", unit)] = each["without"]["B10"]
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["mode", ""]), ["p50", "p05", "p95"])
