"""Cases, outages, hazard curves and remaining life. All the inputs are constructed."""

from collections.abc import Iterator
from pathlib import Path

import relzoo as rz
from benchmarks.evidence.rows import Row, near

DATA = Path(__file__).parents[2] / "tests/data/plant_questions"


def precursors() -> Iterator[Row]:
    """One of two diesels in a common-cause group is down, at the point values."""
    tree = rz.risk.fault_tree(DATA / "diesels.xml", end_states={"damage": "sbo"}, seed=1)
    for state, given, increase in (("failed", "0.042085", "4.825e-5"), ("out", "0.0030994", "3.419e-6")):
        found = tree.case({"dg-a": state}, happened="loop").changed.point
        yield near(f"{state}: probability given the initiator", "enumeration", given, found, 2e-4)
        found = tree.case({"dg-a": state}, duration="14 days").increase.point
        yield near(f"{state}: increase over 14 days", "enumeration", increase, found, 2e-4)


def outages() -> Iterator[Row]:
    """Five exponential outages in 20,000 hours."""
    fit = rz.sample(rz.models.unavailability([4, 12, 30, 7, 19], 20_000), method="exact", seed=1)
    row, source = fit.summary().loc["unavailability"], "the beta-prime distribution"
    for name, reference in {"p05": "0.001281", "p50": "0.003600", "p95": "0.01008", "mean": "0.004387"}.items():
        yield near(f"Unavailability: {name}", source, reference, row[name], 3e-3)
    yield near("Not restored in 24 hours: mean", "closed form", "0.2055", fit.not_restored(24)["mean"].item(), 2e-3)


def hazard_curves() -> Iterator[Row]:
    """Stated fragilities under a hazard curve that is a power of the load."""
    for stated, hclpf, mean in (((0.87, 0.25, 0.35), "0.3243", "2.525e-5"), ((1.2, 0.3, 0.3), "0.4473", "1.113e-5")):
        fragility = rz.risk.fragility(*stated)
        yield near(f"Median {stated[0]}: HCLPF", "closed form", hclpf, fragility.hclpf(), 3e-4)
        found = fragility.frequency(DATA / "hazard.csv")["mean"].item()
        yield near(f"Median {stated[0]}: mean frequency", "closed form", mean, found, 3e-3)


def remaining_life() -> Iterator[Row]:
    """An exponential life whose rate has a gamma(3, 2000) posterior."""
    model = rz.models.exponential([100, 250, 400, 650], [1, 1, 0, 0], prior="gamma(1, 600)")
    row = rz.sample(model, method="exact", seed=1).remaining_life(300).iloc[0]
    for name, reference in {"p05": "34.490", "p50": "519.84", "p95": "3428.8", "chance": "0.34248"}.items():
        yield near(f"Further life, or failure within 300: {name}", "the Lomax distribution", reference, row[name], 3e-3)
