"""Compare models of the same data by leave-one-out prediction, beside AIC and BIC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, listing
from relzoo.diagnostics.computation import computation_checks
from relzoo.diagnostics.pointwise import pointwise
from relzoo.diagnostics.verdicts import worst
from relzoo.inference.fit import Fit
from relzoo.inference.mle import estimate
from relzoo.inference.sampling import sample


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


def _observations(fit: Fit) -> list[np.ndarray]:
    if fit.spec:
        return list(fit.likelihood.observations().values())
    return (
        [variable.values for variable in fit.tree["observed_data"].data_vars.values()]
        if "observed_data" in fit.tree
        else []
    )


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
    first, found = _observations(sampled[0]), {}
    for label, fit in labelled.items():
        if len(data := _observations(fit)) != len(first) or not all(map(np.array_equal, data, first)):
            raise InputError(f"{label} was fitted to other data, or other units, than {next(iter(labelled))}.")
        if (loo := pointwise(fit)) is None or np.isnan(loo.elpd).all():
            raise InputError(f"{label} has no log likelihood for single observations.")
        found[label] = loo
    order = sorted(found, key=lambda label: -found[label].elpd_loo)
    rows = []
    for label in order:
        loo, best, fit = found[label], found[order[0]], labelled[label]
        maximum = estimate(fit, None) if fit.spec and not fit.spec.altered else None
        rows.append(
            {
                "elpd_loo": loo.elpd_loo,
                "elpd_diff": loo.elpd_loo - best.elpd_loo,
                "diff_se": loo.standard_error(loo.elpd - best.elpd),
                "pareto_k": np.fmax.reduce(loo.k),
                **{name: getattr(maximum, name, np.nan) for name in ("log_likelihood", "aic", "bic")},
                "computation": worst(check.verdict for check in computation_checks(fit)[0]),
                "note": "no finite maximum" if maximum and not maximum.exists else "",
            }
        )
    table = pd.DataFrame(rows, pd.Index(order, name="model"))
    return ModelComparison(
        table, _conclusion(table, [label for label in order if found[label].unreliable.any()]), labelled
    )
