"""Failure rates: NUREG/CR-6823, the BUGS pumps, and Ewing and Kunz."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import optimize, special, stats

import relzoo as rz
from benchmarks.evidence.rows import QUADRATURE, REFERENCE, Row, posterior, printed

HANDBOOK = "NUREG/CR-6823"
SAMPLES = {
    "A": np.repeat([0, 1, 2], [85, 14, 1]),
    "100 zeros": np.zeros(100),
    "B": np.repeat(np.arange(13), [49, 86, 100, 88, 68, 46, 28, 16, 9, 5, 3, 1, 1]),
}
MOMENTS = [
    ("A", (1, 7, 2, 3), "0.492812599283 2.8489588849 0.0746821504177 3.0856240693"),
    ("A", (1, 5, 2, 3), "0.609030449905 3.49461361058 0.149791289995 5.81907771933"),
    ("A", (1, 7, 1, -1), "1.4094564441 10.1389746007 1.45983259515 88.8981037325"),
    ("A", (0, 0, 2, 3), "1.29284628636 7.29359047978 inf inf"),
    ("100 zeros", (1, 7, 2, 3), "0.0592509273911 3.96254636955 0.00506158869329 44.9722635669"),
    ("B", (1, 7, 2, 3), "4.63698781004 1.54288158578 0.606721025259 0.0697103123256"),
]


def _scrams(prior: str) -> object:
    table = rz.datasets.load("scrams")
    return rz.models.gamma_poisson(table.scrams, table.thousand_critical_hours, units=table.plant, prior=prior)


def _handbook_rows(table: str) -> pd.DataFrame:
    rows = pd.read_csv(REFERENCE / "scrams_nureg_cr_6823.csv", dtype=str)
    return rows[rows.table == table].set_index("plant").drop(columns=["table", "method"]).dropna(axis=1)


def scrams_and_pumps() -> Iterator[Row]:
    """Hierarchical rates: scrams under `handbook()`, and pumps under `alpha=exponential(1), beta=gamma(0.1, 1)`."""
    yield from posterior(
        "scrams", _scrams("handbook"), {"alpha": ("1.37284", "0.30306"), "beta": ("1.20054", "0.31391")}
    )
    exact = rz.sample(_scrams("handbook"), method="exact").summary()
    for name, published in (("alpha", "1.38"), ("beta", "1.21")):
        yield printed(f"scrams: mean of {name}", f"{HANDBOOK}, by BUGS", published, exact.loc[name, "mean"])
    table = rz.datasets.load("pumps")
    pumps = rz.models.gamma_poisson(
        table.failures, table.thousand_hours, prior="alpha=exponential(1), beta=gamma(0.1, 1)"
    )
    yield from posterior("pumps", pumps, {"alpha": ("0.69717", "0.27078"), "beta": ("0.92681", "0.54282")})
    exact = rz.sample(pumps, method="exact").summary()
    for name, published in (("alpha", "0.6951"), ("beta", "0.9189")):
        yield Row(
            f"pumps: mean of {name}",
            "OpenBUGS, allowing 1% for its sampling",
            published,
            exact.loc[name, "mean"],
            0.01 * float(published),
        )
    for unit, reference in (("1", "0.05982"), ("10", "1.9898")):
        yield Row(
            f"pumps: mean rate of pump {unit}",
            QUADRATURE,
            reference,
            exact.loc[f"rate[{unit}]", "mean"],
            1e-3 * float(reference),
        )


def handbook_tables() -> Iterator[Row]:
    """The handbook's Tables 8.2 (empirical Bayes), 8.3 (Kass-Steffey) and 8.7 (hierarchical Bayes) for the scrams.

    Each row here is the entry of that table that is furthest off, relative to its tolerance. Table 8.7 came
    from BUGS, and is allowed a fiftieth of a posterior standard deviation more. Its row for Callaway misses even
    that, so Callaway is compared with a plain grid in SciPy instead.
    """
    table = rz.datasets.load("scrams")
    found = rz.inference.empirical_bayes(table.scrams, table.thousand_critical_hours, units=table.plant)
    fit = rz.sample(_scrams("handbook"), method="exact")
    industry = rz.risk.compare_estimators(fit).loc["empirical_bayes"].rename({"alpha": "shape", "beta": "rate"})
    yield printed("alpha", "independent maximisation", "1.39047", found.alpha)
    yield printed("beta", "independent maximisation", "1.21094", found.beta)
    yield printed(
        "poolability chi-square",
        HANDBOOK,
        "378.48",
        rz.inference.poolability(table.scrams, table.thousand_critical_hours).chi_square,
    )
    for number, ours in (("8.2", found.units), ("8.3", found.kass_steffey), ("8.7", rz.risk.unit_rates(fit))):
        for column, entries in _handbook_rows(number).drop(["Callaway"] * (number == "8.7")).items():
            rows = []
            for plant, text in entries.items():
                value = industry[column] if plant == "Industry" else ours.loc[plant, column]
                extra = 0.02 * ours.loc[plant, "sd"] if number == "8.7" else 0
                rows.append(
                    printed(f"{column}, worst of {len(entries)}: {plant}", f"Table {number}", text, value, extra)
                )
            yield max(rows, key=lambda row: abs(row.ours - float(row.reference)) / row.tolerance)
    for column, value in _callaway_by_grid(table).items():
        ours = rz.risk.unit_rates(fit).loc["Callaway", column]
        yield Row(f"{column}: Callaway", "a grid in SciPy", f"{value:.4f}", ours, 1e-3 * value)


def _callaway_by_grid(table: pd.DataFrame) -> dict[str, float]:
    events, exposure = table.scrams.to_numpy(), table.thousand_critical_hours.to_numpy()
    alpha, beta = np.meshgrid(*[np.linspace(0.2, 4, 100)] * 2)
    counts = stats.nbinom(alpha[..., None], beta[..., None] / (beta[..., None] + exposure))
    weights = special.softmax(counts.logpmf(events).sum(axis=-1) - alpha + stats.gamma(0.0625, scale=16).logpdf(beta))
    at = list(table.plant).index("Callaway")
    rate = stats.gamma(alpha + events[at], scale=1 / (beta + exposure[at]))
    low, high = (optimize.brentq(lambda x, p: (weights * rate.cdf(x)).sum() - p, 1, 20, (p,)) for p in (0.05, 0.95))
    return {"p05": low, "mean": (weights * rate.mean()).sum(), "p95": high}


def conjugate_updates() -> Iterator[Row]:
    """One event in 4.89 years: the handbook's Table 6.4."""
    source = f"{HANDBOOK}, Table 6.4"
    jeffreys = rz.sample(rz.models.poisson_rate(1, 4.89, prior="jeffreys"), method="exact").summary().loc["rate"]
    yield printed("Jeffreys: p05", source, "0.036", jeffreys.p05)
    yield printed("Jeffreys: p95", source, "0.80", jeffreys.p95)
    fit = rz.sample(rz.models.poisson_rate(1, 4.89, prior="constrained_noninformative(0.144)"), seed=1)
    yield printed(
        "constrained noninformative: posterior rate",
        source,
        "8.36",
        rz.risk.compare_estimators(fit).loc["constrained_noninformative", "beta"],
    )
    draws = fit.idata.posterior["rate"].values
    yield Row(
        "constrained noninformative: mean, by nuts",
        "1.5 / 8.362",
        "0.17938",
        draws.mean(),
        4 * float(array_stats.mcse(draws)),
    )
    for end, reference, ours in zip(("lower", "upper"), ("0.010", "0.97"), rz.inference.poisson_interval(1, 4.89)):
        yield printed(f"exact confidence limit: {end}", source, reference, ours)


