"""relzoo beside PyMC, JAGS and surpyval: ``python -m benchmarks speed [PART...]`` prints Markdown tables.

It needs Linux, Debian's ``jags`` and ``r-cran-rjags``, and ``pip install surpyval``. Every table that is not bundled
is simulated.
"""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

import relzoo as rz

CONTESTANTS = Path(__file__).resolve().parent / "contestants"
RELZOO = [sys.executable, "-m", "relzoo"]
IMPORTS = "import gc; gc.disable(); import pymc; gc.freeze()"
EARLIER = "92f12bf"  # the commit of the release before
ROUNDS = 9  # for the short jobs, whose times vary most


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


def in_groups(groups: int) -> pd.DataFrame:
    """A `fleet` with a hundred units of each type."""
    return fleet(100 * groups, 1).assign(type=np.arange(100 * groups) // 100)


def lifetimes(rows: int) -> pd.DataFrame:
    """Weibull lifetimes, about half of them right-censored."""
    rng = np.random.default_rng(1)
    life, stop = 1000 * rng.weibull(1.7, rows), rng.uniform(100, 1500, rows)
    return pd.DataFrame({"time": np.minimum(life, stop), "failed": (life < stop).astype(int)})


def demands(units: int) -> pd.DataFrame:
    """From 50 to 500 demands, with probabilities from Beta(2, 100)."""
    rng = np.random.default_rng(1)
    tries = rng.integers(50, 500, units)
    return pd.DataFrame({"failures": rng.binomial(tries, rng.beta(2, 100, units)), "demands": tries})


def with_covariates(rows: int) -> pd.DataFrame:
    """`lifetimes`, with ten normal covariates that each act on log life."""
    x = pd.DataFrame(np.random.default_rng(2).normal(size=(rows, 10))).add_prefix("x")
    table = lifetimes(rows)
    return table.assign(time=table.time * np.exp(0.1 * x.sum(axis=1))).join(x)


def repairs(systems: int) -> pd.DataFrame:
    """Ten repairs a system on average, with shape 1.3."""
    rng = np.random.default_rng(1)
    ends = rng.uniform(500, 1500, systems)
    system = np.arange(systems).repeat(rng.poisson(10 * (ends / 1000) ** 1.3))
    ages = np.r_[ends[system] * rng.random(len(system)) ** (1 / 1.3), ends]
    columns = {"system": np.r_[system, :systems], "age": ages, "failed": 1 * (np.arange(len(ages)) < len(system))}
    return pd.DataFrame(columns).sort_values(["system", "age"])


def wear(units: int, *, uneven: bool = False) -> pd.DataFrame:
    """Fifty readings a unit, with drifts that differ, a Wiener term and errors of reading."""
    rng = np.random.default_rng(1)
    gaps = rng.uniform(0.5, 1.5, (units, 50)) if uneven else np.ones((units, 50))
    hours = gaps.cumsum(axis=1)
    drifts = rng.normal(0.1, 0.02, (units, 1))
    levels = drifts * hours + 0.05 * (np.sqrt(gaps) * rng.standard_normal(gaps.shape)).cumsum(axis=1)
    readings = (levels + 0.05 * rng.standard_normal(levels.shape)).ravel()
    return pd.DataFrame({"unit": np.arange(units).repeat(50), "hours": hours.ravel(), "wear": readings})


def line(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells: str) -> None:
    """Start a Markdown table."""
    print()
    line(*cells)
    print("|" + "---|" * len(cells))


def further_fits(title: str, work: str, tables: list[pd.DataFrame], others: str) -> None:
    """Time each tool, and check that the posterior means agree."""
    paths = [saved(table, f"table_{at}") for at, table in enumerate(tables)]
    ours: tuple[float, float, list[np.ndarray]] | None = None
    for tool in ("relzoo", *others.split()):
        script = (
            ["Rscript", CONTESTANTS / "further_fit.R"]
            if tool == "jags"
            else [sys.executable, CONTESTANTS / "further_fit.py", tool]
        )
        with tempfile.TemporaryDirectory() as cache:  # an earlier benchmark's would hold code for these very priors
            done = run(*script, work, *paths, PYTENSOR_FLAGS=f"base_compiledir={cache}")
        found = json.loads(done.output.splitlines()[-1])
        seconds, draws = median(found["seconds"]), [np.array(chains) for chains in found["draws"]]
        ess = min((float(array_stats.ess(chains, method="bulk")) for chains in draws), default=0.0)
        ours = ours or (seconds, ess / seconds, draws)
        errors = [
            abs(a.mean() - b.mean()) / np.hypot(array_stats.mcse(a), array_stats.mcse(b))
            for a, b in zip(draws, ours[2])
        ]
        ratio = ours[1] / (ess / seconds) if draws else 0.0
        sampled = (f"{ess:,.0f}", f"{ratio:,.{int(ratio < 1)}f}", f"{max(errors):.1f}") if draws else ("–",) * 3
        line(
            title,
            {"exact": "relzoo, exact", "sampler": "relzoo, within nutpie"}.get(tool, tool),
            f"{seconds:.3g}",
            f"{done.megabytes:,.0f}",
            f"{seconds / ours[0]:,.2f}",
            *sampled,
        )
        if max(errors, default=0) > 4:
            print(f"The posteriors of relzoo and {tool} disagree.", file=sys.stderr)


def whole_processes() -> None:
    """From a new cache, then the median of `ROUNDS` with it warm. They take turns, so that a slow spell hits all."""
    heading("Whole process", "First ever, s", "Warm, s", "Of hand-written", "Peak MB")
    conductors = saved(rz.datasets.load("conductors"), "conductors")
    command = [*RELZOO, "life", "conductors", "--family", "gamma", "--json"]
    jobs: dict[str, Sequence[object]] = {
        "Hand-written PyMC script": [sys.executable, CONTESTANTS / "whole_script.py", conductors],
        "`relzoo life conductors --family gamma --json`": command,
        "The same with `--method exact`": [*command, "--method", "exact"],
        "Only importing PyMC": [sys.executable, "-c", IMPORTS],
        "`relzoo --help`": [*RELZOO, "--help"],
        "Only importing Typer": [sys.executable, "-c", "import typer"],
    }
    caches = {title: Path(tempfile.mkdtemp(dir=".")).resolve() for title in jobs}
    runs: dict[str, list[Run]] = {title: [] for title in jobs}
    for _ in range(1 + ROUNDS):
        for title, arguments in jobs.items():
            runs[title].append(run(*arguments, PYTENSOR_FLAGS=f"base_compiledir={caches[title]}"))
    reference = 0.0
    for title, (first, *warm) in runs.items():
        seconds = median(each.seconds for each in warm)
        reference = reference or seconds
        line(title, f"{first.seconds:.3g}", f"{seconds:.2g}", f"{seconds / reference:.2f}", f"{warm[0].megabytes:,.0f}")


def large_jobs() -> None:
    """Whole processes with warm caches."""
    heading("Whole process", "Seconds", "Peak MB")
    groups = saved(in_groups(300), "groups")
    formula = " + ".join(f"x{at}" for at in range(10))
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
        "The same for 3,000 groups": ["rate", saved(in_groups(3000), "more_groups"), "--by", "type", "--out", "g"],
        "`degradation --json`, 1,000 units of 50 readings": [
            "degradation",
            saved(wear(1000), "wear"),
            *("--threshold", 8, "--json"),
        ],
        "The same, each read at its own ages": [
            "degradation",
            saved(wear(1000, uneven=True), "uneven"),
            *("--threshold", 8, "--json"),
        ],
        "`demand --out`, 10,000 units": ["demand", saved(demands(10**4), "demands"), "--out", "e"],
        "`life --formula --json`, 100,000 rows, 10 covariates": [
            "life",
            saved(with_covariates(10**5), "x"),
            "--json",
            "--formula",
            formula,
        ],
        "`repairs --out`, 10,000 systems, 100,000 repairs": ["repairs", saved(repairs(10**4), "repairs"), "--out", "f"],
        "`ccf diesel_ccf`": ["ccf", "diesel_ccf"],
        "`rate scrams`": ["rate", "scrams"],
        "`rate scrams --out`": ["rate", "scrams", "--out", "d"],
        "`trend simulated_precursors --json`": ["trend", "simulated_precursors", "--json"],
    }
    for name in ("rate scrams", "life generator_fans", "demand rats", "repairs valve_seats"):
        run(*RELZOO, *name.split())
    run(*RELZOO, "degradation", saved(wear(20), "little_wear"), "--threshold", 8, "--seed", 1)
    run(*RELZOO, "life", saved(with_covariates(1000), "little_x"), "--formula", formula, "--seed", 1)
    for title, arguments in jobs.items():
        done = run(*RELZOO, *arguments, "--seed", 1)
        line(title, f"{done.seconds:.1f}", f"{done.megabytes:,.0f}")


