"""Regression, further families, modes, populations and forecasts."""

import math
from collections.abc import Iterator
from typing import Any

import relzoo as rz
from benchmarks.evidence.rows import QUADRATURE, Row, near, printed
from relzoo.models.lifetimes.rank_regression import rank_regression
from relzoo.models.repairs.classical import goodness_of_fit, laplace
from relzoo.models.repairs.records import histories
from relzoo.spec.recognising import describe

SURVREG, OPTIMISER = "R's survreg", "independent maximisation"


def model(family: str, name: str, formula: str | None = None, rows: str = "index >= 0", **options: Any) -> Any:
    """A bundled table under a family."""
    table = rz.datasets.load(name).query(rows)
    given = {role: role for role in ("failed", "count") if role in table}
    return getattr(rz.models, family)(table.columns[0], **given, data=table, formula=formula, **options)


def maximum(case: str, source: str, built: Any, log_likelihood: str, **estimates: str) -> Iterator[Row]:
    """A maximum. A name that is not a parameter's is part of a coefficient's."""
    found = rz.inference.maximum_likelihood(built)
    yield printed(f"{case}: log likelihood", source, log_likelihood, found.log_likelihood)
    for part, reference in estimates.items():
        name = part if part in found.table.index else next(each for each in found.table.index if part in each)
        yield printed(f"{case}: {name}", source, reference, found.table.loc[name, "estimate"])


def percentiles(case: str, source: str, fit: Any, references: dict[str, str], **derived: Any) -> Iterator[Row]:
    """To 3% of the 90% interval's width by quadrature, and 8% by sampling, which is about four Monte Carlo errors."""
    table = fit.summary()
    for name, text in references.items():
        row, (low, _, high) = derived[name].squeeze() if name in derived else table.loc[name], map(float, text.split())
        for column, reference in zip(("p05", "p50", "p95"), text.split()):
            # A positive quantity with a long tail is compared in logs.
            width = float(reference) * math.log(high / low) if low > 0 else high - low
            tolerance = (0.03 if fit.method == "exact" else 0.08) * width
            yield Row(f"{case}: {column} of {name}", source, reference, float(row[column]), tolerance)


def regression_maxima() -> Iterator[Row]:
    """Accelerated tests."""
    for case, built, log_likelihood, estimates in (
        (
            "Device A, lognormal",
            model("lognormal", "device_a", "arrhenius(celsius)"),
            "-321.7028",
            {"arrh": "0.62788", "sigma": "0.97782"},
        ),
        (
            "Device A, Weibull",
            model("weibull", "device_a", "arrhenius(celsius)"),
            "-323.6187",
            {"arrh": "0.63382", "shape": "1.4145"},
        ),
        ("Device A, Eyring", model("lognormal", "device_a", "eyring(celsius)"), "-321.6991", {"eyr": "0.59929"}),
        (
            "Mylar, four levels",
            model("lognormal", "mylar_insulation", "log(kv_per_mm)", "kv_per_mm < 300"),
            "-271.4247",
            {"kv": "-4.2891"},
        ),
        (
            "Mylar, all",
            model("lognormal", "mylar_insulation", "log(kv_per_mm)"),
            "-289.9535",
            {"kv": "-6.1004", "sigma": "1.1889"},
        ),
        ("Snubbers", model("normal", "snubbers", "design"), "-286.6587", {"design": "-86.672", "sigma": "458.56"}),
        (
            "Capacitors",
            model("weibull", "glass_capacitors", "celsius + volts"),
            "-244.2423",
            {"cels": "-0.028905", "volts": "-0.0059108"},
        ),
    ):
        yield from maximum(case, SURVREG, built, log_likelihood, **estimates)
    lots = model("weibull", "glass_capacitors", "celsius + volts", group="stand")
    yield from maximum("Capacitors by stand", OPTIMISER, lots, "-244.2423", shape="2.7487", group_sd="0.000")


