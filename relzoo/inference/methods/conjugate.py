"""The posterior of a vector of shares, where it is a known Dirichlet: exact at any size."""

import numpy as np
from scipy import special
from scipy.stats import qmc

from relzoo.core.arrays import Array, Columns
from relzoo.inference.records import Quadrature
from relzoo.inference.settings import Settings
from relzoo.priors import Prior
from relzoo.spec.model_spec import ModelSpec


def _shares(posterior: Prior, uniforms: Array) -> Array:
    gammas = special.gammaincinv(np.array(posterior.parameters), uniforms).clip(1e-300)
    return gammas / gammas.sum(axis=-1, keepdims=True)


def closed_form(spec: ModelSpec, settings: Settings, points: int) -> tuple[Columns, Columns, Quadrature]:
    """Draws by chain, evenly spread points, and the exact moments."""
    (name,) = spec.priors
    known = spec.likelihood.conjugate(spec.priors)
    assert known
    (posterior, log_evidence) = known
    rng = settings.rng("sampler")
    weights = np.array(posterior.parameters)
    means = weights / weights.sum()
    sds = np.sqrt(means * (1 - means) / (weights.sum() + 1))
    moments = {f"{name}[{at}]": (float(mean), float(sd)) for at, (mean, sd) in enumerate(zip(means, sds))}
    draws = _shares(posterior, rng.random((settings.chains, settings.draws, len(weights))))
    even = _shares(posterior, qmc.Sobol(len(weights), rng=0).random(points))
    return {name: draws}, {name: even}, Quadrature(log_evidence, 0.0, 0, moments)
