"""Refit a model under several priors, and compare the posteriors."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

from relzoo.core.arrays import Array, Json
from relzoo.core.display import Displayable, number
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.summaries import percentile_name, probabilities, quantiles
from relzoo.core.progress import tracked
from relzoo.diagnostics import pointwise
from relzoo.diagnostics.computation import computation_checks
from relzoo.diagnostics.questions import answer_to, questions_of
from relzoo.diagnostics.sensitivity import diagnosis, sensitivity
from relzoo.diagnostics.verdicts import worst
from relzoo.inference.accelerator.density import Density
from relzoo.inference.fit import Fit
from relzoo.inference.methods.exact import integrate
from relzoo.inference.result import Result
from relzoo.inference.sampling import sample, sample_spec
from relzoo.inference.settings import Settings
from relzoo.priors.text import PriorLike, as_prior
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import quadrature_obstacle
from relzoo.spec.recognising import describe

type Quantity = str | Callable[..., ArrayLike | Result] | None
type Model = "pm.Model | Callable[[PriorLike], pm.Model]"

MAX_PRIORS = 200
_ONE_SD = (float(special.ndtr(-1)), float(special.ndtr(1)))


@dataclass(frozen=True, repr=False)
class PriorComparison(Displayable):
    """One row of ``table`` a prior.

    The first columns are the parameters' posterior medians, then the percentiles of the ``quantity``. ``shift`` is
    the move of its median from the first prior's, in that posterior's standard deviations (half the width of its
    middle 68%, which always exists). ``bayes_factor`` is against the first prior that has one. ``conflict`` comes
    from power-scaling. ``parameters`` has every parameter's percentiles. If several quantities were asked for,
    ``quantities`` has the percentiles and the shift of each, and ``table`` is of the first.
    """

    table: pd.DataFrame
    parameters: pd.DataFrame
    quantity: str
    conclusion: str
    depends_on_prior: bool
    fits: dict[str, Any]
    quantities: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def leading(self) -> str:
        return next(iter(self.fits))

    def display(self) -> tuple[str, pd.DataFrame]:
        return self.conclusion, self.quantities if len(self.quantities) else self.table


def _quantiles(result: Result, quantity: Quantity, level: float) -> Array:
    """The median, the ends of the interval, and those of the middle 68%."""
    levels = (*probabilities(level), *_ONE_SD)
    if callable(quantity):
        derived = quantity(result)
        if isinstance(derived, Result):
            result, quantity = derived, None
        else:
            draws = np.asarray(derived, dtype=float).ravel()
            if len(draws) < 10 or np.isnan(draws).any():
                raise InputError("The quantity's function must return its value at each draw of the fit.")
            return quantiles(draws, levels)
    if not isinstance(result, Fit) or (result.spec and quantity in (None, result.headline)):
        return result.headline_quantiles(levels)
    known = result.chains() | (result.points() if result.spec else {})
    if quantity in known:
        return quantiles(known[quantity].ravel(), levels)
    if (answer := answer_to(result, str(quantity), [level, 0.6827])) is not None:
        return answer
    choices = listing([*list(result.chains())[:10], *(f"{name}(...)" for name in questions_of(result))], 30)
    raise InputError(f"Name the quantity to compare, from {choices}, or pass a function of the fit.")


def _log_evidence(fit: Fit) -> float:
    """NaN unless the prior is proper and was fixed without the outcomes."""
    spec = fit.spec
    if spec and (not spec.proper or set(spec.defaulted) & set(spec.likelihood.defaults_from_outcomes)):
        return math.nan
    if spec and not spec.altered and (known := spec.likelihood.conjugate(spec.priors)):
        return known[1]
    if not fit.quadrature and spec and not spec.altered and not quadrature_obstacle(spec.size):
        try:
            found, _ = integrate(Density.of_spec(spec).standardised(), dict, multimodal=False)
        except InputError:  # too much work
            return math.nan
        return found.log_evidence if found.converged and found.log_evidence is not None else math.nan
    return math.nan if fit.log_marginal_likelihood is None else fit.log_marginal_likelihood


def _evidence(fits: Iterable[Fit]) -> Json:
    elpd, evidence, conflicts, verdicts = 0.0, 0.0, [], []
    for fit in fits:
        loo = pointwise.pointwise(fit)
        elpd = elpd + (loo.elpd_loo if loo else math.nan)
        evidence = evidence + _log_evidence(fit)
        conflicts.append(diagnosis(sensitivity(fit, loo)))
        verdicts += [check.verdict for check in computation_checks(fit)[0]]
    conflict = max(conflicts, key=["none", "prior dominates", "possible conflict"].index)
    return {"elpd_loo": elpd, "bayes_factor": evidence, "conflict": conflict, "computation": worst(verdicts)}


def _percentiles(fit: Fit, levels: Sequence[float]) -> dict[str, Array]:
    chains = fit.chains()
    points = fit.points() if fit.spec else {}
    reported = fit.likelihood.reported if fit.spec else ()
    names = [name for name in reported if name in chains] or list(chains)[:10]
    return {name: quantiles(points.get(name, chains[name]).ravel(), levels) for name in names}


def compare_results(results: dict[str, Any], quantity: Quantity, level: float) -> PriorComparison:
    """Tabulate results that differ in their priors."""
    levels = probabilities(level)
    first = next(iter(results.values()))
    names = [percentile_name(probability) for probability in levels]
    name = quantity if isinstance(first, Fit) else None
    if callable(name):
        name = getattr(name, "__name__", "<").replace("<lambda>", "quantity").replace("<", "quantity")
    values = np.array([_quantiles(result, quantity, level) for result in results.values()])
    name = name or first.headline
    parts = {label: [r] if isinstance(r, Fit) else list(r.parts.values()) or [r] for label, r in results.items()}
    percentiles = {
        (label, parameter): found
        for label, fits in parts.items()
        for fit in fits
        for parameter, found in _percentiles(fit, levels).items()
    }
    parameters = pd.DataFrame(
        percentiles.values(), pd.MultiIndex.from_tuples(percentiles, names=["prior", "parameter"]), names
    )
    index = pd.Index(results, name="prior")
    table = parameters["p50"].unstack(sort=False).reindex(index).rename_axis(columns=None)
    table[names] = values[:, :3]
    sd = (values[0, 4] - values[0, 3]) / 2
    with np.errstate(all="ignore"):
        table["shift"] = (values[:, 0] - values[0, 0]) / sd
        moves = np.ptp(values[:, :3], axis=0) / sd
        table = table.join(pd.DataFrame(map(_evidence, parts.values()), index))
        table["bayes_factor"] = np.exp(table["bayes_factor"] - next(iter(table["bayes_factor"].dropna()), math.nan))
    depends = not (moves[0] <= 0.5 and moves[1:].max() <= 1)
    conclusion = (
        f"The conclusion {'depends' if depends else 'does not depend much'} on the prior: "
        f"the median of {name} runs from "
        f"{number(values[:, 0].min())} to {number(values[:, 0].max())}, "
        f"which is {number(moves[0], 2)} posterior standard "
        f"deviations, and the ends of its interval move by up to {number(moves[1:].max(), 2)}."
    )
    if table["bayes_factor"].isna().any():
        conclusion += " A Bayes factor is left out unless the prior is proper and was fixed without the outcomes."
    if len(failed := table.index[table["computation"] == "fail"]):
        conclusion += f" The computation failed its checks for {listing(failed)}, so do not rely on this comparison."
    return PriorComparison(table, parameters, name, conclusion, depends, results)


def _compare_each(results: dict[str, Any], asked: Sequence[Quantity], level: float) -> PriorComparison:
    found = [compare_results(results, quantity, level) for quantity in asked]
    columns = [*map(percentile_name, probabilities(level)), "shift"]
    tables = [each.table[columns] for each in found]
    depending = [each for each in found if each.depends_on_prior]
    verdict = f"It depends on the prior for {listing(each.quantity for each in depending) or 'none of the quantities'}."
    return replace(
        found[0],
        conclusion=f"{(depending or found)[0].conclusion} {verdict}",
        depends_on_prior=bool(depending),
        quantities=pd.concat(tables, keys=[each.quantity for each in found], names=["quantity"]),
    )


def prior_label(prior: PriorLike) -> str:
    """A prior's name in a table: its text as the user wrote it, or else its printed form."""
    if isinstance(prior, str):
        return prior
    if prior is None:
        return "default"
    return str(as_prior(prior))


