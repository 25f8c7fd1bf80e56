"""Models built from parts, and tests of a system. The references come from grids and importance sampling in SciPy."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pymc as pm

import relzoo as rz
from benchmarks.evidence.rows import QUADRATURE, Row, near

TRAINS = """gate,type,inputs
top,or,both signal
both,and,train-a train-b
train-a,or,pump-a valve-a
train-b,or,pump-b valve-b
"""


def two_trains(pump: object, valve: object, signal: object) -> dict[str, object]:
    """The events of `TRAINS`, in which like components have one probability."""
    return {"pump-a": pump, "pump-b": pump, "valve-a": valve, "valve-b": valve, "signal": signal}


def shared_shape() -> Iterator[Row]:
    """Two designs of snubber, to 1%."""
    with pm.Model() as model:
        shape = rz.priors.gamma(2, 1).create_variable("shape")
        for design, rows in rz.datasets.load("snubbers").groupby("design"):
            prior = {"shape": shape, "scale": "lognormal(7, 2)"}
            rz.models.weibull(rows.cycles, rows.failed, count=rows["count"], name=design, prior=prior)
    parts = rz.sample(model, method="exact", seed=1).parts
    found = {
        "shape": (parts["old"].summary().loc["shape"], "1.337 1.728 2.179"),
        "B10, old": (parts["old"].b_life(10).iloc[0], "242.7 339.5 446.3"),
        "B10, new": (parts["new"].b_life(10).iloc[0], "283.2 400.4 533.9"),
    }
    for name, (ours, references) in found.items():
        for percentile, reference in zip(("p05", "p50", "p95"), references.split()):
            yield near(
                f"Snubbers with one shape: {percentile} of {name}", QUADRATURE, reference, ours[percentile], 0.01
            )


def system_tests() -> Iterator[Row]:
    """Constructed tests at three levels. The means are to four Monte Carlo errors of 8,000 independent draws."""
    components = two_trains(*(rz.priors.beta(x + 0.5, n - x + 0.5) for x, n in ((2, 40), (0, 25), (0, 60))))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trains.csv").write_text(TRAINS)
        observed = {"train-a": (4, 30), "top": (1, 12)}
        after = rz.risk.fault_tree(Path(folder, "trains.csv"), components, observed=observed, seed=1).updated["after"]
    references = {"pump-a": "0.0868", "valve-a": "0.0305", "signal": "0.0121", "train-a": "0.115", "top": "0.0267"}
    for name, reference in references.items():
        error = (after.loc[name, "p95"] - after.loc[name, "p05"]) / 3.29 / np.sqrt(8000)
        quantity = f"Two trains, tested at three levels: mean of {name}"
        yield Row(quantity, "independent importance sampling", reference, after.loc[name, "mean"], 4 * error)
