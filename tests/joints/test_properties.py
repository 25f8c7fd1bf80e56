"""Along every path from one result into another, the answer depends on the evidence alone."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz
from relzoo.inference.joint_draws import JointDraws
from relzoo.reporting.analysis import analysis_of

pytestmark = pytest.mark.filterwarnings("ignore:the (total's )?fit's check", "ignore:A (gamma|beta) matches")

HOURS = {"hours": 1, "days": 24, "thousand hours": 1000}


def table(kind, seed, unit="hours", shuffled=False):
    """Simulated records, in some unit and some order."""
    rng = np.random.default_rng(seed)
    if kind == "life":
        lives, seen = 5000 * rng.weibull(1.5, 30), rng.uniform(1000, 6000, 30)
        found = pd.DataFrame({unit: np.minimum(lives, seen) / HOURS[unit], "failed": (lives < seen).astype(int)})
    elif kind == "repairs":
        ages = [np.r_[np.sort(rng.uniform(0, 900, 4)), 900] for _ in range(3)]
        found = pd.DataFrame({"system": np.repeat(list("abc"), 5), unit: np.concatenate(ages) / HOURS[unit]})
        found["failed"] = [1, 1, 1, 1, 0] * 3
        return pd.concat([found[10:], found[:10]]) if shuffled else found
    else:
        hours = rng.uniform(1e4, 5e4, 6)
        found = pd.DataFrame({"unit": list("uvwxyz"), "events": rng.poisson(hours * 1e-4), unit: hours / HOURS[unit]})
    return found.sample(frac=1, random_state=seed) if shuffled else found


MODELS = {
    "life": lambda rows: rz.models.weibull(rz.datasets.lifetimes(rows)),
    "repairs": lambda rows: rz.models.power_law(rz.datasets.repairs(rows)),
    "fleet": lambda rows: rz.models.gamma_poisson(rz.datasets.rates(rows)),
    "pooled": lambda rows: rz.models.poisson_rate(rz.datasets.rates(rows, pooled=True)),
}


@cache
def fit_of(kind, *layout):
    return exact(MODELS[kind](table(kind, *layout)))


def exported(fit):
    row = pd.read_csv(io.StringIO(rz.risk.export(fit, **({"mission_time": "3 days"} if "shape" in fit.prior else {}))))
    return [row["mean" if "shape" in fit.prior else "mean_per_hour"].item(), row["error_factor"].item()]


def as_total(fit):
    from relzoo.models.common_cause.total import Total

    group = exact(rz.models.alpha_factor([40, 1], q_total=Total.of(fit, "3 days")))
    return rz.risk.common_cause(group).loc["q[2]", ["mean", "p50"]].tolist()


def in_a_tree(fit):
    tree = rz.risk.fault_tree("both.xml", {"a": fit, "b": fit}, mission_time="3 days", seed=1, draws=20_000)
    return [tree.point, *tree.summary()[["mean", "p50"]].iloc[0]]


def forecast(fit):
    return rz.risk.forecast(fit, "20 days")["mean"].tolist()


PATHS = [(kind, path) for kind in ("life", "fleet", "pooled") for path in (exported, as_total, in_a_tree)]
PATHS += [("life", forecast), ("repairs", forecast)]


@pytest.mark.parametrize(("kind", "path"), PATHS)
@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_unit_order_and_saving_change_nothing(run, kind, path, seed):
    fit = fit_of(kind, seed)
    right = path(fit)
    assert path(rz.load(fit.save("fit.nc"))) == pytest.approx(right, rel=1e-9)
    assert path(fit_of(kind, seed, "hours", True)) == pytest.approx(right, rel=0.05)
    for unit in ("days", "thousand hours"):
        assert path(fit_of(kind, seed, unit)) == pytest.approx(right, rel=0.05)


def test_a_batch_exports_the_same_in_any_unit_and_order():
    def means(unit, shuffled):
        rows = pd.concat(table("fleet", seed, unit, shuffled).assign(site=seed) for seed in (1, 2))
        batch = rz.sample_many(rows, "site", lambda each: MODELS["fleet"](each.drop(columns="site")), method="exact")
        return pd.read_csv(io.StringIO(batch.export()))["mean_per_hour"].tolist()

    right = [exported(fit_of("fleet", seed))[0] for seed in (1, 2)]
    assert means("hours", False) == pytest.approx(right)
    assert means("days", True) == pytest.approx(right, rel=1e-3)


@cache
def lots(seed):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"lot": np.repeat(list("abcdef"), 12), "hours": rng.exponential(900, 72)})
    rows["hours"] *= np.repeat(np.exp(rng.normal(0, 1, 6)), 12)
    return rz.sample(rz.models.exponential("hours", data=rows, group="lot"), seed=1)


SOURCES = {
    "life": lambda seed: (fit_of("life", seed), None),
    "fleet": lambda seed: (fit_of("fleet", seed), None),
    "one unit": lambda seed: (fit_of("fleet", seed), "u"),
    "demands": lambda seed: (exact(rz.models.beta_binomial([1, 0, seed], 50)), None),
    "group": lambda seed: (exact(rz.models.alpha_factor([40, seed], q_total="beta(1, 500)")), "1"),
    "lots": lambda seed: (lots(seed), None),
}


@pytest.mark.parametrize(
    "kind", [pytest.param(kind, marks=pytest.mark.slow) if kind == "lots" else kind for kind in SOURCES]
)
def test_independent_sources_are_uncorrelated_and_any_number_of_draws_agree(kind):
    sources = {name: SOURCES[kind](seed) for name, seed in (("a", 1), ("b", 2))}

    def draws(size):
        drawing = JointDraws(3, size, {name: fit for name, (fit, _) in sources.items()})
        return [analysis_of(fit).event(fit, drawing, choice, 24).draws for fit, choice in sources.values()]

    many = draws(50_000)
    assert abs(stats.spearmanr(*many).statistic) < 4 / np.sqrt(50_000)
    for size in (100, 1500):
        assert stats.ks_2samp(draws(size)[0], many[0]).pvalue > 1e-3


def test_the_order_of_the_events_changes_no_draw(run):
    events = {"a": fit_of("fleet", 1), "b": fit_of("life", 1)}
    one, other = (
        rz.risk.fault_tree("both.xml", each, mission_time=24, seed=1)
        for each in (events, dict(reversed(events.items())))
    )
    np.testing.assert_array_equal(one.draws, other.draws)


@pytest.mark.slow
def test_the_whole_chain_on_real_data(relzoo, tmp_path):
    for line in ("rate scrams", "rate pumps", "ccf diesel_ccf --q-total industry(EDG-FTS)"):
        name = line.split()[1]
        relzoo(f"{line} --method exact --seed 1 --out {name}")
        assert "<opsa-mef>" in relzoo(f"export {name}/fit.nc --format open-psa --name {name}").stdout
    inputs = "".join(f'<basic-event name="{name}"/>' for name in ("pump", "diesels"))
    gate = f'<define-gate name="top"><and><basic-event name="scram"/><or>{inputs}</or></and></define-gate>'
    (tmp_path / "plant.xml").write_text(f'<opsa-mef><define-fault-tree name="t">{gate}</define-fault-tree></opsa-mef>')
    events = "--event scram=scrams/fit.nc --event pump=pumps/fit.nc:1 --event diesels=diesel_ccf/fit.nc:4"
    found = relzoo(f"tree plant.xml {events} --seed 1 --json --out plant", "--mission-time", "1 day")
    scram = rz.load("scrams/fit.nc").summary().loc["new_unit_rate", "mean"] * 0.024
    pump = rz.load("pumps/fit.nc").summary().loc["rate[1]", "mean"] * 0.024
    diesels = rz.risk.common_cause(rz.load("diesel_ccf/fit.nc")).loc["q[4]", "mean"]
    assert found["parameters"]["top_event"]["mean"] == pytest.approx(scram * (pump + diesels), rel=0.03)
    assert "within 24 hours" in (tmp_path / "plant" / "report.html").read_text(encoding="utf-8")
