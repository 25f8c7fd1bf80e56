"""Whose evidence a fit is, how its draws are taken, and whose verdict it carries."""

import pickle
import shutil

import numpy as np
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz

pytestmark = pytest.mark.slow

JEFFREYS = ("--prior", "probability=beta(0.5, 0.5)")
SHARED, INDEPENDENT = 1.5 * 2.5 / 22 / 23, (1.5 / 22) ** 2


def test_copies_share_and_other_components_do_not(fitted, top):
    shutil.copy("one_in_21.csv", "other.csv")
    for name in ("one_in_21", "other", "one_in_21_by_year"):
        fitted(f"demand {name}.csv --pooled", name, *JEFFREYS)
    shutil.copy("one_in_21/fit.nc", "copy.nc")
    rz.sample(rz.models.binomial(rz.datasets.demands("one_in_21.csv")), seed=7).save("again.nc")
    for second, right, verdict in (
        ("one_in_21/fit.nc", SHARED, "pass"),
        ("copy.nc", SHARED, "pass"),
        ("other/fit.nc", INDEPENDENT, "warn"),
        ("one_in_21_by_year/fit.nc", INDEPENDENT, "warn"),
        ("again.nc", SHARED, "pass"),
    ):
        found = top(f"both.xml --event a=one_in_21/fit.nc --event b={second}")
        assert (found["mean"], found["verdict"]) == (pytest.approx(right, rel=5e-3), verdict), second
        assert [row["events"] for row in found["sharing"]] == ([["a", "b"]] if right == SHARED else [["a"], ["b"]])


def test_groups_of_one_file_with_equal_counts_are_independent_without_a_warning(relzoo, run, top):
    relzoo("demand t.csv --by kind --method exact --reports --out out", data="kind,failures,demands\nx,1,21\ny,1,21\n")
    found = top("both.xml --event a=out/groups/x/fit.nc --event b=out/groups/y/fit.nc")
    assert (found["mean"], found["verdict"]) == (pytest.approx(INDEPENDENT, rel=1e-3), "pass")


def test_in_python_one_model_is_one_source_and_two_calls_are_two(run):
    model = rz.models.binomial(1, 21)
    first = exact(model)
    for second, right in (
        (rz.sample(model, method="exact", seed=2), SHARED),
        (pickle.loads(pickle.dumps(first)), SHARED),
        (exact(rz.models.binomial(1, 21)), INDEPENDENT),
    ):
        tree = rz.risk.fault_tree("both.xml", {"a": first, "b": second}, seed=1)
        assert tree.summary()["mean"].item() == pytest.approx(right, rel=5e-3)


def within_sampling_error(draws, level, right):
    """Whether the share of draws below a true quantile is what independent draws could give."""
    return abs(np.mean(draws <= right) - level) < 4 * np.sqrt(level * (1 - level) / len(draws))


@pytest.mark.parametrize("draws", [250, 1500, 40_000])
def test_any_number_of_draws_gives_the_same_distribution(fitted, draws):
    fitted("ccf ccf_pair.csv", "ccf", "--q-total", "lognormal(mean=0.001, error_factor=5)")
    tree = rz.risk.fault_tree("group.xml", {"pair": "ccf/fit.nc"}, draws=draws, seed=1)
    assert within_sampling_error(tree.draws, 0.5, 3.28e-5)
    assert within_sampling_error(tree.draws, 0.95, 2.52e-4)


def test_two_common_cause_groups_are_independent(run):
    groups = {
        name: (exact(rz.models.alpha_factor(counts, q_total=f"lognormal(mean={mean}, error_factor=10)")), 1)
        for name, counts, mean in (("a", [40, 1], 0.001), ("b", [90, 3], 0.002))
    }
    draws = rz.risk.fault_tree("both.xml", groups, seed=1).draws
    assert within_sampling_error(draws, 0.05, 9.4e-9)
    assert within_sampling_error(draws, 0.95, 6.3e-6)


def test_a_common_cause_total_shares_the_draws_of_its_own_fit(fitted, top):
    fitted("demand one_in_900.csv", "pump")
    fitted("ccf ccf_pair.csv --q-total pump/fit.nc", "ccf")
    alone = rz.risk.common_cause(rz.load("ccf/fit.nc")).loc["q[1]", "mean"] / (1.5 / 901)
    found = top("both.xml --event a=ccf/fit.nc:1 --event b=pump/fit.nc")
    assert found["mean"] == pytest.approx(alone * 1.5 * 2.5 / 901 / 902, rel=0.02)
    assert {"fit": "pump/fit.nc", "evidence": "1 failure in 900 demands", "events": ["a", "b"]} in found["sharing"]


@pytest.mark.parametrize("seed", range(5))
def test_the_mean_of_events_that_share_a_heavy_tail(run, seed):
    prior = "alpha=lognormal(0.5, 1.5), mean=lognormal(-11, 4)"
    fit = exact(rz.models.gamma_poisson([1, *[0] * 7], 5e4, exposure_unit="hour", prior=prior))
    alpha, mean = np.meshgrid(np.exp(np.arange(-12, 12, 0.1)), np.exp(np.arange(-30, 25, 0.1)))
    logs = stats.norm(0.5, 1.5).logpdf(np.log(alpha)) + stats.norm(-11, 4).logpdf(np.log(mean))
    logs += sum(n * stats.nbinom.logpmf(x, alpha, 1 / (1 + mean * 5e4 / alpha)) for x, n in ((1, 1), (0, 7)))
    once, twice = (np.expm1(-alpha * np.log1p(mean / alpha * hours)) for hours in (24, 48))
    right = np.average(twice - 2 * once, weights=np.exp(logs))
    tree = rz.risk.fault_tree("both.xml", {"a": fit, "b": fit}, mission_time=24, seed=seed)
    assert tree.summary()["mean"].item() == pytest.approx(right, rel=0.15)


def test_a_verdict_is_inherited_at_every_step(run, top):
    run("demand rats --method metropolis --draws 20 --chains 2 --seed 1 --out rats", status=3)
    assert run("ccf ccf_pair.csv --q-total rats/fit.nc --out ccf --json", status=3)["verdict"] == "fail"
    shutil.rmtree("rats")
    run("report ccf/fit.nc", status=3)
    assert "verdict is fail" in run("export ccf/fit.nc --format open-psa", status=3).stdout
    assert top("group.xml --event pair=ccf/fit.nc --out tree", status=3)["verdict"] == "fail"
    assert rz.check(rz.load("tree/fit.nc")).verdict == "fail"
    with pytest.warns(UserWarning, match="cannot be trusted|check|matches"):
        assert ",fail" in rz.risk.export(rz.load("ccf/fit.nc"))


def test_a_trend_test_is_saved_with_its_fit(fitted):
    fitted("life rhic_stand_in --trend-test", "out")
    assert rz.check(rz.load("out/fit.nc"))["trend"].verdict == "warn"