def releases() -> list[dict[str, str]]:
    """The environments in which this checkout runs, and `EARLIER`, which git supplies."""
    archive = subprocess.run(["git", "archive", EARLIER], cwd=CONTESTANTS.parents[1], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall("earlier", filter="data")
    compileall.compile_dir("earlier", quiet=1)
    return [{}, {"PYTHONPATH": str(Path("earlier").resolve())}]


def beside_earlier_release() -> None:
    """The same commands under both `releases`; medians of three."""
    heading("Work", "This checkout, s", "The earlier commit, s", "Share")
    both = releases()
    for release in both:
        run(*RELZOO, "rate", "scrams", **release)
    script = CONTESTANTS / "own_models.py"
    ours, earlier = (json.loads(run(sys.executable, script, **each).output.splitlines()[-1]) for each in both)
    for title, seconds in ours.items():
        line(title, f"{seconds:.2g}", f"{earlier[title]:.2g}", f"{seconds / earlier[title]:.2f}")
    exact = [*RELZOO, "life", "conductors", "--family", "gamma", "--json", "--method", "exact"]
    now, before = np.median([[run(*exact, **each).seconds for each in both] for _ in range(5)], axis=0)
    line("The exact method, from the shell", f"{now:.1f}", f"{before:.1f}", f"{now / before:.2f}")
    for title, arguments in (
        ("300 groups of 100 units", [saved(in_groups(300), "groups"), "--by", "type"]),
        ("100,000 units", [saved(fleet(10**5, 1), "fleet")]),
    ):
        command = [*RELZOO, "rate", *arguments, "--seed", 1, "--out"]
        rounds = [[run(*command, tempfile.mkdtemp(dir="."), **each).seconds for each in both] for _ in range(3)]
        now, before = np.median(rounds, axis=0)
        line(title, f"{now:.1f}", f"{before:.1f}", f"{now / before:.2f}")


def demands_beside_rates() -> None:
    """The two commands in turn, for fleets of one size; medians of `ROUNDS`."""
    heading("Whole process, with `--out`", "`demand`, s", "`rate`, s", "Ratio")
    commands = [["demand", saved(demands(10**4), "demands")], ["rate", saved(fleet(10**4, 1), "rates")]]
    rounds = [
        [run(*RELZOO, *each, "--seed", 1, "--out", "out").seconds for each in commands] for _ in range(1 + ROUNDS)
    ]
    of_demands, of_rates = np.median(rounds[1:], axis=0)  # the first round warms the caches
    line("10,000 units", f"{of_demands:.1f}", f"{of_rates:.1f}", f"{of_demands / of_rates:.2f}")


def warm_jobs() -> None:
    """Smaller jobs, the second time that they run."""
    heading("In a warm process", "Seconds")
    for title, seconds in json.loads(run(sys.executable, CONTESTANTS / "warm_jobs.py", Path.cwd()).output).items():
        line(title, f"{seconds:.2g}")


def beside_peers() -> None:
    """Each kind beside the tools that have its model."""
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
    load, every = rz.datasets.load, "sampler exact pymc jags surpyval"
    fits = 1 + ROUNDS
    device = load("device_a").pipe(lambda table: table.loc[table.index.repeat(table["count"])])
    device["x"] = 11604.518 / (device.celsius + 273.15)
    device["x"] -= device.x[device.failed == 1].mean()  # centred for every tool, as a careful analyst would
    modes = load("device_g").pipe(
        lambda table: table.iloc[:, :1].assign(mode=table["mode"].where(table["mode"].isin(["wear", "surge"])))
    )
    further_fits("Conductors", "gamma", [load("conductors") * factor for factor in np.linspace(1.3, 1, fits)], every)
    further_fits("Fleet of 100", "fleet", [fleet(100, seed) for seed in range(fits, 0, -1)], every)
    further_fits("Fleet of 10,000", "fleet", [fleet(100, 2), fleet(10_000, 1)], every)
    further_fits("Rats", "demands", [load("rats")[["failures", "demands"]]] * fits, "sampler pymc jags")
    further_fits("Device A", "regression", [device[["hours", "failed", "x"]]] * fits, "sampler pymc jags surpyval")
    further_fits("Valve seats", "repairs", [load("valve_seats")] * fits, "surpyval")
    further_fits("Integrated circuits", "limited", [load("integrated_circuits")] * fits, "surpyval")
    further_fits("Device G's modes", "modes", [modes] * fits, "surpyval")


def main(*names: str) -> None:
    """Run the named parts, or all, in a scratch folder."""
    compileall.compile_dir(Path(rz.__file__).parent, quiet=1)  # as pip does when it installs
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        parts = whole_processes, large_jobs, beside_earlier_release, demands_beside_rates, warm_jobs, beside_peers
        for part in parts:
            if part.__name__ in names or not names:
                part()


if __name__ == "__main__":
    main(*sys.argv[1:])
