"""Destructive tests, in which each specimen gives one reading."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI
from relzoo.models.degradation_paths import checks
from relzoo.models.degradation_paths.paths import Degradation
from relzoo.models.degradation_paths.population import Specimens
from relzoo.models.degradation_paths.units import Fleet
from relzoo.priors import PriorSet
from relzoo.spec.building import own_dimension
from relzoo.spec.likelihood import Coordinate, Likelihood
from relzoo.spec.parameters import Parameter

DESTROYED = "Each specimen of a destructive test has one reading, so none has a path or a remaining life."


def destructive_model(readings: "Destructive", priors: PriorSet) -> None:
    """The readings scatter about one line. Conditions move its start, and multiply its drift."""
    rows = readings.create_data()
    variables = {name: prior.create_variable(name) for name, prior in priors.items()}
    line = readings.line(variables, rows)
    pm.Normal("observed_level", line, variables["start_sd"], observed=rows["level"], dims=own_dimension("reading"))


class Destructive(Degradation):
    """All of the scatter is taken to be between the specimens, and none to be an error of reading."""

    name = "degradation_destructive"
    pymc_model = staticmethod(destructive_model)
    title = "Degradation in a destructive test"
    formula = "a specimen's level ~ Normal(start + drift × time, start_sd). It fails when that reaches the threshold"
    latex = (r"y \sim \mathrm{Normal}(a + b t, \sigma)",)
    parameters = (Parameter("start", "real"), Parameter("start_sd"), Parameter("drift", "real"))
    reported = arguments = ("start", "start_sd", "drift")
    separable = True

    def line(self, p: Tensors, row: Tensors) -> Tensor:
        """The mean level of each row."""
        start, factor = self.effects(p, row)
        return start + p["drift"] * factor * self.stretched(p, row)

    def coordinate(self, name: str, z: Tensor, earlier: Tensors, constants: Tensors) -> Coordinate | None:
        return None if name == "start_sd" else super().coordinate(name, z, earlier, constants)

    def for_maximum(self) -> Degradation:
        return self

    def log_likelihood(self, p: Tensors, row: Tensors) -> Tensor:
        scores = (row["level"] - self.line(p, row)) / p["start_sd"]
        return -(scores**2) / 2 - pt.log(p["start_sd"]) - LOG_ROOT_TWO_PI

    statistics = Likelihood.statistics
    total = Likelihood.total
    pointwise = Likelihood.pointwise
    replicate = Likelihood.replicate

    def population(self, p: Columns, row: Columns) -> Specimens:
        start = p["start"] + self.shift(p, row, "on_start")
        drift = p["drift"] * np.exp(self.shift(p, row, "on_drift"))
        none = 0 * drift
        return Specimens(start, p["start_sd"], drift, none, none, none, power=p.get("power"), length=self.sizes[1])

    @property
    def fleet(self) -> Fleet:
        raise InputError(DESTROYED)

    def _means(self, p: Columns, row: Columns) -> Array:
        own = self.population(p, row)
        return own.start + own.drift * own.stretched(row["clock"])

    def simulate(self, rng: np.random.Generator, p: Columns, row: Columns) -> Array:
        return rng.normal(self._means(p, row), p["start_sd"])

    def cdf_range(self, p: Columns, row: Columns) -> tuple[Array, Array]:
        below = special.ndtr((row["level"] - self._means(p, row)) / p["start_sd"])
        return below, below

    def discrepancies(self, values: Array, p: Columns, row: Columns) -> Columns:
        return {"largest residual": np.abs((values - self._means(p, row)) / p["start_sd"]).max(axis=1)}

    def by_observation(self, p: Columns) -> Array:
        wide = {name: values[:, None] for name, values in p.items()}
        return self.pointwise(wide, self.data) + self.scales.log_slope(self.data["level"])

    def own_checks(self, p: Columns, residuals: Array) -> list[Check]:
        middle = {name: np.median(values) for name, values in p.items()}
        own = self.population(middle, self.data)
        rise = own.drift * own.stretched(self.data["clock"])
        return checks.of_specimens(rise, self.data["level"] - own.start - rise)
