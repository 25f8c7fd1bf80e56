"""A fragility, stated or fitted, and its frequency of failure under a hazard curve."""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy import special

from relzoo.core.arrays import Array, Json
from relzoo.core.check import Check
from relzoo.core.errors import InputError, real_number
from relzoo.core.numerics.summaries import percentile_name, probabilities, weighted_quantiles
from relzoo.datasets.hazard_curve import Hazard, HazardCurve, load_unit
from relzoo.inference.fit import Fit
from relzoo.priors.syntax import keyword_of, number_in, split, term_of
from relzoo.spec.capabilities import HasFragility

POINTS = 4096
_CONFIDENT = float(special.ndtri(0.95))


class Fragility(ABC):
    """The probability of failure under a load. A level from 0 to 1 picks one of the curves that it might be."""

    unit: str | None

    @property
    @abstractmethod
    def narrowest(self) -> float:
        """The log sd of its steeper curves."""

    @abstractmethod
    def probability(self, load: Array | float, levels: Array) -> Array:
        """That of failure, on the curves at these levels."""

    @abstractmethod
    def mean_probability(self, load: float) -> float:
        """Its mean over all the curves."""

    @abstractmethod
    def hclpf(self) -> float:
        """The load at which, with 95% confidence, the probability of failure is at most 5%."""

    def under(self, curve: HazardCurve, level: float = 0.9) -> tuple[pd.DataFrame, Check]:
        """The `frequency`, and the check of the hazard's range."""
        curve.require_unit(self.unit, "the fragility is")
        stretch = curve.stretch(self.narrowest)
        by_curve = stretch.weights @ self.probability(stretch.loads[:, None], np.arange(0.5, POINTS) / POINTS)
        levels = probabilities(level)
        (spread,) = weighted_quantiles(by_curve.ravel(), np.repeat(curve.weights, POINTS)[None], levels)
        chances = np.array([self.mean_probability(load) for load in stretch.loads])
        row = dict(zip(map(percentile_name, levels), spread)) | {"mean": curve.mean_of(stretch.weights) @ chances}
        return pd.DataFrame([row], pd.Index(["failures a year"], name="frequency")), curve.ends_check(stretch, chances)

    def frequency(self, curve: Hazard, *, level: float = 0.9) -> pd.DataFrame:
        """The yearly frequency of failure under a hazard: one row, with its percentiles and its mean.

        Parameters
        ----------
        curve : path, DataFrame or dict of columns
            Loads, and the yearly ``frequency`` with which each is exceeded. Several curves have the further columns
            ``curve`` and ``weight``.
        level : float
            The probability of the interval.

        Warns
        -----
        UserWarning
            If much of the answer comes from either end of the curve.
        """
        table, check = self.under(HazardCurve.of(curve), level)
        if check.verdict == "warn":
            warnings.warn(check.message, stacklevel=2)
        return table


@dataclass(frozen=True)
class StatedFragility(Fragility):
    """A curve of log sd ``beta_r``, about a median capacity that is lognormal with log sd ``beta_u``."""

    median: float
    beta_r: float
    beta_u: float
    unit: str | None = None

    def __repr__(self) -> str:
        unit = f", unit={self.unit}" if self.unit else ""
        return f"fragility(median={self.median:g}, beta_r={self.beta_r:g}, beta_u={self.beta_u:g}{unit})"

    @property
    def narrowest(self) -> float:
        return self.beta_r

    def probability(self, load: Array | float, levels: Array) -> Array:
        return special.ndtr((np.log(load / self.median) + self.beta_u * special.ndtri(levels)) / self.beta_r)

    def mean_probability(self, load: float) -> float:
        return float(special.ndtr(math.log(load / self.median) / math.hypot(self.beta_r, self.beta_u)))

    def hclpf(self) -> float:
        return self.median * math.exp(-_CONFIDENT * (self.beta_r + self.beta_u))

    def record(self) -> Json:
        """As a saved tree has it."""
        return asdict(self)


class FittedFragility(Fragility):
    """The curves of a fit that `HasFragility`, from the strongest to the weakest."""

    def __init__(self, fit: Fit) -> None:
        model = fit.likelihood
        assert isinstance(model, HasFragility)
        self.unit, self._probit = load_unit(fit.likelihood.axis_name("load")), model.probit
        points = fit.seed_free_points(POINTS)
        order = np.argsort(-points["median"], kind="stable")
        self._points = {name: points[name][order] for name in ("intercept", "slope")}
        self.size = len(order)

    @property
    def narrowest(self) -> float:
        return 1 / float(np.quantile(np.abs(self._points["slope"]), 0.9))

    def probability(self, load: Array | float, levels: Array) -> Array:
        chosen = (levels * self.size).astype(int)
        curves = {name: values.take(chosen, mode="clip") for name, values in self._points.items()}
        return special.ndtr(self._probit(curves, np.asarray(load)))

    def mean_probability(self, load: float) -> float:
        return float(special.ndtr(self._probit(self._points, np.asarray(load))).mean())

    def hclpf(self) -> float:
        intercept, slope = self._points["intercept"], self._points["slope"]
        with np.errstate(over="ignore"):
            return float(np.quantile(np.where(slope > 0, np.exp((-_CONFIDENT - intercept) / slope), 0.0), 0.05))


def fragility(median: float, beta_r: float, beta_u: float, unit: str | None = None) -> StatedFragility:
    """State a fragility by its median capacity and its two logarithmic standard deviations.

    Parameters
    ----------
    median : float
    beta_r, beta_u : float
        For the randomness of the capacity, and for the uncertainty of its median.
    unit : str, optional
        That of the median, such as ``"g"``. A hazard in another unit is then refused.

    Returns
    -------
    StatedFragility
        With ``hclpf()`` and ``frequency(curve)``. It can be a basic event of a tree under a hazard.

    Examples
    --------
    >>> round(rz.risk.fragility(median=0.87, beta_r=0.25, beta_u=0.35).hclpf(), 4)
    0.3243
    """
    betas = real_number("beta_r", beta_r, 0, 10), real_number("beta_u", beta_u, -math.inf, 10)
    if betas[1] < 0:
        raise InputError(f"beta_u cannot be negative, as {beta_u!r} is.")
    return StatedFragility(real_number("median", median, 0), *betas, unit)


def fragility_in(text: str) -> StatedFragility | None:
    """The one that text such as ``fragility(0.87, 0.25, 0.35, unit=g)`` states, if it states one."""
    term = term_of(text.strip())
    if term is None or term.name != "fragility" or not term.arguments:
        return None
    names = ("median", "beta_r", "beta_u", "unit")
    arguments = [keyword_of(argument) for argument in split(term.arguments)]
    given = {keyword or name: value for name, (keyword, value) in zip(names, arguments)}
    numbers = [number_in(given.get(name, "")) for name in names[:3]]
    if None in numbers or len(given) < len(arguments) or given.keys() - set(names):
        raise InputError(
            f"Cannot read {text!r}. Write it like fragility(median=0.87, beta_r=0.25, beta_u=0.35, unit=g)."
        )
    median, beta_r, beta_u = (number or 0.0 for number in numbers)
    return fragility(median, beta_r, beta_u, given.get("unit", "").strip("\"'") or None)
