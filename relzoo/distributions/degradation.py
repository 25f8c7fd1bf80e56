"""Readings of units that degrade along noisy straight paths."""

import pytensor.tensor as pt

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI
from relzoo.distributions.by_formulas import ByFormulas, Draws


class DegradationPaths(ByFormulas):
    """All the readings of some units, as one vector. Each unit's start and drift are normal, and are integrated out.

    A reading is start + drift × clock + wiener_sd × Brownian motion, with a normal error. ``unit`` says whose each
    reading is. Its log likelihood is that given the readings before it, through a dense covariance matrix.
    """

    @classmethod
    def dist(
        cls,
        unit: Tensor,
        clock: Tensor,
        start: Tensor,
        start_sd: Tensor,
        drift: Tensor,
        drift_sd: Tensor,
        wiener_sd: Tensor,
        error_sd: Tensor,
        **options: Tensor,
    ) -> Tensor:
        """The distribution outside a model."""
        paths = {"start": start, "start_sd": start_sd, "drift": drift, "drift_sd": drift_sd}
        noise = {"wiener_sd": wiener_sd, "error_sd": error_sd}
        return cls.with_arguments({"unit": unit, "clock": clock, **paths, **noise}, **options)

    @classmethod
    def _normal(cls, arguments: Tensors) -> tuple[Tensor, Tensor]:
        """The mean of all the readings, and the root of their covariance."""
        unit, clock = arguments["unit"], arguments["clock"]
        spread = arguments["drift_sd"] * clock
        within = arguments["start_sd"] ** 2 + spread[:, None] * spread
        within += arguments["wiener_sd"] ** 2 * pt.minimum(clock[:, None], clock)
        covariance = pt.eq(unit[:, None], unit) * within + arguments["error_sd"] ** 2 * pt.eye(clock.shape[0])
        return arguments["start"] + arguments["drift"] * clock, pt.linalg.cholesky(covariance)

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        mean, root = cls._normal(arguments)
        scores = pt.linalg.solve_triangular(root, value - mean, lower=True, b_ndim=1)
        return -(scores**2) / 2 - pt.log(pt.diagonal(root)) - LOG_ROOT_TWO_PI

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        mean, root = cls._normal(arguments)
        return mean + pt.dot(draws(pt.random.normal, 0.0, 1.0), root.T)
