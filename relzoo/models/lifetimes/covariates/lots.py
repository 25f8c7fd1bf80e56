"""A regression with a random effect for each lot, site or supplier."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Self, cast

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError, listing
from relzoo.core.numerics.evaluate import Tensor, Tensors, take
from relzoo.core.provenance import Origin
from relzoo.core.registry import model_named
from relzoo.datasets.columns import Column
from relzoo.datasets.formula import columns_of
from relzoo.models.lifetimes.censoring import Lifetimes
from relzoo.models.lifetimes.covariates.pilot import Pilot
from relzoo.models.lifetimes.covariates.regression import Regression
from relzoo.models.lifetimes.covariates.shifted import RegressionOptions
from relzoo.models.lifetimes.covariates.terms import with_covariates
from relzoo.models.lifetimes.families.family import HAZARD, Family
from relzoo.models.lifetimes.reading.records import bounds
from relzoo.priors import Prior, half_normal, normal
from relzoo.spec.likelihood import Coordinate, Likelihood
from relzoo.spec.options import NO_QUERY, At, Query
from relzoo.spec.parameters import Parameter, element

MAX_LOTS = 500
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


class Lots(Regression):
    """A lot's effect on log life is ``group_sd`` times its ``group_score``, which is standard normal.

    The sampler moves each score about its own conditional mean and width, which a pilot fit approximates. So there
    is no funnel, whether the lots say little or much.
    """

    name = saved_as = "lifetime_lots"
    hidden = ("group_score",)
    unseen = ("new_lot_score",)

    def __init__(
        self, data: Columns, options: RegressionOptions, origin: Origin = None, query: Query = NO_QUERY
    ) -> None:
        super().__init__(data, options, origin, query)
        self._add_lots()

    def _add_lots(self) -> None:
        *shapes, scale = self.family.parameters
        coefficients = self.parameters[len(self.family.parameters) :]
        score = Parameter("group_score", "real", "lot_name", {"group_effect": "real"})
        self.formula += "; so is each lot's group_effect ~ Normal(0, group_sd)"
        self.parameters = (*shapes, Parameter("group_sd"), *coefficients, scale, score)
        self.reported = (*self.reported, "group_sd", "group_effect")
        self.arguments = (*self.arguments, "group_effect")

    @classmethod
    def example(cls) -> Self:
        plain = model_named("exponential")({"times": [9, 7, 4, 3, 2, 1], "failed": [0, 1, 1, 1, 0, 1]})
        return cls.of_lots(plain, {"lot": list("aabbcc")}, None, "lot")

    @classmethod
    def of_lots(cls, plain: Lifetimes, table: Mapping[str, ArrayLike], formula: str | None, group: str) -> Self:
        """As `Regression.on`, with the column that names the lots."""
        if not isinstance(plain, Family):
            raise InputError(f"{plain.name} takes no group. Use a family with a scale, such as weibull or lognormal.")
        if group not in table or group in columns_of(formula):
            raise InputError(
                f"The group must be a column that the formula does not have. The columns: {listing(table)}."
            )
        labels = Column.of(group, table[group], Column.of("times", plain.data["times"])).labels(unique=False)
        names, position = np.unique(labels, return_inverse=True)
        if not 3 <= len(names) <= MAX_LOTS:
            raise InputError(
                f"A group needs 3 to {MAX_LOTS} lots, and {group!r} has {len(names):,}. Put two in the formula."
            )
        data, options = with_covariates(plain, table, formula)
        options = replace(options, group=group, lots=names.tolist())
        found = cls.made(data | {"lot": position}, options, plain.provenance, plain.query)
        found.lot_at(None)
        return found

    def coords(self) -> dict[str, list[str]]:
        return {"lot_name": list(self.options.lots)}

    def lot_at(self, at: At) -> int | None:
        """The position of the lot that conditions name; None for a new one."""
        asked = self.conditions(at).get(self.options.group)
        if asked is not None and str(asked) not in self.options.lots:
            raise InputError(
                f"There is no lot {asked!r}. Leave it out for a new one, or choose from: {listing(self.options.lots)}."
            )
        return None if asked is None else self.options.lots.index(str(asked))

    def at_conditions(self, p: Columns, at: At) -> Columns:
        """For a known lot, if the conditions name one; else for a new one."""
        lot = self.lot_at(at)
        effect = p["group_sd"] * p["new_lot_score"] if lot is None else p["group_effect"][..., lot]
        return self.shifted(p, self.shift(p, self.row_at(at)) + effect)

    def shift(self, p: Tensors, row: Tensors, stem: str = "coefficient") -> Tensor:
        if "lot" not in row:
            return super().shift(p, row)
        effects, lot = p["group_effect"], row["lot"]
        if not isinstance(lot, np.ndarray):
            return super().shift(p, row) + element(effects, lot)
        position = np.arange(effects[..., 0].size).reshape(effects.shape[:-1])
        return super().shift(p, row) + effects.reshape(-1, effects.shape[-1])[position, lot.astype(int)]

    def _in_order(self, priors: dict[str, Prior]) -> dict[str, Prior]:
        priors |= {"group_sd": half_normal(1), "group_score": normal(0, 1)}
        return dict(sorted(priors.items(), key=lambda pair: self.parameter_index(pair[0]) or 0))

    def default_priors(self) -> dict[str, Prior]:
        """The lots' spread leaves the hazard at the centre too uncertain to carry a prior, so the scale does."""
        return self._in_order(super().search_ranges())

    def search_ranges(self) -> dict[str, Prior]:
        return self.default_priors()

    def require_proper(self, priors: Mapping[str, Prior]) -> None:
        if priors.get("group_score") != normal(0, 1):
            raise InputError("The lots' effects are normal. State the prior on group_sd.")
        super().require_proper(priors)

    def moment_limits(self, priors: Mapping[str, Prior]) -> dict[str, float]:
        return {}

    @cached_property
    def _pilot(self) -> Columns:
        """The fit with a shift for each lot: where each lies at its mean covariates, and how sharply that is known."""
        rows, size = self.grouping[0], len(self.options.lots)
        lot = rows["lot"].astype(int)
        matrix = self.matrix(rows)
        family = self.plain
        assert isinstance(family, Family)
        shapes = {name: float(prior.quantile(0.5)) for name, prior in family.shapes.items()}
        pilot = Pilot(family, rows, shapes | {"log_scale": family.log_typical(failures_only=False)})
        offset, effect = rows.get("offset", 0.0), np.zeros(size)
        for _ in range(4):
            peak = pilot.peak(matrix, offset + effect[lot])
            for _ in range(8):
                with np.errstate(all="ignore"):
                    low, middle, high = (
                        np.bincount(lot, pilot.by_row(peak.point[None], matrix, offset + effect[lot] + step)[0], size)
                        for step in (-1e-4, 0, 1e-4)
                    )
                information = np.nan_to_num((2 * middle - low - high) / 1e-8).clip(1e-6, 1e12)
                effect += np.nan_to_num(((high - low) / 2e-4 - effect / 4) / (information + 1 / 4)).clip(-0.5, 0.5)
        level = peak.point[len(shapes)] + pilot.start["log_scale"]
        slopes = peak.point[len(shapes) + 1 :]
        weights = rows["count"] * (0.01 + np.isfinite(bounds(rows)[1]))
        means = np.array(
            [np.bincount(lot, weights * x, size) / np.bincount(lot, weights, size).clip(1e-9) for x in matrix.T[1:]]
        )
        spreads = self.spreads
        errors = np.linalg.norm(peak.root, axis=1)[len(shapes) :]
        found = {"information": information, "lot_level": level + effect + (slopes @ means if len(means) else 0)}
        found |= {"level": np.asarray(level), "level error": np.asarray(errors[0]), "level share": np.asarray(1 / size)}
        for name, slope, error, mean, spread in zip(self.coefficients(), slopes, errors[1:], means, spreads):
            found |= {name: slope / spread, f"{name} error": error / spread, f"{name} means": mean * spread}
            found[f"{name} share"] = np.minimum(mean.var(), 1) / size / spread**2
        return found

    def statistics(self) -> Columns:
        return super().statistics() | self._pilot

    def conditional(self, p: Tensors, pilot: Tensors) -> tuple[Tensor, Tensor]:
        """Roughly, the mean and the standard deviation of each lot's score, given the rest."""
        gap = (
            pilot["lot_level"] - p["log_scale"] - sum(p[name] * pilot[f"{name} means"] for name in self.coefficients())
        )
        variance = 1 / (1 + p["group_sd"] ** 2 * pilot["information"])
        return variance * p["group_sd"] * pilot["information"] * gap, pt.sqrt(variance)

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        return super().solve(free, constants) | {
            "group_effect": pt.shape_padright(free["group_sd"]) * free["group_score"]
        }

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        pilot = constants
        if name in (*self.shapes, "group_sd", HAZARD) or "information" not in pilot:
            return None
        if name == "group_score":
            mean, width = self.conditional(super().solve(earlier, constants), pilot)
            return Coordinate(mean + width * z, pt.log(width).sum())
        key = name if name in self.coefficients() else "level"
        width = pt.sqrt(pilot[f"{key} error"] ** 2 + pilot[f"{key} share"] * earlier["group_sd"] ** 2)
        offset, factor = (0.0, 1.0) if key == name else cast("Family", self.family).relation(name, earlier)
        return Coordinate(offset + factor * (pilot[key] + width * z), pt.log(width * pt.abs(factor)))

    def cautions(self, p: Columns) -> list[str]:
        found = super().cautions(p)
        if len(self.options.lots) < 5:
            found.append("With fewer than five lots, the prior largely decides group_sd.")
        return found

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        return []  # a lot's own effect takes up whatever puts a level off the line

    def for_maximum(self) -> Likelihood:
        return LotsIntegrated(self.data, self.options)


