"""Compare models of the same data by leave-one-out prediction, beside AIC and BIC."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array, Columns
from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.pareto import leave_one_out
from relzoo.diagnostics.computation import computation_checks
from relzoo.diagnostics.pointwise import Pointwise, pointwise
from relzoo.diagnostics.verdicts import worst
from relzoo.inference.fit import Fit
from relzoo.inference.mle import estimate
from relzoo.inference.sampling import sample
from relzoo.spec.likelihood import Likelihood

_COVARIATE = re.compile(r"x\d+|offset|lot")  # the columns that a design adds to the data


@dataclass(frozen=True, repr=False)
class ModelComparison(Displayable):
    """``table`` has one row a model, best first; ``elpd_diff`` is negative for a worse one."""

    table: pd.DataFrame
    conclusion: str
    fits: dict[str, Fit]

    @property
    def leading(self) -> str:
        return str(self.table.index[0])

    def display(self) -> tuple[str, pd.DataFrame]:
        return self.conclusion, self.table


@runtime_checkable
class ComparedByUnit(Protocol):
    """A model whose readings count as one observation for each unit, and may be on a scale of its own."""

    log_jacobian: float

    def by_observation(self, p: Columns) -> Array:
        """At each point, each observation's log likelihood on the scale on which it was read."""


def _outcomes(likelihood: Likelihood) -> tuple[list[Array], Array]:
    """The rows without their covariates, sorted, and their order. Rows that are equal keep the table's order."""
    rows = {name: values for name, values in likelihood.rows.items() if not _COVARIATE.fullmatch(name)}
    columns = [rows[name] for name in sorted(rows) if name != "failed" or not rows[name].all()]
    order = np.lexsort(columns)
    return [values[order] for values in columns], order


def _observations(fit: Fit, by_row: bool) -> list[Array]:
    if fit.spec and by_row and not isinstance(fit.likelihood, ComparedByUnit):
        return _outcomes(fit.likelihood)[0]
    if fit.spec:
        return list(fit.likelihood.observations().values())
    observed = fit.tree["observed_data"].data_vars if "observed_data" in fit.tree else {}
    return [variable.values for variable in observed.values()]


def _are_same(first: list[Array], second: list[Array]) -> bool:
    pairs = zip(first, second)
    return len(first) == len(second) and all(a.shape == b.shape and np.allclose(a, b, 1e-12, 0, True) for a, b in pairs)


def _predictions(fit: Fit, by_row: bool) -> Pointwise | None:
    """With ``by_row``, equal rows are not merged, since other covariates may tell them apart."""
    if fit.spec and isinstance(likelihood := fit.likelihood, ComparedByUnit):
        p = fit.points(1000)
        elpd, k = leave_one_out(likelihood.by_observation(p).T)
        return Pointwise(np.ones(len(elpd)), elpd, k, np.full(len(elpd), np.nan), 1000, p)
    if (found := pointwise(fit)) is None or not (by_row and fit.spec):
        return found
    order = _outcomes(fit.likelihood)[1]
    at = fit.likelihood.grouping[1][order]
    count = fit.likelihood.rows.get("count", np.ones(len(order)))[order]
    return replace(found, count=count, elpd=found.elpd[at], k=found.k[at], tail=found.tail[at])


def _at_the_maximum(fit: Fit) -> dict[str, float | str]:
    if not fit.spec or fit.spec.altered:
        return {"log_likelihood": np.nan, "aic": np.nan, "bic": np.nan, "note": ""}
    maximum = estimate(fit, None)
    shift = fit.likelihood.log_jacobian if isinstance(fit.likelihood, ComparedByUnit) else 0.0
    return {
        "log_likelihood": maximum.log_likelihood + shift,
        "aic": maximum.aic - 2 * shift,
        "bic": maximum.bic - 2 * shift,
        "note": "" if maximum.exists else "no finite maximum",
    }


def _conclusion(table: pd.DataFrame, rough: list[str]) -> str:
    best, others = table.index[0], table.iloc[1:]
    close = others.index[-others["elpd_diff"] < np.maximum(4, 2 * others["diff_se"])]
    sentence = f"{best} predicts best, clearly so."
    if len(close):
        sentence = (
            f"{best} predicts best, but the data cannot tell it apart from {listing(close)}. "
            "Choose on physical grounds, and compare the tails that you rely on."
        )
    if rough:
        sentence += f" LOO is unreliable for {listing(rough)} (Pareto k above 0.7)."
    if len(failed := table.index[table["computation"] == "fail"]):
        sentence += f" The computation failed its checks for {listing(failed)}, so do not rely on this comparison."
    return sentence


def compare_models(fits: Mapping[str, Any] | Sequence[Any], **options: Any) -> ModelComparison:
    """Rank models of the same data by LOO, and say when the data cannot tell them apart.

    Two models count as indistinguishable when their expected log predictive densities differ by less than 4, or by
    less than two standard errors.

    Parameters
    ----------
    fits : mapping or list
        Fits, or models to be sampled. Those in a list are labelled with their factory's name.
    **options
        For `relzoo.sample`.

    Returns
    -------
    ModelComparison
        With ``table``, ``conclusion`` and ``fits``.

    Examples
    --------
    >>> data = rz.datasets.lifetimes("ball_bearings")
    >>> rz.compare_models([rz.models.exponential(data), rz.models.weibull(data)], method="exact", seed=1).conclusion
    'weibull predicts best, clearly so.'
    """
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    sampled = [each if isinstance(each, Fit) else sample(each, **options) for each in given]
    labelled = dict(zip(map(str, fits) if isinstance(fits, Mapping) else (fit.model_name for fit in sampled), sampled))
    if len(labelled) < max(len(given), 2):
        raise InputError(
            "Give at least two models. If two come from one factory, label them: {'a': fit_a, 'b': fit_b}."
        )
    by_row = any(fit.spec and fit.likelihood.has_covariates for fit in sampled)
    first, found = _observations(sampled[0], by_row), {}
    for label, fit in labelled.items():
        if not _are_same(_observations(fit, by_row), first):
            raise InputError(f"{label} was fitted to other data, or other units, than {next(iter(labelled))}.")
        if (loo := _predictions(fit, by_row)) is None or np.isnan(loo.elpd).all():
            raise InputError(f"{label} has no log likelihood for single observations.")
        found[label] = loo
    order = sorted(found, key=lambda label: -found[label].elpd_loo)
    rows = []
    for label in order:
        loo, best, fit = found[label], found[order[0]], labelled[label]
        maximum = _at_the_maximum(fit)
        rows.append(
            {
                "elpd_loo": loo.elpd_loo,
                "elpd_diff": loo.elpd_loo - best.elpd_loo,
                "diff_se": loo.standard_error(loo.elpd - best.elpd),
                "pareto_k": np.fmax.reduce(loo.k),
                **{name: maximum[name] for name in ("log_likelihood", "aic", "bic")},
                "computation": worst(check.verdict for check in computation_checks(fit)[0]),
                "note": maximum["note"],
            }
        )
    table = pd.DataFrame(rows, pd.Index(order, name="model"))
    return ModelComparison(
        table, _conclusion(table, [label for label in order if found[label].unreliable.any()]), labelled
    )
