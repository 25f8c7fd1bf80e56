"""Problems on priors and uncertain evidence, most from NASA/SP-2009-569, with answers by independent quadrature."""

import math
from collections.abc import Callable

import pymc as pm

import relzoo as rz

binomial, rate, evidence = rz.models.binomial, rz.models.poisson_rate, rz.evidence

SMALL = "lognormal(mean=1e-6, error_factor=10)"
VALVE = "lognormal(median=1e-3, error_factor=5)"
RADIATOR = "lognormal(mean=1e-5, error_factor=7.6)"
PARACHUTES = "mixture([beta(1.5, 92.5), beta(1.5, 44.5)], weights=[0.3, 0.7])"
FUSES = "mixture([gamma(2.5, 64163), gamma(6.5, 48577000)], weights=[0.85, 0.15])"
EXPERTS = {"median": [3e-6, 2.5e-5, 1e-5, 6.8e-6, 2e-6, 8.8e-7], "error_factor": [3, 3, 5, 5, 5, 10]}
EQUAL, UNEQUAL = {1: 1.0, 2: 1.0, 3: 1.0}, {1: 0.1, 2: 0.2, 3: 0.7}
LEAKS = {2: 100.0, 3: 100.0, 4: 50.0, 5: 50.0, 6: 50.0, 7: 10.0}
HERITAGE = [0, 1, 0], [641_000, 5_980_000, 54_600]
SIGMA = math.log(10) / 1.6448536


def alone(prior: object) -> pm.Model:
    """A model whose data say nothing, so that its posterior is the prior."""
    return rate(0, 1e-12, prior=prior)


def one_expert(bias: float) -> pm.Model:
    return alone(rz.priors.multiplicative_error([2e-6], [10], bias, "lognormal(median=1e-6, error_factor=10)"))


def first_record() -> pm.Model:
    return rate(3, 2000, prior="lognormal(median=1e-3, error_factor=10)")


MODELS: dict[str, Callable[[], pm.Model]] = {
    "1a": lambda: binomial(2, 285, prior=SMALL),
    "1b": lambda: binomial(2, 285, prior=rz.priors.logit_normal(math.log(1e-6) - SIGMA**2 / 2, SIGMA)),
    "1c": lambda: binomial(2, 5, prior="lognormal(median=0.3, error_factor=5)"),
    "1d": lambda: binomial(2, 5, prior=rz.priors.logit_normal(math.log(0.3), math.log(5) / 1.6448536)),
    "3a": lambda: binomial(2, evidence.uncertain("uniform(100, 500)"), prior="beta(1.24, 189075)"),
    "3b": lambda: binomial(2, evidence.uncertain("uniform(100, 500)")),
    "3c": lambda: binomial(2, evidence.uncertain("uniform(100, 500)", "posterior")),
    "4": lambda: rate(0, evidence.uncertain("uniform(4800, 7200)"), prior="gamma(1.6, 365000)"),
    "5a": lambda: binomial(1, 187, prior=VALVE),
    "5b": lambda: binomial(evidence.between(1, 3), 187, prior=VALVE),
    "5c": lambda: binomial(evidence.weighted(EQUAL), 187, prior=VALVE),
    "5d": lambda: binomial(evidence.weighted(EQUAL, "likelihood"), 187, prior=VALVE),
    "5e": lambda: binomial(evidence.weighted(EQUAL, "weighted_likelihood"), 187, prior=VALVE),
    "5f": lambda: binomial(evidence.weighted(UNEQUAL), 187, prior=VALVE),
    "5g": lambda: binomial(evidence.weighted(UNEQUAL, "likelihood"), 187, prior=VALVE),
    "5h": lambda: binomial(evidence.weighted(UNEQUAL, "weighted_likelihood"), 187, prior=VALVE),
    "6a": lambda: rate(2, 11_000, prior=RADIATOR),
    "6b": lambda: rate(evidence.between(2, 7), 11_000, prior=RADIATOR),
    "6c": lambda: rate(evidence.weighted(LEAKS), 11_000, prior=RADIATOR),
    "6d": lambda: rate(evidence.weighted(LEAKS, "likelihood"), 11_000, prior=RADIATOR),
    "6e": lambda: rate(evidence.weighted(LEAKS, "weighted_likelihood"), 11_000, prior=RADIATOR),
    "7a": lambda: binomial(0, 1, applicability=1e-9, prior=PARACHUTES),
    "7b": lambda: binomial(3, 13, prior=PARACHUTES),
    "7c": lambda: binomial(evidence.weighted({0: 0.9, 3: 0.1}, "weighted_likelihood"), 13, prior=PARACHUTES),
    "7d": lambda: binomial(3, 13, applicability=0.1, prior=PARACHUTES),
    "8a": lambda: rate(*HERITAGE, applicability=evidence.applies([1, 0.4, 0.6])),
    "8b": lambda: rate(*HERITAGE, applicability=[1, 0.4, 0.6]),
    "9": lambda: alone(FUSES),
    "10a": lambda: one_expert(0.75),
    "10b": lambda: one_expert(5),
    "11a": lambda: alone(rz.priors.experts(EXPERTS, "multiplicative")),
    "11b": lambda: alone(rz.priors.experts(EXPERTS)),
    "11c": lambda: alone(rz.priors.experts(EXPERTS, "log")),
    "11d": lambda: rate(1, 500_000, prior=rz.priors.experts(EXPERTS)),
    "11e": lambda: rate(1, 500_000, prior=rz.priors.experts(EXPERTS, "log")),
    "12a": lambda: rate(3, 2000, prior="loguniform(1e-5, 2e-3)"),
    "12b": lambda: rate(3, 2000, prior="triangular(1e-4, 5e-4, 3e-3)"),
    "12c": lambda: rate(3, 2000, prior="inverse_gamma(3, 2e-3)"),
    "12d": lambda: rate(3, 2000, prior="truncated(normal(5e-4, 1e-3), lower=0)"),
    "12e": lambda: rate(3, 2000, prior="truncated(gamma(0.5, 500), lower=5e-4, upper=2e-3)"),
    "13a": first_record,
    "13b": lambda: rate(1, 6000, prior=rz.priors.posterior(rz.sample(first_record(), method="exact", seed=1))),
}

