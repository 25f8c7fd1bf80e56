"""The function that each lifetime family has in `relzoo.models`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike

from relzoo.core.errors import InputError, listing
from relzoo.core.readback import Reading
from relzoo.core.units import Amount, amount_in
from relzoo.datasets.columns import Column
from relzoo.datasets.durations import as_frame, without_durations
from relzoo.datasets.formula import checked_formula
from relzoo.datasets.units import named_provenance
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.lots import Lots
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.field.warranty import checked_warranty
from relzoo.models.lifetimes.life_records import LifeOptions, names_of_survivors
from relzoo.models.lifetimes.reading.records import checked_lifetimes, covariates_of
from relzoo.priors.text import PriorLike
from relzoo.spec.model_spec import build

_DOC = """Fit {title} to exact, censored and late-entry data.

    {formula}

    Parameters
    ----------
    times : array_like, optional
        The time of each failure or suspension; or, in place of all the data, what `relzoo.datasets.lifetimes` read.
    failed, censored : array_like, optional
        Each row's status, as 1/0, true/false, yes/no, F/S or failed/suspended. Without either, all failed.
    lower, upper : array_like, optional
        Bounds on the failure time, in place of ``times``. An empty upper bound means still running, and an empty or
        zero lower bound means failed before the first inspection.
    entry : array_like, optional
        The age at which observation of the unit began.
    count : array_like, optional
        The number of units that each row stands for.
    data : DataFrame or dict of columns, optional
        The covariates, row for row. With it, each argument above may be the name of one of its columns.
    formula : str, optional
        What life depends on, such as ``"arrhenius(celsius) + log(volts) + supplier"``.
    group : str, optional
        The column of lots, sites or suppliers, each of which gets a random effect.
    age_unit : str, optional
        Such as ``"hour"``; by default the unit that the times' header names, if it names one.
    warranty : float or str, optional
        The age beyond which a forecast counts no failures.
    prior : optional
        On: {choices}; and any ``coefficient[TERM]`` or ``group_sd``.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> model = rz.models.{name}([450, 1150, 1600, 2070], failed=[1, 1, 0, 1])
    >>> [variable.name for variable in model.observed_RVs]
    ['lifetime']
    """


def with_covariates(
    plain: Lifetimes, table: "pd.DataFrame | Mapping[str, ArrayLike] | None", formula: str | None, group: str | None
) -> Lifetimes:
    """The family itself, its regression, or that with lots."""
    if formula is None and group is None:
        return plain
    if table is None:
        raise InputError("A formula or a group needs data=, the table that has their columns.")
    formula = formula and checked_formula(formula, table)
    return Regression.on(plain, table, formula) if group is None else Lots.of_lots(plain, table, formula, group)


def _under_warranty(plain: Lifetimes, warranty: Amount | None) -> Lifetimes:
    if warranty is None:
        return plain
    age = checked_warranty(amount_in("The warranty", warranty, plain.unit), plain.options.chart_ends)
    return plain.changed(options=replace(plain.options, warranty=age))


def _named(values: ArrayLike | Reading | None, data: pd.DataFrame | None) -> ArrayLike | Reading | None:
    if data is None or not isinstance(values, str):
        return values
    if values not in data:
        raise InputError(f"The data have no column {values!r}. Their columns: {listing(data)}.")
    return data[values]


def factory(family: type[Lifetimes]) -> Callable[..., pm.Model]:
    """The family's function."""

    def function(
        times: ArrayLike | Reading | None = None,
        failed: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        data: pd.DataFrame | Mapping[str, ArrayLike] | None = None,
        formula: str | None = None,
        group: str | None = None,
        age_unit: str | None = None,
        warranty: Amount | None = None,
        prior: PriorLike = None,
        name: str | None = None,
    ) -> pm.Model:
        data = None if data is None else as_frame(data)
        ages = {"times": times, "lower": lower, "upper": upper, "entry": entry}
        ages, age_unit = without_durations({role: _named(each, data) for role, each in ages.items()}, age_unit)
        others = {
            role: _named(each, data) for role, each in (("failed", failed), ("censored", censored), ("count", count))
        }
        given: dict[str, Any] = ages | others
        if isinstance(times, Reading):
            times.require("lifetimes", {"times", "lower"}, failed, censored, lower, upper, entry, count, data)
            if (covariates := covariates_of(times)) and formula is None and group is None:
                raise InputError(
                    f"The table was read with {listing(covariates)}. Give the factory formula= or group= too."
                )
            plain = _under_warranty(family.of(times, age_unit), warranty)
            return build(with_covariates(plain, covariates, formula, group), prior, name)
        first = next((each for each in (given["times"], given["lower"]) if isinstance(each, pd.Series)), None)
        if (
            data is not None
            and (formula, group) == (None, None)
            and not any(isinstance(each, str) for each in (times, lower))
        ):
            raise InputError("data= was given with no formula or group, so it would play no part.")
        if first is not None and data is not None and len(data.columns):
            Column.of("data", data.iloc[:, 0], Column.of("times", first))  # in the same order
        lives = checked_lifetimes(**given)
        options = (
            LifeOptions(time_name=first.name) if first is not None and isinstance(first.name, str) else LifeOptions()
        )
        if first is not None and not first.index.equals(pd.RangeIndex(len(first))):
            options = replace(options, unit_names=names_of_survivors(lives, pd.Series(first.index.tolist())))
        plain = family(lives, options, named_provenance(first).in_unit(age_unit))
        return build(with_covariates(_under_warranty(plain, warranty), data, formula, group), prior, name)

    choices = "; and ".join(" or ".join(parameter.quantities) for parameter in family.parameters)
    function.__doc__ = _DOC.format(title=family.title, formula=family.formula, choices=choices, name=family.name)
    function.__name__ = function.__qualname__ = family.name
    function.__module__ = family.__module__
    return function
