"""Failures on demand, common causes and industry priors."""

from collections.abc import Iterator

import pandas as pd

import relzoo as rz
from benchmarks.evidence.rows import QUADRATURE, REFERENCE, Row, near, posterior, printed

_STATED = "mean=beta(1, 1), concentration=lognormal(3, 2)"


def beta_binomial() -> Iterator[Row]:
    """The rats and the launches. The posteriors are under mean ~ beta(1, 1) and concentration ~ lognormal(3, 2)."""
    for name, unit, maximum, test, adjusted, mean, units in (
        ("rats", "71", ("2.34161", "14.1148", "-156.569"), "141.928", "0.0738503", ("0.143913", "0.0131753"),
         (("0.208471", "0.101104", "0.341724"), ("0.143913", "0.0313902", "0.306993"))),
        ("launches", "Falcon 9", ("0.680496", "4.59616", "-468.539"), "1394.56", "0.0319449", ("0.129609", "0.0109618"),
         (("0.0429877", "0.00621124", "0.105488"), ("0.129609", "0.00229279", "0.411991"))),
    ):  # fmt: skip
        data = rz.datasets.demands(name)
        model, found = rz.models.beta_binomial(data, prior=_STATED), rz.inference.demand_estimates(data)
        ours = found.alpha, found.beta, rz.inference.maximum_likelihood(model).log_likelihood
        for what, reference, value in zip(("alpha", "beta", "log likelihood"), maximum, ours):
            yield printed(f"{name}: maximum, {what}", "R's VGAM", reference, value)
        yield printed(f"{name}: poolability", "R's chisq.test", test, found.poolability.chi_square)
        yield printed(f"{name}: Kass-Steffey sd of {unit}", "SciPy", adjusted, found.kass_steffey.loc[unit, "sd"])
        yield from posterior(name, model, {"mean": mean})
        summary = rz.sample(model, method="exact", seed=1).summary()
        for row, references in zip((f"probability[{unit}]", "new_unit_probability"), units):
            for column, reference in zip(("mean", "p05", "p95"), references):
                yield near(f"{name}: {column} of {row}", QUADRATURE, reference, summary.loc[row, column], 0.005)


def one_probability() -> Iterator[Row]:
    """Conjugate updates, and the constrained noninformative prior."""
    for mean, a, b in (
        ("0.5", "0.500000", "0.500000"),
        ("0.1", "0.342373", "3.08136"),
        ("0.00397", "0.49402", "123.944"),
        ("0.0001", "0.49985", "4998"),
    ):
        prior = rz.models.prior_of(rz.models.binomial(0, 1, prior=f"constrained_noninformative({mean})"))["probability"]
        for name, reference, ours in zip("ab", (a, b), prior.parameters):
            yield printed(f"constrained noninformative, mean {mean}: {name}", "mpmath", reference, ours)
    for x, n, prior, references in (
        (1, 34, "jeffreys", ("0.0428571", "0.00519923", "0.109335")),
        (4, 4, "default", ("0.9", "0.637513", "0.999538")),
        (1, 50, "constrained_noninformative(0.01)", ("0.015077", "0.00175935", "0.0391261")),
        (2, 200, "industry(EDG-FTS)", ("0.00236182", "0.00165311", "0.0031739")),
    ):
        row = rz.sample(rz.models.binomial(x, n, prior=prior), method="exact", seed=1).summary().iloc[0]
        for column, reference in zip(("mean", "p05", "p95"), references):
            yield near(f"{x} of {n}, {prior}: {column}", "closed form", reference, row[column], 0.002)


def logistic() -> Iterator[Row]:
    """Maximum likelihood."""
    for name, over, slope, error in (
        ("o_rings", "temperature_f", "-0.216234", "0.05318"),
        ("launches_by_year", "year", "-0.0343395", "0.003628"),
    ):
        row = rz.inference.maximum_likelihood(rz.models.logistic(rz.datasets.demands(name, over=over))).table.loc[
            "slope"
        ]
        yield printed(f"{name}: slope", "R's glm", slope, row["estimate"])
        yield printed(f"{name}: its standard error", "R's glm", error, row["se"])


def common_cause() -> Iterator[Row]:
    """The NRC's parameter estimates of 2020, under its generic prior. Q_t is 0.00222."""
    for (template, size), rows in pd.read_csv(REFERENCE / "ccf_counts.csv").groupby(["template", "group_size"]):
        fit = rz.sample(rz.models.alpha_factor(rows.events, prior="nrc_generic"), method="exact", seed=1)
        case, reference = f"{template}, group of {size}", str(rows.printed_mean.iloc[-1])
        yield near(
            f"{case}: mean of the last alpha", "INL/EXT-21-62940", reference, fit.summary()["mean"].iloc[-1], 0.004
        )
        if (template, size) == ("EPS-EDG-FS", 4):
            yield near(f"{case}: its 95th percentile", "closed form", "0.00468", fit.summary()["p95"].iloc[-1], 0.003)
            for testing, name, mean in (
                ("staggered", "q[2]", "2.79089e-6"),
                ("staggered", "q[4]", "2.66983e-6"),
                ("staggered", "beta", "0.00722799"),
                ("non-staggered", "q[4]", "1.04779e-5"),
            ):
                ours = rz.risk.common_cause(fit, testing=testing, q_total=0.00222).loc[name, "mean"]
                yield printed(f"{case}: mean of {name}, {testing}", QUADRATURE, mean, ours)