def family_maxima() -> Iterator[Row]:
    """Thresholds, modes, limited populations, and rank regression."""
    alloy = rz.datasets.load("alloy_t7987")
    ends = {"lower": alloy.kilocycles - 0.5 * alloy.failed, "upper": (alloy.kilocycles + 0.5).where(alloy.failed == 1)}
    circuits = rz.datasets.load("integrated_circuits")
    early = rz.models.limited_weibull(
        circuits.hours.clip(upper=100), circuits.failed * (circuits.hours <= 100), count=circuits["count"]
    )
    modes = rz.models.competing_modes(rz.datasets.lifetimes("device_g", mode="mode"))
    for case, built, log_likelihood, estimates in (
        (
            "Alloy, threshold",
            model("weibull_3", "alloy_t7987"),
            "-363.9429",
            {"threshold": "92.993", "shape": "1.3202", "scale": "93.264"},
        ),
        ("Alloy, rounded", rz.models.weibull_3(**ends, count=alloy["count"]), "-363.9540", {"threshold": "92.925"}),
        ("Alloy, Weibull", model("weibull", "alloy_t7987"), "-376.0906", {"shape": "3.0333"}),
        ("Alloy, lognormal", model("lognormal", "alloy_t7987"), "-367.0073", {"mu": "5.1279"}),
        (
            "Alloy, log-logistic",
            model("log_logistic", "alloy_t7987"),
            "-367.0893",
            {"shape": "5.2981", "scale": "165.67"},
        ),
        ("Alloy, normal", model("normal", "alloy_t7987"), "-376.5280", {"mu": "176.91", "sigma": "60.01"}),
        (
            "Device G",
            modes,
            "-148.5264",
            {"shape[surge]": "0.67099", "scale[surge]": "449.47", "shape[wear]": "4.3373"},
        ),
        (
            "Circuits",
            model("limited_weibull", "integrated_circuits"),
            "-293.0329",
            {"fraction": "0.0067445", "shape": "0.49598"},
        ),
        ("Circuits at 100 hours", early, "-247.9123", {"fraction": "0.008245"}),
        ("Bearing cage", model("weibull", "bearing_cage"), "-76.4369", {"shape": "2.0353", "scale": "11792"}),
    ):
        yield from maximum(case, OPTIMISER, built, log_likelihood, **estimates)
    for name, right in (
        ("alloy_t7987", ("4.5061", "186.82", "4.0566")),
        ("bearing_cage", ("2.2203", "7139.2", "1.9822")),
    ):
        found = rank_regression(describe(model("weibull", name)).likelihood)
        for (direction, what), reference in zip((("x_on_y", "shape"), ("x_on_y", "scale"), ("y_on_x", "shape")), right):
            yield printed(
                f"{name}: rank regression {direction}, {what}",
                "independent least squares",
                reference,
                found[direction][what],
            )


def reference_posteriors() -> Iterator[Row]:
    """A wide prior on life at the centre of the data stands in for the references' on life at a stated condition."""
    energy = "coefficient[arrhenius(celsius)]"
    prior = f"median=lognormal(8.5172, 3), sigma=lognormal(0, 1), {energy}=normal(0.7, 1)"
    fit = rz.sample(model("lognormal", "device_a", "arrhenius(celsius)", prior=prior), method="exact", seed=1)
    right = {
        energy: "0.5171 0.64653 0.81268",
        "sigma": "0.82869 1.028 1.3148",
        "B10": "32957 65935 157570",
        "factor": "66.733 190.98 736.47",
    }
    factor = rz.risk.acceleration(fit, "celsius=10").loc["celsius=80"]
    yield from percentiles("Device A", QUADRATURE, fit, right, B10=rz.risk.b_life(fit, at="celsius=10"), factor=factor)
    prior = "threshold=uniform(0, 94), scale=lognormal(4.6052, 2), shape=lognormal(0.6931, 1)"
    fit = rz.sample(model("weibull_3", "alloy_t7987", prior=prior), method="exact", seed=1)
    right = {"threshold": "79.618 90.456 93.609", "shape": "1.1498 1.4029 1.7414", "B10": "103.05 109.41 116.22"}
    yield from percentiles("Alloy", QUADRATURE, fit, right, B10=rz.risk.b_life(fit))
    fit = rz.sample(
        model("limited_weibull", "integrated_circuits", prior="scale=lognormal(4.6052, 2), shape=lognormal(0, 1)"),
        method="exact",
        seed=1,
    )
    yield from percentiles(
        "Circuits", QUADRATURE, fit, {"fraction": "0.0050307 0.0069529 0.0093297", "scale": "15.861 31.876 70.887"}
    )
    prior = ", ".join(
        f"scale[{mode}]=lognormal(5.7038, 2), shape[{mode}]=lognormal(0.4055, 1)" for mode in ("surge", "wear")
    )
    fit = rz.sample(rz.models.competing_modes(rz.datasets.lifetimes("device_g", mode="mode"), prior=prior), seed=1)
    right = {
        "shape[surge]": "0.43996 0.65707 0.93618",
        "scale[wear]": "305.48 364.83 534.3",
        "R200": "0.36067 0.48929 0.61953",
    }
    yield from percentiles("Device G", QUADRATURE, fit, right, R200=rz.risk.reliability(fit, 200))
    prior = (
        "scale=lognormal(6.9078, 3), shape=lognormal(0, 1), coefficient[celsius]=normal(0, 0.2), "
        "coefficient[volts]=normal(0, 0.02)"
    )
    fit = rz.sample(model("weibull", "glass_capacitors", "celsius + volts", group="stand", prior=prior), seed=1)
    right = {
        "coefficient[volts]": "-0.009192 -0.005752 -0.002138",
        "group_sd": "0.03096 0.2192 0.5657",
        "B10": "342.5 645.8 1214",
    }
    yield from percentiles(
        "Capacitors by stand", "JAGS", fit, right, B10=rz.risk.b_life(fit, at="celsius=170, volts=200")
    )
    fit = rz.sample(
        model("weibull", "bearing_cage", prior="b0.5=lognormal(6.9078, 2), shape=lognormal(0.4055, 1)"),
        method="exact",
        seed=1,
    )
    yield from percentiles(
        "Bearing cage",
        QUADRATURE,
        fit,
        {"shape": "0.91589 1.7067 2.8341", "B10": "2588.7 5326.7 28696"},
        B10=rz.risk.b_life(fit),
    )
    yield near(
        "Bearing cage: mean failures in 300 hours",
        QUADRATURE,
        "4.54",
        rz.risk.forecast(fit, 300)["mean"].iloc[-1],
        0.005,
    )


