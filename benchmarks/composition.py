"""Coverage and false alarms of models that users build: ``python -m benchmarks composition [PART...]``.

All data are simulated. In the studies of coverage, the true values are drawn from the priors.
"""

import sys
import tempfile
import time
from collections import Counter
from contextlib import chdir
from pathlib import Path

import numpy as np
import pymc as pm

import relzoo as rz
from benchmarks.evidence.composition import TRAINS, two_trains
from benchmarks.speed import heading, line


def joint_model(repeats: int = 300) -> None:
    """Two designs share a Weibull's shape, and a third of their lives are censored."""
    rng, held = np.random.default_rng(1), Counter()
    for seed in range(repeats):
        shape, scales = rng.gamma(6, 1 / 3), rng.lognormal(7, 0.5, 2)
        with pm.Model() as model:
            shared = rz.priors.gamma(6, 3).create_variable("shape")
            for name, scale in zip("ab", scales):
                lives = scale * rng.weibull(shape, 10)
                ends = np.r_[np.inf, 1e-3, rng.uniform(500, 2500, 8)]
                prior = {"shape": shared, "scale": "lognormal(7, 0.5)"}
                rz.models.weibull(np.minimum(lives, ends), lives < ends, name=name, prior=prior)
        draws = rz.sample(model, seed=seed, draws=250).tree["posterior"]
        found = {
            "The shared shape": (draws["shape"], shape),
            "One design's scale": (draws["a::scale"], scales[0]),
            "The ratio of the two B10 lives": (draws["a::scale"] / draws["b::scale"], scales[0] / scales[1]),
        }
        held.update(name for name, (own, truth) in found.items() if 0.05 < (own < truth).mean() < 0.95)
    heading("A joint model", "Held")
    for name, count in held.items():
        line(name, f"{count / repeats:.0%}")


def system_tests(repeats: int = 200) -> None:
    """Two trains with tests at three levels, without a common cause and with one that the tree lacks."""
    rng = np.random.default_rng(1)
    Path("trains.csv").write_text(TRAINS)
    heading("Common cause", "Pump held", "Valve held", "Train held", "System held", "`levels_agree` warns")
    for common in (0, 0.15):
        counts, size = np.zeros(5), repeats // (4 if common else 1)
        for seed in range(size):
            pump, valve, signal = chances = rng.beta(1, [15, 40, 100])
            train = 1 - (1 - pump) * (1 - valve)
            top = 1 - (1 - train**2) * (1 - signal) * (1 - common)
            own = rng.binomial([40, 25, 60], chances)
            priors = [rz.priors.beta(1 + x, b + n - x) for x, b, n in zip(own, (15, 40, 100), (40, 25, 60))]
            observed = {"train-a": (rng.binomial(30, train), 30), "top": (rng.binomial(40, top), 40)}
            tree = rz.risk.fault_tree("trains.csv", two_trains(*priors), observed=observed, seed=seed)
            after = tree.updated["after"].loc[["pump-a", "valve-a", "train-a", "top"]]
            truth = np.array([pump, valve, train, top])
            counts += [*((after.p05 < truth) & (truth < after.p95)), rz.check(tree)["levels_agree"].verdict != "pass"]
        line(common or "None", *(f"{count / size:.0%}" for count in counts))


def _hierarchy(rng: np.random.Generator) -> None:
    hours = np.linspace(5, 100, 10)
    rates = pm.Gamma("rates", pm.Exponential("alpha", 1), pm.Gamma("beta", 1, 0.5), shape=10)
    pm.Poisson("failures", rates * hours, observed=rng.poisson(rng.gamma(1.5, 1 / 3, 10) * hours))


def _censored_weibull(rng: np.random.Generator) -> None:
    lives = pm.Weibull.dist(pm.LogNormal("shape", 0.5, 0.7), pm.LogNormal("scale", 7, 1.5))
    pm.Censored("life", lives, None, 1100, observed=np.minimum(1000 * rng.weibull(1.8, 40), 1100))


def _line(rng: np.random.Generator) -> None:
    x = np.linspace(-1, 1, 30)
    mean = pm.Normal("intercept", 0, 10) + pm.Normal("slope", 0, 10) * x
    pm.Normal("y", mean, pm.HalfNormal("sd", 3), observed=1 + 2 * x + rng.normal(0, 0.5, 30))


def _logistic(rng: np.random.Generator) -> None:
    x = np.linspace(-2, 2, 12)
    odds = pm.Normal("intercept", 0, 3) + pm.Normal("slope", 0, 3) * x
    pm.Binomial("failures", 20, logit_p=odds, observed=rng.binomial(20, 1 / (1 + np.exp(1 - x))))


def hand_written(repeats: int = 40) -> None:
    """Right models in plain PyMC, which should warn at most 15% of the time."""
    models = {
        "Ten pumps' rates in a gamma hierarchy": _hierarchy,
        "A Weibull in `pm.Censored`, 40 units": _censored_weibull,
        "A straight line, 30 points": _line,
        "A logistic regression, 12 levels": _logistic,
    }
    heading("A right hand-written model", "Warn", "Mostly by")
    for title, write in models.items():
        rng, concerns, warned = np.random.default_rng(1), Counter(), 0
        for seed in range(repeats):
            with pm.Model() as model:
                write(rng)
            found = rz.check(rz.sample(model, seed=seed)).concerns
            warned += bool(found)
            concerns.update(each.name for each in found)
        common = ", ".join(f"`{name}` {count / repeats:.0%}" for name, count in concerns.most_common(3))
        line(title, f"{warned / repeats:.0%}", common)


def large_tree() -> None:
    """Five trains of 20 components, of which any three must work. Four trains and the system were tested."""
    rng = np.random.default_rng(1)
    trains = [f"train{at},or,{' '.join(f'e{20 * at + each}' for each in range(20))}," for at in range(5)]
    top = f"top,3/5,{' '.join(f'train{at}' for at in range(5))},"
    Path("large.csv").write_text("\n".join(row.rstrip(",") for row in ["gate,type,inputs", top, *trains]))
    records = rng.binomial(100, 0.004, 100)
    started = time.perf_counter()
    fits = {f"e{at}": rz.sample(rz.models.binomial(x, 100), method="exact", seed=1) for at, x in enumerate(records)}
    fitted = time.perf_counter()
    observed = {f"train{at}": (3 + at, 50) for at in range(4)} | {"top": (0, 30)}
    tree = rz.risk.fault_tree("large.csv", fits, observed=observed, seed=1)
    heading("100 events, five observed gates", "Seconds")
    line("Fitting the components", f"{fitted - started:.1f}")
    line(f"The tree, with {tree.tests.effective_draws:,.0f} effective draws", f"{time.perf_counter() - fitted:.1f}")


def main(*names: str) -> None:
    """Run the named parts, or all, in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for part in (large_tree, system_tests, joint_model, hand_written):
            if part.__name__ in names or not names:
                part()


if __name__ == "__main__":
    main(*sys.argv[1:])