# Each problem's case, and the mean and the 5th, 50th and 95th percentiles of its posterior.
ANSWERS: dict[str, tuple[str, float, float, float, float]] = {
    "1a": ("lognormal", 4.6920e-5, 1.8735e-6, 1.8531e-5, 1.7759e-4),
    "1b": ("logistic-normal", 4.6891e-5, 1.8734e-6, 1.8529e-5, 1.7749e-4),
    "1c": ("lognormal cut at 1, wide", 3.4460e-1, 1.1929e-1, 3.2524e-1, 6.3650e-1),
    "1d": ("logistic-normal, wide", 3.2156e-1, 1.1849e-1, 3.0686e-1, 5.7518e-1),
    "3a": ("uncertain demands, joint", 1.7102e-5, 4.9778e-6, 1.5378e-5, 3.5113e-5),
    "3b": ("uncertain demands, joint, Jeffreys", 1.1129e-2, 1.9343e-3, 8.4320e-3, 2.9669e-2),
    "3c": ("uncertain demands, posterior averaging, Jeffreys", 1.0009e-2, 1.7893e-3, 7.6005e-3, 2.6626e-2),
    "4": ("uncertain exposure, joint", 4.3127e-6, 5.6088e-7, 3.4550e-6, 1.0996e-5),
    "5a": ("exactly 1", 2.3630e-3, 4.1437e-4, 1.7579e-3, 6.3639e-3),
    "5b": ("range 1 to 3", 2.8730e-3, 4.5653e-4, 2.0571e-3, 8.0687e-3),
    "5c": ("posterior averaging, equal weights", 4.4115e-3, 6.4552e-4, 3.2907e-3, 1.1991e-2),
    "5d": ("likelihood averaging, equal weights", 2.8730e-3, 4.5653e-4, 2.0571e-3, 8.0687e-3),
    "5e": ("weighted likelihood, equal weights", 4.1931e-3, 8.7409e-4, 3.3294e-3, 1.0453e-2),
    "5f": ("posterior averaging, unequal weights", 5.7498e-3, 1.0280e-3, 4.6537e-3, 1.4213e-2),
    "5g": ("likelihood averaging, unequal weights", 3.7425e-3, 5.3272e-4, 2.6553e-3, 1.0656e-2),
    "5h": ("weighted likelihood, unequal weights", 5.6100e-3, 1.3004e-3, 4.6077e-3, 1.3336e-2),
    "6a": ("exactly 2", 5.6040e-5, 7.7187e-6, 4.0512e-5, 1.5722e-4),
    "6b": ("range 2 to 7", 7.4054e-5, 8.7704e-6, 4.9841e-5, 2.2193e-4),
    "6c": ("posterior averaging", 1.5187e-4, 1.4855e-5, 1.0912e-4, 4.3066e-4),
    "6d": ("likelihood averaging", 6.8880e-5, 8.5948e-6, 4.7807e-5, 2.0068e-4),
    "6e": ("weighted likelihood", 1.4249e-4, 3.2928e-5, 1.1976e-4, 3.2959e-4),
    "7a": ("mixture prior", 2.7613e-2, 2.9109e-3, 2.0799e-2, 7.5697e-2),
    "7b": ("after 3 in 13", 7.3750e-2, 2.6483e-2, 6.8827e-2, 1.3789e-1),
    "7c": ("after 0.3 in 13", 2.6396e-2, 3.7711e-3, 2.1032e-2, 6.7414e-2),
    "7d": ("after 3 in 13 to the power 0.1", 3.3059e-2, 4.6126e-3, 2.6233e-2, 8.4834e-2),
    "8a": ("posterior averaging", 5.3615e-7, 7.1652e-9, 2.2972e-7, 2.2289e-6),
    "8b": ("power prior", 2.9357e-7, 1.1403e-8, 1.9465e-7, 9.1297e-7),
    "9": ("fuses", 3.3139e-5, 1.0634e-7, 2.9102e-5, 8.2976e-5),
    "10a": ("bias 0.75", 2.6653e-6, 3.2054e-7, 1.6330e-6, 8.3194e-6),
    "10b": ("bias 5", 1.0323e-6, 1.2414e-7, 6.3246e-7, 3.2221e-6),
    "11a": ("multiplicative error", 6.5257e-6, 3.4461e-6, 6.1363e-6, 1.0927e-5),
    "11b": ("linear pool", 1.1281e-5, 3.5581e-7, 4.6373e-6, 4.3667e-5),
    "11c": ("logarithmic pool", 8.8760e-6, 1.4932e-6, 6.1363e-6, 2.5217e-5),
    "11d": ("linear pool, updated", 2.7537e-6, 5.1259e-7, 2.2855e-6, 6.5986e-6),
    "11e": ("logarithmic pool, updated", 3.7501e-6, 1.2021e-6, 3.3102e-6, 7.7981e-6),
    "12a": ("loguniform from 1e-5 to 2e-3", 1.1154e-3, 3.6579e-4, 1.1068e-3, 1.8776e-3),
    "12b": ("triangular from 1e-4 to 3e-3, mode 5e-4", 1.3746e-3, 5.6205e-4, 1.3262e-3, 2.3564e-3),
    "12c": ("inverse gamma, shape 3, scale 2e-3", 1.1186e-3, 4.5790e-4, 1.0000e-3, 2.1839e-3),
    "12d": ("normal, mean 5e-4, sd 1e-3, cut below at 0", 1.3156e-3, 5.2577e-4, 1.2595e-3, 2.2975e-3),
    "12e": ("gamma, shape 0.5, rate 500, cut to 5e-4 to 2e-3", 1.1950e-3, 5.8872e-4, 1.1692e-3, 1.8791e-3),
    "13a": ("after A", 1.4445e-3, 4.5509e-4, 1.2974e-3, 2.9360e-3),
    "13b": ("after A, then B", 5.4535e-4, 2.1522e-4, 5.0689e-4, 1.0068e-3),
}


def computed(problem: str, method: str = "exact") -> list[float]:
    """Our figures for a problem."""
    summary = rz.sample(MODELS[problem](), method=method, seed=1).summary()
    return summary.iloc[0][["mean", "p05", "p50", "p95"]].tolist()
