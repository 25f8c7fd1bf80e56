"""A lifetime family whose location is moved, in each row, by a sum of terms."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors, take
from relzoo.core.provenance import Origin
from relzoo.core.registry import model_named
from relzoo.distributions.lifetime import Formula
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.life_records import LifeOptions
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior
from relzoo.spec.covariates import CovariateOptions, WithCovariates
from relzoo.spec.design_matrix import as_matrix
from relzoo.spec.options import NO_QUERY, Query
from relzoo.spec.parameters import Support

TIMES = ("times", "failed", "upper", "entry", "count")


@dataclass(frozen=True, kw_only=True)
class RegressionOptions(LifeOptions, CovariateOptions):
    """``levels`` are the distinct conditions, if there are few enough to list.

    ``group`` is the header of the column that names the ``lots``.
    """

    family: str = ""
    levels: Sequence[dict[str, str]] = ()
    group: str = ""
    lots: Sequence[str] = ()

    @property
    def structure(self) -> Hashable:
        return self.family, super().structure


class ShiftedFamily(WithCovariates, Lifetimes):
    """The family's own parameters are those at the centre of the failures' covariates."""

    options: RegressionOptions
    options_type = RegressionOptions
    default_basis = "weak, and for each coefficient scaled by the spread of its term"

    def __init__(
        self, data: Columns, options: RegressionOptions, origin: Origin = None, query: Query = NO_QUERY
    ) -> None:
        family: Lifetimes = model_named(options.family)({}).without_data
        self.family = family
        self.parameters, self.reported, self.arguments = family.parameters, family.reported, family.arguments
        super().__init__(data, options, origin, query)
        self.has_covariates = True

        self.name, self.distribution, self.headline = family.name, family.distribution, family.headline
        self.shapes, self.location, self.accelerated = family.shapes, family.location, family.accelerated
        self.powers, self.multimodal = family.powers, family.multimodal
        self.defaults_from_outcomes = family.defaults_from_outcomes

        moved = "ln(life)" if family.accelerated else family.location.replace("log_scale", "ln(scale)")
        self.title = f"{family.title}, by their conditions"
        self.formula = f"{family.formula}; each coefficient × its term is added to {moved}"
        self.latex = (*family.latex, rf"\text{{{moved}}} = \text{{that at the centre}} + \sum_j b_j (x_j - c_j)")

    @cached_property
    def plain(self) -> Lifetimes:
        """The same lifetimes without their covariates."""
        times = {name: values for name, values in self.data.items() if name in TIMES}
        return type(self.family)(times, self.options.as_a(LifeOptions), self.provenance)

    def reported_under(self, priors: Mapping[str, Prior]) -> tuple[str, ...]:
        return (*self.family.reported_under(priors), *self.reported)

    @classmethod
    def validate(cls, data: Columns) -> Columns:
        return data | Lifetimes.validate(data)

    def observations(self) -> Columns:
        return self.plain.observations()

    def predictive_plot(self) -> str:
        return "pit"

    def shifted(self, p: Tensors, shift: Tensor) -> dict[str, Tensor]:
        """The family's arguments, moved."""
        return {name: p[name] for name in self.family.arguments} | {self.location: p[self.location] + shift}

    def for_rows(self, p: Columns, row: Columns) -> Columns:
        return self.shifted(p, self.shift(p, row))

    def parameter_index(self, quantity: str) -> int | None:
        own = super().parameter_index(quantity)
        if own is not None or self.family.parameter_index(quantity) is None:
            return own
        return super().parameter_index(self.family.parameters[-1].name)  # another name for the scale

    def support(self, quantity: str) -> Support:
        is_the_familys = self.family.parameter_index(quantity) is not None
        return self.family.support(quantity) if is_the_familys else super().support(quantity)

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        own = {
            name: value
            for name, value in free.items()
            if name in self.family.arguments or self.family.parameter_index(name) is not None
        }
        return {**free, **self.family.solve(own, constants)}

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        return self.family.log_likelihood(self.shifted(p, self.shift(p, row)), row)

    def statistics(self) -> Columns:
        """Failures and suspensions apart, so that each takes one formula. Any other rows take the general one."""
        rows = dict(self.grouping[0])
        (lower, upper) = bounds(rows)
        simple = rows.get("entry", 0 * rows["times"]) == 0
        sorts = {"exact": simple & (lower == upper), "running": simple & np.isinf(upper) & (lower > 0)}
        sorts["other"] = ~sorts["exact"] & ~sorts["running"]
        return {
            f"{sort} {name}": values
            for sort, kept in sorts.items()
            if kept.any()
            for name, values in as_matrix(take(rows, kept), len(self.coefficients())).items()
        }

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        terms = []
        for sort in ("exact", "running", "other"):
            if row := {name.split()[1]: values for name, values in statistics.items() if name.startswith(f"{sort} ")}:
                q = self.shifted(p, self.shift(p, row))
                formula: Formula = "log_density" if sort == "exact" else "log_survival"
                each = (
                    self.family.log_likelihood(q, row)
                    if sort == "other"
                    else self.distribution.formula_at(formula, row["times"], q)
                )
                terms.append((row["count"] * each).sum())
                terms += [-(row["count"] * pt.log(row["times"])).sum()] if sort == "exact" else []
        return pt.add(*terms)

    def at_times(self, formula: Formula, p: Columns, times: Array) -> Array:
        return self.plain.at_times(formula, p, times)

    @property
    def searches_for_life(self) -> bool:
        return self.plain.searches_for_life

    def life(self, p: Columns, log_survival: Array | float) -> Array:
        return self.plain.life(p, log_survival)

    def mean_lives(self, p: Columns) -> Array:
        return self.plain.mean_lives(p)

    def pointwise(self, p: Columns, row: Columns) -> Array:
        return self.plain.pointwise(self.for_rows(p, row), {name: row[name] for name in row if name in TIMES})

    def _spread_out(self, p: Columns, row: Columns) -> Columns:
        q = self.for_rows(p, row)
        return dict(zip(q, np.broadcast_arrays(*q.values())))

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return self.plain.simulate(rng, self._spread_out(p, row), row)

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        return self.plain.cdf_range(self.for_rows(p, row), row)

    def replicate(self, rng: np.random.Generator, p: Columns, row: Columns) -> tuple[Array, Array]:
        """Each level has its own end of test, so the comparison is of the hazard that each unit went through."""
        lower, upper = self.cdf_range(p, row)
        hazards = -np.log1p(-(lower + (upper - lower) * rng.random(lower.shape)).clip(1e-300, 1 - 1e-16))
        return hazards, rng.standard_exponential(hazards.shape)

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        logs = np.log(values.clip(1e-300))
        return {
            "lowest residual": logs.min(axis=1),
            "highest residual": logs.max(axis=1),
            "spread of residuals": logs.std(axis=1),
        }
