"""Time a study of a simulated plant: ``python -m benchmarks plant [WORK_ORDERS]``."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

UNITS, CLASSES, MODES, EVENTS = 5000, 100, ("fails to run", "leaks"), 1000


def write_plant(folder: Path, orders: int) -> None:
    """A hundred classes of units with two modes each, and 1,000 basic events in 250 pairs of trains."""
    rng = np.random.default_rng(1)
    tags = np.array([f"U{at:04}" for at in range(UNITS)])
    installed = np.datetime64("2005-01-01") + rng.integers(0, 3000, UNITS)
    register = {"tag": tags, "class": [f"c{at % CLASSES}" for at in range(UNITS)], "installed": installed}
    pd.DataFrame(register).to_csv(folder / "register.csv", index=False)
    days = np.datetime64("2016-01-01") + rng.integers(0, 3650, orders)
    log = {"order": [f"WO{at}" for at in range(orders)], "tag": rng.choice(tags, orders), "date": days}
    pd.DataFrame(log | {"mode": rng.choice(MODES, orders)}).to_csv(folder / "log.csv", index=False)
    fits = [f"c{at}-{mode}" for at in range(CLASSES) for mode in range(len(MODES))]
    events = [f"{fits[at % len(fits)]}-e{at}" for at in range(EVENTS)]
    gates = [f"top,or,{' '.join(f'pair{at}' for at in range(EVENTS // 4))}"]
    gates += [f"pair{at},and,train{2 * at} train{2 * at + 1}" for at in range(EVENTS // 4)]
    gates += [f"train{at},or,{events[2 * at]} {events[2 * at + 1]}" for at in range(EVENTS // 2)]
    (folder / "tree.csv").write_text("\n".join(["gate,type,inputs", *gates]))
    lines = ["seed = 1"]
    for fit in fits:
        group, mode = fit.split("-")
        lines += [f"[fits.{fit}]", 'command = "rate"', 'data = "log.csv"', 'register = "register.csv"', "pooled = true"]
        lines += [
            f'where = {{ class = "{group}", mode = "{MODES[int(mode)]}" }}',
            "since = 2016-01-01",
            "as_of = 2025-12-31",
        ]
    lines += ["[system]", 'model = "tree.csv"', "mission_time = 24", "[system.events]"]
    (folder / "study.toml").write_text("\n".join([*lines, *(f'"{fit}-e*" = "{fit}"' for fit in fits)]))


def main() -> None:
    """Print the time of a first run and of a second, and the peak memory of any one process."""
    with tempfile.TemporaryDirectory() as name:
        write_plant(Path(name), int(sys.argv[1]) if sys.argv[1:] else 50_000)
        for run in ("first run", "nothing changed"):
            start = time.perf_counter()
            command = [sys.executable, "-m", "relzoo", "study", "study.toml", "--out", "out", "--no-reports"]
            subprocess.run(command, cwd=name, check=True, stdout=subprocess.DEVNULL)
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            print(f"{run}: {time.perf_counter() - start:.1f} s, {peak:.0f} MB")


if __name__ == "__main__":
    main()
