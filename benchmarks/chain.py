"""Calibration of the whole chain: ``python -m benchmarks chain [PLANTS]``.

Each plant is simulated from known rates. Its tables are read, fitted, saved and put in a tree, as a user would do it.
The system fails if two of its three pumps fail, or if both of its valves do. The valves have a common cause, and
take their total from the fit of their demands.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import relzoo as rz

MISSION = 72.0  # hours
TREE = """<opsa-mef><define-fault-tree name="plant">
<define-gate name="top"><or>
  <atleast min="2"><basic-event name="p0"/><basic-event name="p1"/><basic-event name="p2"/></atleast>
  <and><basic-event name="v0"/><basic-event name="v1"/></and>
</or></define-gate>
<define-CCF-group name="valves" model="alpha-factor">
  <members><basic-event name="v0"/><basic-event name="v1"/></members>
</define-CCF-group>
</define-fault-tree></opsa-mef>"""


@dataclass(frozen=True)
class Design:
    """The shape of the pumps' gamma distribution, and the failures expected of one pump and of all the valves."""

    alpha: float
    pump_failures: float
    valve_failures: float


DESIGNS = [Design(2, 5, 10), Design(2, 0.5, 2), Design(0.5, 5, 10), Design(0.5, 1, 2)]
PUMPS, YEARS, DEMANDS, EVENTS, SHARED = 12, 4.0, 20_000, 100, 0.03


def true_top(rates: np.ndarray, total: float) -> float:
    """In closed form, from the first three pumps' hourly rates and a valve's total probability."""
    a, b, c = -np.expm1(-rates[:3] * MISSION)
    pumps = a * b + a * c + b * c - 2 * a * b * c
    together, alone = 2 * SHARED / (1 + SHARED) * total, (1 - SHARED) / (1 + SHARED) * total
    return float(1 - (1 - pumps) * (1 - together) * (1 - alone**2))


def rank_of_the_truth(design: Design, seed: int) -> float:
    """The share of the tree's draws that lie below the plant's true probability."""
    rng = np.random.default_rng([seed, DESIGNS.index(design)])
    yearly = rng.gamma(design.alpha, design.pump_failures / YEARS / design.alpha, PUMPS)
    total, shared = design.valve_failures / DEMANDS, rng.binomial(EVENTS, SHARED)
    pumps = pd.DataFrame({"pump": range(PUMPS), "failures": rng.poisson(yearly * YEARS), "years": YEARS})
    with tempfile.TemporaryDirectory() as name:
        folder, exact = Path(name), {"method": "exact", "seed": seed}
        pumps.to_csv(folder / "pumps.csv", index=False)
        (folder / "tree.xml").write_text(TREE)
        rates = rz.datasets.rates(folder / "pumps.csv", exposure="years")
        saved = rz.sample(rz.models.gamma_poisson(rates), **exact).save(folder / "pumps.nc")
        valve = rz.sample(rz.models.binomial(rng.binomial(DEMANDS, total), DEMANDS), **exact)
        group = rz.sample(rz.models.alpha_factor([EVENTS - shared, shared], q_total=valve), **exact)
        events = {f"p{at}": f"{saved}:{at}" for at in range(3)} | {"valves": group.save(folder / "valves.nc")}
        tree = rz.risk.fault_tree(folder / "tree.xml", events, mission_time="3 days", seed=seed)
    return float(np.mean(tree.draws < true_top(yearly / 8766, total)))


def main(plants: str = "300") -> None:
    """Print a Markdown table, working on two processes."""
    print("| Pumps' shape | Failures of a pump | Failures of the valves | Held | Truth above | Truth below |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for design in DESIGNS:
            ranks = np.array(
                list(pool.map(rank_of_the_truth, [design] * int(plants), range(int(plants)), chunksize=10))
            )
            above, below = np.mean(ranks > 0.95), np.mean(ranks < 0.05)
            shares = " | ".join(f"{share:.0%}" for share in (1 - above - below, above, below))
            print(f"| {design.alpha:g} | {design.pump_failures:g} | {design.valve_failures:g} | {shares} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