def compare_priors(
    model: Model,
    priors: Mapping[str, PriorLike] | Sequence[PriorLike],
    *,
    quantity: Quantity | Sequence[Quantity] = None,
    method: str | None = None,
    level: float = 0.9,
    **options: Any,
) -> PriorComparison:
    """Fit one model under several priors, and say whether the conclusion depends on them.

    The conclusion counts as depending on the prior when the quantity's median moves by more than half a posterior
    standard deviation, or an end of its interval by more than one.

    Parameters
    ----------
    model : pymc.Model or callable
        A factory's model, which is rebuilt with each prior in place of its own. For a model that you added to, or
        one from outside the zoo, a function that takes a prior and returns the model.
    priors : mapping or list
        From 2 to 200 priors, by label. None stands for the default. Shifts are measured from the first.
    quantity : str, callable or list, optional
        A parameter's name; one of the fit's questions, such as ``"reliability(1000)"`` or ``"mean_life"``; a function
        from a fit to draws or to another result; or a list of these. By default the model's headline quantity.
    method : str, optional
        By default "exact", and "nuts" for a model with more than three parameters.
    level : float
        The level of the intervals.
    **options
        For `relzoo.sample`, such as ``seed``.

    Returns
    -------
    PriorComparison
        With ``table``, ``conclusion``, ``depends_on_prior`` and ``fits``.

    Examples
    --------
    >>> rz.compare_priors(rz.models.poisson_rate(3, 2.0), [None, "gamma(1, 10)"]).depends_on_prior
    True
    """
    probabilities(level)
    if isinstance(priors, str):
        raise InputError("Give a list of priors, or a mapping from labels to priors.")
    labelled = (
        {str(k): v for k, v in priors.items()} if isinstance(priors, Mapping) else {prior_label(p): p for p in priors}
    )
    if not 2 <= len(labelled) == len(priors) <= MAX_PRIORS:
        raise InputError(f"Give from 2 to {MAX_PRIORS} different priors.")
    progress = options.pop("progress", None)
    options["seed"] = Settings.of(seed=options.get("seed")).seed
    if isinstance(model, pm.Model):
        if (spec := describe(model)) is None or spec.altered:
            raise InputError(
                "This model is not as a factory built it, so it cannot be rebuilt with another prior. "
                "Pass a function that takes a prior and returns the model."
            )
        described = [ModelSpec.resolve(spec.likelihood, prior) for prior in labelled.values()]
        large = any(quadrature_obstacle(each.size) and not each.likelihood.conjugate(each.priors) for each in described)
        settings = Settings.of(method or (None if large else "exact"), **options)
        fits = (sample_spec(each, settings, False) for each in described)
    else:
        models = [model(prior) for prior in labelled.values()]
        method = method or ("exact" if Density.of_model(models[0], None) else "nuts")
        fits = (sample(each, method=method, progress=False, **options) for each in models)
    shown = tracked(fits, "Priors", len(labelled), len(labelled) > 10 if progress is None else progress)
    results = dict(zip(labelled, list(shown)))
    if quantity is None or isinstance(quantity, str) or callable(quantity):
        return compare_results(results, quantity, level)
    return _compare_each(results, quantity or [None], level)


def sweep_prior(
    model: Model, prior: Callable[[float], PriorLike], values: Iterable[float], **options: Any
) -> PriorComparison:
    """`compare_priors` over the values of one hyper-parameter, as in ``sweep_prior(model, vidakovic, range(1, 31))``.

    The table is indexed by the values, and `relzoo.plots.comparison` draws it as a curve.

    Parameters
    ----------
    model : pymc.Model or callable
        As in `compare_priors`.
    prior : callable
        Gives the prior for one value.
    values : iterable of float
    **options
        For `compare_priors`.

    Returns
    -------
    PriorComparison

    Examples
    --------
    >>> len(rz.sweep_prior(rz.models.poisson_rate(3, 2.0), lambda rate: rz.priors.gamma(1, rate), [1, 2, 4]).table)
    3
    """
    numbers = [value for value, _ in zip(values, range(MAX_PRIORS + 1))]
    found = compare_priors(model, {str(value): prior(value) for value in numbers}, **options)
    index = pd.Index(list(dict.fromkeys(numbers)), dtype=float, name="hyper-parameter")
    return replace(found, table=found.table.set_axis(index))
