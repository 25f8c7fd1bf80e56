"""The shares of failure events that take one, two, ... of a group of redundant components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

from relzoo import distributions
from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.display import number
from relzoo.core.errors import InputError, listing, whole_number
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import x_log_y
from relzoo.core.numerics.summaries import weighted_quantiles
from relzoo.core.provenance import Provenance
from relzoo.core.readback import Reading, amount_text
from relzoo.datasets.columns import Column
from relzoo.inference.fit import Fit
from relzoo.models.common_cause.data import MAX_GROUP
from relzoo.models.common_cause.presets import nrc_generic
from relzoo.models.common_cause.total import ROLE, Total, TotalLike, TotalRecord
from relzoo.priors import Prior, PriorSet, dirichlet
from relzoo.priors.industry_averages import CONFLICT
from relzoo.priors.text import PriorLike
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Likelihood
from relzoo.spec.model_spec import build
from relzoo.spec.options import ModelOptions
from relzoo.spec.parameters import Parameter, element

TESTINGS = ("non-staggered", "staggered")


def alpha_factor_model(group: "AlphaFactor", priors: PriorSet) -> None:
    """The events that take one, two, ... of the components are multinomial."""
    rows = group.create_data()
    alpha = priors["alpha"].create_variable("alpha", dims=own_dimension("components"))
    events = rows["events"]
    distributions.FractionalMultinomial(
        "observed_events", events.sum(), alpha, observed=events, dims=own_dimension("row")
    )


def checked_testing(testing: str) -> str:
    """One of `TESTINGS`."""
    if testing not in TESTINGS:
        raise InputError(f"There is no testing {testing!r}. Choose from: {listing(TESTINGS)}.")
    return testing


@dataclass(frozen=True, kw_only=True)
class GroupOptions(ModelOptions):
    testing: str = TESTINGS[0]
    q_total: TotalRecord | None = None


def _require_in_order(counts: pd.Series) -> None:
    """A tally, as from ``value_counts`` or ``groupby``, is indexed by the number of components, and may skip some."""
    index = counts.index
    if index.dtype.kind not in "iuf" or 1 not in index or index.max() > MAX_GROUP:
        return
    is_a_tally = index.name is not None or (counts.name == "count" and index.tolist() != list(range(len(index))))
    if is_a_tally and index.tolist() != list(range(1, len(index) + 1)):
        raise InputError(
            f"The counts must be of 1, 2, ... components in turn, and their index is {listing(index.tolist())}. For a "
            "group of m, use .reindex(range(1, m + 1), fill_value=0); or .to_numpy() if the index means something else."
        )


class AlphaFactor(Likelihood):
    """Its rows are the numbers of components. Together they are one multinomial, whose counts may be fractional."""

    options: GroupOptions
    options_type = GroupOptions
    name = "alpha_factor"
    pymc_model = staticmethod(alpha_factor_model)
    title = "Common-cause failures"
    formula = "the events that take 1, ..., m components ~ Multinomial(alpha[1], ..., alpha[m])"
    latex = (r"(n_1, \ldots, n_m) \sim \mathrm{Multinomial}(\alpha_1, \ldots, \alpha_m)",)
    observed, response = "observed_events", "events"
    parameters = (Parameter("alpha", "simplex", "components"),)
    reported = arguments = ("alpha",)
    default_basis = "one event, spread evenly"
    headline = "shared"
    separable = False

    @classmethod
    def of(cls, counts: ArrayLike | Reading, testing: str = TESTINGS[0], total: Total | None = None) -> Self:
        """Validate a factory's arguments."""
        provenance = Provenance.of(counts.input if isinstance(counts, Reading) else None)
        if total and total.fit:
            provenance = replace(provenance, built_on={ROLE: total.fit})
        if isinstance(counts, pd.Series):
            _require_in_order(counts)
        events = Column.of("counts", counts["counts"] if isinstance(counts, Reading) else counts).amounts()
        whole_number("The number of counts, which is the group's size,", len(events), 2, MAX_GROUP)
        data = {"position": np.arange(len(events)), "events": events, "all": np.full(len(events), events.sum())}
        options = GroupOptions(testing=checked_testing(testing), q_total=total.record() if total else None)
        return cls(data, options, provenance)

    @classmethod
    def example(cls) -> Self:
        return cls.of([40, 3.5, 1.5], total=Total.of(0.002))

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return cls.of(data["events"]).data

    @property
    def size(self) -> int:
        """The number of components in the group."""
        return len(self.data["events"])

    @property
    def q_total(self) -> Total | None:
        """One component's total probability of failure, if it was given."""
        record = self.options.q_total
        fit = self.provenance.built_on.get(ROLE)
        if not record:
            return None
        return Total.restored(record, fit if isinstance(fit, Fit) else None)

    def coords(self) -> dict[str, list[str]]:
        return {"components": [str(k + 1) for k in range(self.size)]}

    def default_priors(self) -> dict[str, Prior]:
        return {"alpha": dirichlet(*[1 / self.size] * self.size)}

    def search_ranges(self) -> dict[str, Prior]:
        return {"alpha": dirichlet(*self.data["events"] + 1)}

    def adapted(self, preset: PriorSet) -> PriorSet:
        return preset if preset.argument_of("nrc_generic") is None else nrc_generic(self.size)

    def prior_notes(self, priors: Mapping[str, Prior]) -> list[str]:
        weights, events = priors["alpha"].parameters, self.data["events"]
        return [
            f"The prior is worth {number(sum(weights), 3)} events, {number(weights[-1], 2)} of them taking the whole "
            f"group; the data have {amount_text(events.sum())} and {amount_text(events[-1])}."
        ]

    def prior_checks(self, priors: PriorSet) -> list[Check]:
        """Under the generic prior, the shared events and the complete ones are each beta-binomial."""
        if priors.argument_of("nrc_generic") is None:
            return []
        from scipy.stats import betabinom

        weights, events, tests = priors["alpha"].parameters, self.data["events"], []
        for what, first in (("more than one component", 1), ("the whole group", self.size - 1)):
            count = betabinom(round(events.sum()), sum(weights[first:]), sum(weights[:first]))
            seen = round(events[first:].sum())
            tail, side = min((count.sf(seen - 1), "least"), (count.cdf(seen), "most"))
            finding = f"The generic prior expects {count.mean():.2g} of the events to take {what}"
            tests.append((tail, f"{finding}, and gives at {side} {seen:,} a probability of {tail:.2g}."))
        (tail, finding) = min(tests)
        question = "Do the data agree with the generic prior?"
        remedy = "The data conflict with it. Compare with the default prior, which yields."
        return [Check.judged("prior_conflict", finding, remedy, tail < CONFLICT, question)]

    def conjugate(self, priors: Mapping[str, Prior]) -> tuple[Prior, float]:
        before = np.array(priors["alpha"].parameters)
        after = before + self.data["events"]
        log_after, log_before = (special.gammaln(each).sum() - special.gammaln(each.sum()) for each in (after, before))
        return dirichlet(*after), float(log_after - log_before)

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return x_log_y(row["events"], element(p["alpha"], row["position"]))

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        drawn = rng.multinomial(round(row["all"][0]), p["alpha"][:, 0])
        return drawn[:, row["position"].astype(int)].astype(float)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        raise InputError("The counts of a common-cause group are one observation, and have no residuals.")

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        return {"shared events": np.round(values[:, 1:].sum(axis=1)), "complete failures": np.round(values[:, -1])}

    def degeneracy(self) -> str | None:
        return None if self.data["events"].all() else "Some numbers of components were never seen to fail together"

    def cautions(self, p: Columns) -> list[str]:
        if self.data["events"][-1] > 0:
            return []
        return [
            "No event took the whole group, so the data only limit its alpha from above. The prior decides its mean."
        ]

    def headline_draws(self, p: Columns) -> Array:
        return p["alpha"][..., 1:].sum(axis=-1)

    def acted_on(self, p: Columns, weights: Array, levels: Sequence[float]) -> dict[str, Array]:
        found = (weighted_quantiles(p["alpha"][:, -1], weights, at) for at in (levels, [0.5]))
        return {f"alpha[{self.size}]": np.maximum(*found)}  # nobody acts on its lowest percentiles


