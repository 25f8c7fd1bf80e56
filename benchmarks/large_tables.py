"""Large simulated tables, a plant of 200 fits, and memory over many fits: ``python -m benchmarks large_tables [PART]``.

It needs ``pip install lifelines``.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.plant import write_plant
from benchmarks.speed import CONTESTANTS, RELZOO, fleet, heading, lifetimes, line, releases, run, saved, with_covariates

FORMULA = " + ".join(f"x{at}" for at in range(10))


def counts_with_covariates(rows: int) -> pd.DataFrame:
    """Poisson counts whose log rate has ten normal covariates."""
    rng = np.random.default_rng(1)
    x = pd.DataFrame(rng.normal(size=(rows, 10))).add_prefix("x")
    exposure = rng.uniform(5, 20, rows)
    return x.assign(events=rng.poisson(0.1 * exposure * np.exp(0.1 * x.sum(axis=1))), exposure=exposure)


def regressions() -> None:
    """The posterior beside a point estimate."""
    heading("100,000 rows, 10 covariates", "Posterior, s", "Point estimate, s", "Ratio", "Least ESS")
    tables = saved(with_covariates(10**5), "lives"), saved(counts_with_covariates(10**5), "counts")
    found = json.loads(run(sys.executable, CONTESTANTS / "large_regressions.py", *tables).output)
    for title, (ours, theirs, ess) in found.items():
        line(title, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}", f"{ess:,.0f}")


def beside_earlier_release() -> None:
    """Whole processes, once each, with warm caches."""
    heading("Whole process", "This checkout, s", "The earlier commit, s", "Share")
    write_plant(Path.cwd(), 50_000)
    regression = [*RELZOO, "life", "--formula", FORMULA, "--seed", 1, "--json"]
    seconds = []
    for release in releases():
        run(*regression, saved(with_covariates(1000), "little"), **release)
        lives = run(*regression, saved(with_covariates(10**5), "lives"), **release)
        plant = run(*RELZOO, "study", "study.toml", "--no-reports", "--out", tempfile.mkdtemp(dir="."), **release)
        seconds.append([lives.seconds, plant.seconds])
    for title, now, before in zip(("The Weibull regression, with its checks", "The plant of 200 fits"), *seconds):
        line(title, f"{now:.1f}", f"{before:.1f}", f"{now / before:.2f}")


def a_million_rows() -> None:
    """Whole processes, with their checks and JSON."""
    heading("Command", "100,000 rows, s", "1,000,000 rows, s", "Ratio", "100,000 rows, MB", "1,000,000 rows, MB")
    for command, table in (("life", lifetimes), ("rate", lambda rows: fleet(rows, 1))):
        runs = [run(*RELZOO, command, saved(table(rows), "t"), "--seed", 1, "--json") for rows in (100, 10**5, 10**6)]
        _, small, large = runs
        times = (f"{each:.1f}" for each in (small.seconds, large.seconds, large.seconds / small.seconds))
        line(f"`{command}`", *times, f"{small.megabytes:,.0f}", f"{large.megabytes:,.0f}")


def many_fits() -> None:
    """Resident memory in one process."""
    resident = json.loads(run(sys.executable, CONTESTANTS / "many_fits.py").output)
    heading("After so many fits", *resident)
    line("Resident MB", *(f"{each:,.0f}" for each in resident.values()))


def main(*names: str) -> None:
    """Run the named parts, or all, in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in (regressions, beside_earlier_release, a_million_rows, many_fits):
            if part.__name__ in names or not names:
                part()


if __name__ == "__main__":
    main(*sys.argv[1:])
