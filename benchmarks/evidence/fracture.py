"""Fracture: Tanaka, Narukawa and Takata."""

from collections.abc import Iterator

import relzoo as rz
from benchmarks.evidence.rows import Row, posterior, printed

STRENGTH = {"intercept": 9.2734, "slope": 6.6602}


def turbine_wheels() -> Iterator[Row]:
    """The log-probit model of the turbine wheels, under `tanaka()`."""
    table = rz.datasets.load("turbine_wheel_cracks")
    model = rz.models.log_probit(table.hundred_hours, table.cracked, table.inspected, prior="tanaka")
    estimates = rz.inference.maximum_likelihood(model).table.estimate
    for name, reference in (("intercept", "-5.1396"), ("slope", "1.3891")):
        yield printed(f"maximum likelihood: {name}", "independent maximisation", reference, estimates[name])
    yield from posterior("posterior", model, {"intercept": ("-5.178", "0.572"), "slope": ("1.400", "0.171")})


def failure_probability() -> Iterator[Row]:
    """Fixed parameters: intercept 9.2734 and slope 6.6602, which two of the paper's figures imply."""
    narrow = rz.risk.stress_strength({"mu": -2.154165087875772, "sigma": 1e-9}, STRENGTH)
    yield printed("at a load of 0.116", "closed form", "1.950e-7", narrow.summary().p50.item())
    yield printed(
        "LogNormal(-1.727, 0.28)",
        "the paper",
        "0.146",
        rz.risk.stress_strength({"mu": -1.727, "sigma": 0.28}, STRENGTH).summary().p50.item(),
    )
    for mu, reference in ((-2.64, "1.000e-4"), (-4.5, "9.902e-21")):
        result, case = rz.risk.stress_strength({"mu": mu, "sigma": 0.3}, STRENGTH, seed=1), f"LogNormal({mu}, 0.3)"
        yield printed(f"{case}: closed form", "closed form", reference, result.summary().p50.item())
        yield printed(f"{case}: trapezoid", "closed form", reference, result.trapezoid(upper=1).value)
        for name, found in (
            ("importance sampling", result.importance_sampling()),
            ("Monte Carlo", result.monte_carlo(10**7)),
        ):
            if found.value > 0:
                yield printed(f"{case}: {name}", "closed form", reference, found.value, 4 * found.error)


def deterministic_method() -> Iterator[Row]:
    """Wilks' formula at 95/95, and the conversion of ECR."""
    for order, runs in ((1, "59"), (2, "93"), (3, "124")):
        yield Row(f"runs for order {order}", "Wilks' tables", runs, rz.risk.wilks_runs(order), 0)
    yield Row("order for 1,020 runs", "the paper", "40", rz.risk.wilks_order(1020), 0)
    yield printed(
        "Cathcart-Pawel over Baker-Just at 1473.15 K",
        "the two correlations",
        "0.7686",
        rz.risk.convert_ecr(1, 1473.15, to="cathcart-pawel"),
    )
