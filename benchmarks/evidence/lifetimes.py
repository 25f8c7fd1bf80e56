"""Lifetimes: Chitnis and Brown, Telee, and the far tails."""

from collections.abc import Iterator

import numpy as np
import pymc as pm

import relzoo as rz
from benchmarks.evidence.rows import Row, posterior, printed

MAXIMUM = "independent maximisation"
TAILS = [
    ("weibull", 4, "right-censored at 11", {"times": 11, "failed": 0}, "-14641"),
    ("weibull", 4, "entered at 10, failed at 11", {"times": 11, "entry": 10}, "-4632.42"),
    ("weibull", 4, "failed in (10, 11]", {"lower": 10, "upper": 11}, "-10000"),
    ("weibull", 120, "left-censored at 0.001", {"lower": 0, "upper": 0.001}, "-828.9"),
    ("gamma", 2, "right-censored at 50", {"times": 50, "failed": 0}, "-46.068"),
]


def vidakovic() -> Iterator[Row]:
    """Weibull under Vidakovic's prior. The RHIC data are a constructed stand-in, in years."""
    methods = ("exact", "nuts", "exponential")
    small = rz.models.weibull([0.2, 0.1, 0.25], prior="vidakovic(2)")
    yield from posterior(
        "0.2, 0.1, 0.25; b = 2", small, {"shape": ("0.89497", "0.37016"), "eta": ("1.84097", "0.87120")}, methods
    )
    for b, means, published in (
        (3, ("0.63315", "1.22076"), ("0.6327", "1.2225")),
        (15, ("0.63804", "1.12347"), ("0.6404", "1.1249")),
    ):
        model = rz.models.weibull(rz.datasets.load("rhic_stand_in").years, prior=rz.priors.vidakovic(b))
        yield from posterior(f"RHIC, b = {b}", model, {"shape": means[:1], "eta": means[1:]}, methods)
        exact = rz.sample(model, method="exact").summary()
        for name, value in zip(("shape", "eta"), published):
            yield Row(
                f"RHIC, b = {b}: mean of {name}",
                "the paper, allowing 1% for its sampling",
                value,
                exact.loc[name, "mean"],
                0.01 * float(value),
            )


def maximum_likelihood() -> Iterator[Row]:
    """Maximum likelihood."""
    hours, fans = rz.datasets.load("rhic_stand_in").hours, rz.datasets.load("generator_fans")
    for family, aic in (
        ("exponential", "322.928"),
        ("weibull", "317.643"),
        ("gamma", "318.151"),
        ("lognormal", "318.980"),
    ):
        yield printed(
            f"RHIC stand-in, {family}: AIC",
            MAXIMUM,
            aic,
            rz.inference.maximum_likelihood(getattr(rz.models, family)(hours)).aic,
        )
    conductors = rz.datasets.load("conductors").hours
    for case, model, references in (
        ("fans, weibull", rz.models.weibull(fans.hours, fans.failed), ("1.058446", "26296.85")),
        (
            "ball bearings, weibull",
            rz.models.weibull(rz.datasets.load("ball_bearings").million_revolutions),
            ("2.102", "81.875"),
        ),
        ("conductors, ieep", rz.models.ieep(conductors), ("40.8686", "22.8223", "2.97841")),
    ):
        found = rz.inference.maximum_likelihood(model)
        for (name, ours), reference in zip(found.table.estimate.items(), references):
            yield printed(f"{case}: {name}", MAXIMUM, reference, ours)
    for (name, ours), reference in zip(found.table.se.items(), ("31.0", "7.91", "2.43")):
        yield printed(f"conductors, ieep: standard error of {name}", "independent Hessian", reference, ours)
    for family, reference in (
        ("ieep", "-111.179794"),
        ("gamma", "-111.8307"),
        ("weibull", "-112.4973"),
        ("lognormal", "-112.9707"),
    ):
        ours = rz.inference.maximum_likelihood(getattr(rz.models, family)(conductors)).log_likelihood
        yield printed(f"conductors, {family}: log likelihood", MAXIMUM, reference, ours)


def telee() -> Iterator[Row]:
    """The conductors under `telee()`: the gamma that the paper fits, and the IEEP that it leaves open."""
    hours = rz.datasets.load("conductors").hours
    gamma = rz.models.gamma(hours, prior="telee")
    yield from posterior("gamma", gamma, {"shape": ("18.8764", "3.3613"), "rate": ("2.70670", "0.48832")})
    exact = rz.sample(gamma, method="exact").summary()
    for name, published in (("shape", "18.76"), ("rate", "2.69")):
        yield Row(
            f"gamma: mean of {name}",
            "the paper, allowing 1% for its sampling",
            published,
            exact.loc[name, "mean"],
            0.01 * float(published),
        )
    moments = {"alpha": ("61.35", "35.95"), "beta": ("25.82", "5.96"), "lam": ("2.505", "2.004")}
    yield from posterior("ieep", rz.models.ieep(hours, prior="telee"), moments)


def far_tails() -> Iterator[Row]:
    """Log probabilities far into the tails, at scale 1. The IEEP has alpha 40 and beta 22."""
    for x, lam, references in (
        (7, 3, "-1.33938704444 -0.549511914924 -0.86093048307"),
        (0.05, 3, "-429.078932076 -438.161439076 -5.11569715134e-191"),
        (1e12, 3, "-1004.3916067 0.000000000000 -980.449465034"),
        (7, 1e-12, "-1.97537191452 -0.187815259393 -1.76473474977"),
    ):
        for function, reference in zip((pm.logp, pm.logcdf, pm.logccdf), references.split()):
            ours = function(rz.models.IEEP.dist(40, 22, lam), np.float64(x)).eval(mode="FAST_COMPILE")
            yield printed(
                f"IEEP, lam {lam:g}: {function.__name__} at {x:g}", "high-precision arithmetic", reference, ours
            )
    for family, shape, case, data, reference in TAILS:
        scale = "scale" if family == "weibull" else "rate"
        model = getattr(rz.models, family)(**data, prior={"shape": "exponential(1)", scale: "exponential(1)"})
        point = {"shape_log__": np.log(shape), f"{scale}_log__": np.float64(0)}
        ours = model.compile_fn(model.observedlogp, inputs=model.value_vars, mode="FAST_COMPILE")(point)
        yield printed(f"{family}, shape {shape}: {case}", "closed form", reference, ours)
