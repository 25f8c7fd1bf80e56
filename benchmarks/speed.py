"""relzoo beside hand-written PyMC, JAGS and surpyval: ``python benchmarks/speed.py`` prints Markdown tables.

It needs Linux, Debian's ``jags`` and ``r-cran-rjags``, and ``pip install surpyval``. Every fleet and every
lifetime table other than the conductors is simulated.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

import relzoo as rz

CONTESTANTS = Path(__file__).resolve().parent / "contestants"
RELZOO = [sys.executable, "-m", "relzoo"]


@dataclass(frozen=True)
class Run:
    """A finished process."""

    seconds: float
    megabytes: float
    output: str


def run(*command: object, **environment: str) -> Run:
    """Run a command, and measure its wall time and its peak resident memory."""
    with tempfile.TemporaryDirectory() as folder:
        peak, started = Path(folder, "peak"), time.perf_counter()
        # A child's peak starts from its parent's size, so a small parent launches it.
        launcher = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[2:], check=True); "
            "open(sys.argv[1], 'w').write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))"
        )
        line = [sys.executable, "-S", "-c", launcher, str(peak), *map(str, command)]
        done = subprocess.run(line, env=os.environ | environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{command} failed:\n{done.stderr}")
        return Run(time.perf_counter() - started, int(peak.read_text()) / 1024, done.stdout)


def saved(table: pd.DataFrame, name: str) -> str:
    """Write a table into the working folder."""
    table.to_csv(f"{name}.csv", index=False)
    return f"{name}.csv"


def fleet(units: int, seed: int) -> pd.DataFrame:
    """Exposures uniform on 5 to 20, and rates from Gamma(1.4, 8.6)."""
    rng = np.random.default_rng(seed)
    exposure = rng.uniform(5, 20, units)
    return pd.DataFrame({"events": rng.poisson(rng.gamma(1.4, 1 / 8.6, units) * exposure), "exposure": exposure})


def lifetimes(rows: int) -> pd.DataFrame:
    """Weibull lifetimes, about half of them right-censored."""
    rng = np.random.default_rng(1)
    life, stop = 1000 * rng.weibull(1.7, rows), rng.uniform(100, 1500, rows)
    return pd.DataFrame({"time": np.minimum(life, stop), "failed": (life < stop).astype(int)})


def line(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells: str) -> None:
    """Start a Markdown table."""
    print()
    line(*cells)
    print("|" + "---|" * len(cells))


def further_fits(title: str, work: str, tables: list[pd.DataFrame]) -> None:
    """Time each tool, and check that the posterior means agree."""
    paths = [saved(table, f"table_{at}") for at, table in enumerate(tables)]
    ours: tuple[float, float, list[np.ndarray]] | None = None
    for tool in ("relzoo", "pymc", "jags", "surpyval"):
        script = (
            ["Rscript", CONTESTANTS / "further_fit.R"]
            if tool == "jags"
            else [sys.executable, CONTESTANTS / "further_fit.py", tool]
        )
        done = run(*script, work, *paths)
        found = json.loads(done.output.splitlines()[-1])
        seconds, draws = median(found["seconds"]), [np.array(chains) for chains in found["draws"]]
        ess = min((float(array_stats.ess(chains, method="bulk")) for chains in draws), default=0.0)
        ours = ours or (seconds, ess / seconds, draws)
        errors = [
            abs(a.mean() - b.mean()) / np.hypot(array_stats.mcse(a), array_stats.mcse(b))
            for a, b in zip(draws, ours[2])
        ]
        sampled = (f"{ess:,.0f}", f"{ours[1] / (ess / seconds):,.0f}", f"{max(errors):.1f}") if draws else ("–",) * 3
        line(title, tool, f"{seconds:.3g}", f"{done.megabytes:,.0f}", f"{seconds / ours[0]:,.2f}", *sampled)
        if max(errors, default=0) > 4:
            print(f"The posteriors of relzoo and {tool} disagree.", file=sys.stderr)


def whole_processes(conductors: str) -> None:
    """From a new cache, then the median of three with it warm."""
    heading("Whole process", "First ever, s", "Warm, s", "Of hand-written", "Peak MB")
    command, reference = [*RELZOO, "life", "conductors", "--family", "gamma", "--json"], 0.0
    for title, arguments in (
        ("Hand-written PyMC script", [sys.executable, CONTESTANTS / "whole_script.py", conductors]),
        ("`relzoo life conductors --family gamma --json`", command),
        ("The same with `--method exact`", [*command, "--method", "exact"]),
    ):
        with tempfile.TemporaryDirectory() as cache:
            first, *warm = (run(*arguments, PYTENSOR_FLAGS=f"base_compiledir={cache}") for _ in range(4))
        seconds = median(each.seconds for each in warm)
        reference = reference or seconds
        line(title, f"{first.seconds:.1f}", f"{seconds:.1f}", f"{seconds / reference:.2f}", f"{warm[0].megabytes:,.0f}")


def large_jobs() -> None:
    """Whole processes with warm caches."""
    heading("Whole process", "Seconds", "Peak MB")
    groups = saved(fleet(30_000, 1).assign(type=np.arange(30_000) // 100), "groups")
    jobs = {
        **{
            f"`rate --out`, {n:,} units": ["rate", saved(fleet(n, 1), f"fleet_{n}"), "--out", "a"]
            for n in (10**4, 10**5)
        },
        **{
            f"`life --out`, {n:,} censored rows": ["life", saved(lifetimes(n), f"life_{n}"), "--out", "b"]
            for n in (10**4, 10**5)
        },
        "`rate --by --out`, 300 groups of 100 units": ["rate", groups, "--by", "type", "--out", "c"],
        "`rate scrams`": ["rate", "scrams"],
        "`rate scrams --out`": ["rate", "scrams", "--out", "d"],
        "`trend simulated_precursors --json`": ["trend", "simulated_precursors", "--json"],
    }
    for name in ("rate scrams", "life generator_fans"):
        run(*RELZOO, *name.split())
    for title, arguments in jobs.items():
        done = run(*RELZOO, *arguments, "--seed", 1)
        line(title, f"{done.seconds:.1f}", f"{done.megabytes:,.0f}")


def main() -> None:
    """Run everything in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        conductors = rz.datasets.load("conductors")
        whole_processes(saved(conductors, "conductors"))
        large_jobs()
        heading("In a warm process", "Seconds")
        for title, seconds in json.loads(run(sys.executable, CONTESTANTS / "warm_jobs.py", folder).output).items():
            line(title, f"{seconds:.2g}")
        heading(
            "Work",
            "Tool",
            "Seconds",
            "Peak MB",
            "Time over relzoo's",
            "ESS",
            "relzoo's ESS/s over its",
            "Means apart, in MC errors",
        )
        further_fits("Conductors", "gamma", [conductors * factor for factor in (1.3, 1.2, 1.1, 1)])
        further_fits("Fleet of 100", "fleet", [fleet(100, seed) for seed in (4, 3, 2, 1)])
        further_fits("Fleet of 10,000", "fleet", [fleet(100, 2), fleet(10_000, 1)])


if __name__ == "__main__":
    main()