def repairs() -> Iterator[Row]:
    """The valve seats, and the growth test of MIL-HDBK-189."""
    valves, growth = rz.datasets.repairs("valve_seats"), rz.datasets.repairs("growth_test")
    yield from maximum(
        "Valve seats", OPTIMISER, rz.models.power_law(valves), "-346.4903", shape="1.3996", scale="553.64"
    )
    yield from maximum(
        "Growth test", OPTIMISER, rz.models.power_law(growth), "-90.3301", shape="0.71634", scale="3.0127"
    )
    fit = rz.sample(
        rz.models.power_law(valves, prior="shape=lognormal(0, 1), expected=lognormal(0.33, 2)"), method="exact", seed=1
    )
    table = rz.risk.mcf(fit, [300, 600, 653])
    for age, estimate, error in ((300, "0.46341", "0.110"), (600, "1.0143", "0.174"), (653, "1.5427", "0.312")):
        yield printed(f"Valve seats: MCF at {age}", "R's survfit", estimate, table.loc[age, "estimate"])
        yield printed(f"Valve seats: its robust error at {age}", "R's survfit", error, table.loc[age, "se"])
    yield from percentiles(
        "Valve seats",
        QUADRATURE,
        fit,
        {"shape": "1.0815 1.3807 1.7305", "MCF300": "0.29916 0.42464 0.58603"},
        MCF300=table.loc[300],
    )
    fit = rz.sample(
        rz.models.power_law(growth, prior="shape=gamma(2, 1), expected=gamma(1, 0.02)"), method="exact", seed=1
    )
    yield from percentiles(
        "Growth test",
        "closed form",
        fit,
        {"shape": "0.53619 0.74092 0.99218", "MTBF": "9.8331 15.015 23.677"},
        MTBF=rz.risk.mtbf(fit),
    )
    ages = rz.datasets.load("growth_test").query("failed == 1").hours
    for case, end, right in (
        ("to 300 hours", 300, ("-2.318", "0.091061", "0.68981")),
        ("to its last failure", "last", ("-2.371", "0.10166", "0.68661")),
    ):
        found = histories(ages, end=end)
        ours = (
            laplace(found)["statistic"],
            goodness_of_fit(found)["statistic"],
            goodness_of_fit(found)["unbiased_shape"],
        )
        for what, reference, value in zip(("Laplace's statistic", "Cramér-von Mises", "unbiased shape"), right, ours):
            yield printed(f"Growth test {case}: {what}", "closed form", reference, value)