def gap_mom() -> Iterator[Row]:
    """GaP-MoM on constructed samples with exposure 1: A has 100 units and 16 events, and B 500 and 1,502."""
    for sample, prior, references in MOMENTS:
        found = rz.inference.gap_mom(SAMPLES[sample], prior=rz.priors.ewing_kunz(*prior), terms=0).exact
        for name, reference in zip(("mean_alpha", "mean_beta", "var_alpha", "var_beta"), references.split()):
            yield printed(f"{sample}, {prior}: {name}", QUADRATURE, reference, getattr(found, name))
    for sample, values in (
        ("A", {5: "0.549993", 10: "0.501223", 50: "0.492813"}),
        ("B", {300: "6.72739", 500: "4.74346", 1000: "4.63699"}),
    ):
        table = rz.inference.gap_mom(SAMPLES[sample], terms=max(values)).convergence
        for m, reference in values.items():
            yield printed(
                f"{sample}, series at m = {m}: mean_alpha",
                "independent series",
                reference,
                table.loc[f"m = {m}", "mean_alpha"],
            )


def ewing_kunz_in_pymc() -> Iterator[Row]:
    """The same samples and hyper-priors in the PyMC model. NUTS is compared where the variances are finite."""
    for sample, prior, references in MOMENTS:
        mean_alpha, mean_beta, *variances = references.split()
        sds = [[f"{float(variance) ** 0.5:.6g}"] if variance != "inf" else [] for variance in variances]
        model, case = (
            rz.models.gamma_poisson(SAMPLES[sample], 1, prior=rz.priors.ewing_kunz(*prior)),
            f"{sample}, {prior}",
        )
        mean_alpha, mean_beta = f"{float(mean_alpha):.6g}", f"{float(mean_beta):.6g}"
        yield from posterior(case, model, {"alpha": (mean_alpha, *sds[0]), "beta": (mean_beta, *sds[1])}, ("exact",))
        if all(sds):
            yield from posterior(case, model, {"alpha": (mean_alpha,), "beta": (mean_beta,)}, ("nuts",))