class LotsIntegrated(Lots):
    """For maximum likelihood, by adaptive Gauss-Hermite quadrature. The sd has a sign, so that 0 is no boundary."""

    def _add_lots(self) -> None:
        self.parameters = (*self.parameters, Parameter("signed_sd", "real"))
        self.reported = (*self.reported, "group_sd")

    def coords(self) -> dict[str, list[str]]:
        return {}

    def search_ranges(self) -> dict[str, Prior]:
        return Regression.search_ranges(self) | {"signed_sd": normal(0.3, 1)}

    def solve(self, free: Tensors, constants: Tensors) -> dict[str, Tensor]:
        sd = free.get("signed_sd", free.get("group_sd"))
        return {**Regression.solve(self, free, constants), "group_sd": pt.abs(sd)}

    def statistics(self) -> Columns:
        rows = take(self.grouping[0], np.argsort(self.grouping[0]["lot"], kind="stable"))
        ends = np.cumsum(np.bincount(rows["lot"].astype(int), minlength=len(self.options.lots)))
        return rows | self._pilot | {"ends": np.r_[0, ends]}

    def total(self, p: Tensors, statistics: Tensors) -> Tensor:
        mean, width = self.conditional(p, statistics)
        scores = mean + width * _NODES[:, None]
        row = dict(statistics)
        lot = row.pop("lot").astype("int64")
        each = row["count"] * self.family.log_likelihood(
            self.shifted(p, self.shift(p, row) + p["group_sd"] * scores[:, lot]), row
        )
        sums = pt.cumsum(pt.concatenate([pt.zeros((len(_NODES), 1)), pt.maximum(each, -1e6)], axis=1), axis=1)
        sums = sums[:, statistics["ends"].astype("int64")]
        terms = (
            sums[:, 1:]
            - sums[:, :-1]
            + (_NODES[:, None] ** 2 - scores**2) / 2
            + np.log(_WEIGHTS / _WEIGHTS.sum())[:, None]
        )
        top = terms.max(axis=0)
        return (top + pt.log(width * pt.exp(terms - top).sum(axis=0))).sum()