def alpha_factor(
    counts: ArrayLike,
    *,
    testing: str = TESTINGS[0],
    q_total: TotalLike | None = None,
    prior: PriorLike = None,
    name: str | None = None,
) -> pm.Model:
    """Model the shares of failure events that take one, two, ... of a group of redundant components.

    Parameters
    ----------
    counts : array_like
        n_1 to n_m, for a group of 2 to 16. They may be fractional, as impact vectors make them.
    testing : {"non-staggered", "staggered"}
        How the components are tested. The first gives shared failures about k times as probable.
    q_total : optional
        One component's total probability of failure: a number, a prior such as ``"industry(EDG-FTS)"``, a fit, or a
        saved one as ``"FIT.nc"`` or ``"FIT.nc:UNIT"``.
    prior : optional
        A ``dirichlet`` on ``alpha``, or ``"nrc_generic"``. The default is worth one event.
    name : str, optional
        Makes the model a part of the enclosing ``pm.Model``. A prior may then be any variable of that model.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> fit = rz.sample(rz.models.alpha_factor([153.4, 1], prior="nrc_generic"), method="exact")
    >>> print(fit.summary().loc["alpha[2]", "mean"].round(5))
    0.00828
    """
    return build(AlphaFactor.of(counts, testing, None if q_total is None else Total.of(q_total)), prior, name)
