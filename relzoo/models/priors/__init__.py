"""Priors as immutable values: single distributions, and the papers' presets."""

from relzoo.models.priors.base import Prior, PriorSet
from relzoo.models.priors.presets import (
    constrained_noninformative,
    ewing_kunz,
    handbook,
    jeffreys,
    tanaka,
    telee,
    vidakovic,
)
from relzoo.models.priors.stated import (
    beta_prime,
    bounded_lognormal,
    exponential,
    fixed,
    gamma,
    half_normal,
    lognormal,
    normal,
    uniform,
)
from relzoo.models.priors.text import parse

__all__ = [
    "Prior",
    "PriorSet",
    "beta_prime",
    "bounded_lognormal",
    "constrained_noninformative",
    "ewing_kunz",
    "exponential",
    "fixed",
    "gamma",
    "half_normal",
    "handbook",
    "jeffreys",
    "lognormal",
    "normal",
    "parse",
    "tanaka",
    "telee",
    "uniform",
    "vidakovic",
]
