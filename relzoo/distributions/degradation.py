"""Readings of units that degrade along noisy straight paths."""

from types import ModuleType

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.core.numerics.special import LOG_ROOT_TWO_PI
from relzoo.distributions.by_formulas import ByFormulas, Draws

# A drift's normal score is a node, plus a small normal rest over which the exponential is all but straight.
_REST = 0.25
_GRID = np.arange(-14, 15) / 3
NODES = np.sqrt(1 - _REST**2) * _GRID
LOG_SHARES = special.log_softmax(-(_GRID**2) / 2)


def lognormal_as_normals(
    m: ModuleType, node: Tensor, shared: Tensor, median: Tensor, sigma: Tensor
) -> tuple[Tensor, ...]:
    """One normal of the mixture that stands for lognormal drifts, with the functions of ``m``.

    ``shared`` is the part of the start's sd that goes with the drift. The results are the shift of the start, what is
    left of that part, and the drift's mean and sd.
    """
    drift = median * m.exp(sigma * node + (sigma * _REST) ** 2 / 2)
    return shared * node, shared * _REST, drift, drift * sigma * _REST


class DegradationPaths(ByFormulas):
    """All the readings of some units, as one vector. Each unit's start and drift are integrated out.

    A reading is start + drift × clock + wiener_sd × Brownian motion, with a normal error. ``unit`` says whose each
    reading is. Starts and drifts are normal, with a ``correlation``. Given ``drift_log_sd`` in place of ``drift_sd``,
    the drifts are lognormal with the median ``drift``. A reading's log likelihood is that given the readings before
    it, through a dense covariance matrix.
    """

    not_negative = ("clock", "start_sd", "drift_sd", "drift_log_sd", "wiener_sd", "error_sd")
    at_most_one = ("correlation",)

    @classmethod
    def dist(
        cls,
        unit: Tensor,
        clock: Tensor,
        start: Tensor,
        start_sd: Tensor,
        drift: Tensor,
        drift_sd: Tensor = None,
        wiener_sd: Tensor = 0.0,
        error_sd: Tensor = 0.0,
        correlation: Tensor = 0.0,
        drift_log_sd: Tensor = None,
        **options: Tensor,
    ) -> Tensor:
        """The distribution outside a model."""
        if (drift_sd is None) == (drift_log_sd is None):
            raise ValueError("Give one of drift_sd and drift_log_sd.")
        spread = {"drift_sd": drift_sd} if drift_log_sd is None else {"drift_log_sd": drift_log_sd}
        paths = {"start": start, "start_sd": start_sd, "drift": drift, **spread, "correlation": correlation}
        noise = {"wiener_sd": wiener_sd, "error_sd": error_sd}
        return cls.with_arguments({"unit": unit, "clock": clock, **paths, **noise}, **options)

    @classmethod
    def _noise(cls, arguments: Tensors, together: Tensor) -> Tensor:
        """The root of the readings' covariance, where ``together`` is their sd along the drift's own score."""
        unit, clock = arguments["unit"], arguments["clock"]
        wander = arguments["wiener_sd"] ** 2 * clock
        within = arguments["start_sd"] ** 2 * (1 - arguments["correlation"] ** 2) + pt.minimum(wander[:, None], wander)
        within += together[..., None] * together[..., None, :]
        return pt.linalg.cholesky(
            pt.eq(unit[:, None], unit) * within + arguments["error_sd"] ** 2 * pt.eye(clock.shape[0])
        )

    @classmethod
    def _given_earlier(cls, value: Tensor, mean: Tensor, root: Tensor) -> Tensor:
        scores = pt.linalg.solve_triangular(root, value - mean, lower=True, b_ndim=1)
        return -(scores**2) / 2 - pt.log(pt.diagonal(root, axis1=-2, axis2=-1)) - LOG_ROOT_TWO_PI

    @classmethod
    def log_likelihood(cls, value: Tensor, arguments: Tensors) -> Tensor:
        unit, clock, start = arguments["unit"], arguments["clock"], arguments["start"]
        shared = arguments["start_sd"] * arguments["correlation"]
        if "drift_log_sd" not in arguments:
            root = cls._noise(arguments, shared + arguments["drift_sd"] * clock)
            return cls._given_earlier(value, start + arguments["drift"] * clock, root)
        sigma = arguments["drift_log_sd"]
        moved, kept, drift, spread = lognormal_as_normals(pt, NODES[:, None], shared, arguments["drift"], sigma)
        each = cls._given_earlier(value, start + moved + drift * clock, cls._noise(arguments, kept + spread * clock))
        earlier = pt.triu(pt.eq(unit[:, None], unit).astype("float64"), 1)
        shares = pt.special.log_softmax(LOG_SHARES[:, None] + each @ earlier, axis=0)
        return pt.logsumexp(shares + each, axis=0)

    @classmethod
    def draw(cls, draws: Draws, arguments: Tensors) -> Tensor:
        unit, clock = arguments["unit"], arguments["clock"]
        first = pt.argmax(pt.eq(unit[:, None], unit), axis=1)
        score = draws(pt.random.normal, 0.0, 1.0)[..., first]
        if "drift_log_sd" in arguments:
            drift = arguments["drift"] * pt.exp(arguments["drift_log_sd"] * score)
        else:
            drift = arguments["drift"] + arguments["drift_sd"] * score
        line = arguments["start"] + arguments["start_sd"] * arguments["correlation"] * score + drift * clock
        return line + pt.dot(draws(pt.random.normal, 0.0, 1.0), cls._noise(arguments, pt.zeros_like(clock)).T)
