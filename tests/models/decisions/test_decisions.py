import re

import numpy as np
import pytest
from helpers import exact
from scipy import special, stats

import relzoo as rz
from benchmarks.evidence import decisions


def test_the_reference_values():
    assert [row for row in decisions.decisions() if not row.holds] == []


@pytest.mark.parametrize(
    ("data", "cost", "advice"),
    [
        ("generator_fans", 100, "run to failure"),
        ("ball_bearings", 2, "run to failure"),
        ("ball_bearings", 5, "replace"),
    ],
)
def test_the_advice(relzoo, tmp_path, data, cost, advice):
    exact(rz.models.weibull(rz.datasets.lifetimes(data))).save(tmp_path / "fit.nc")
    assert relzoo(f"replace fit.nc --planned-cost 1 --failure-cost {cost} --json --out o")["advice"] == advice
    assert "<img" in (tmp_path / "o" / "report.html").read_text()


def test_a_plan_from_a_saved_fit_is_that_from_its_posterior(relzoo, tmp_path):
    exact(rz.models.binomial(1, 20, prior="beta(1, 1)")).save(tmp_path / "fit.nc")
    found = relzoo("test-plan --prior posterior(fit.nc) --acceptable 0.05 --rejectable 0.1 --json --out o")
    assert (found["units"], found["failures"], found["probability_of_passing"]) == (
        65,
        4,
        pytest.approx(0.45538, abs=1e-3),
    )


def test_a_prior_that_is_enough_needs_no_test():
    plan = rz.risk.test_plan(prior="probability=beta(1, 200)", acceptable=0.05, rejectable=0.1)
    assert (plan.units, "No test is needed" in repr(plan)) == (None, True)


@pytest.mark.parametrize("options", [{"shape": 2}, {"acceptable": 0.1}, {"mission": 1, "units": 3, "test_time": 2}])
def test_what_would_have_no_effect_is_refused(options):
    with pytest.raises(rz.InputError):
        rz.risk.test_plan(0.9, 0.9, **options)


def test_the_ages_that_are_nearly_as_good_are_those_of_the_closed_form():
    fit = exact(rz.models.weibull(1000 * np.random.default_rng(1).weibull(3, 5000), prior="shape=fixed(3)"))
    scale, ages = fit.summary().loc["scale", "p50"], np.arange(100, 1000)
    hazard = (ages / scale) ** 3
    cost = (5 - 4 * np.exp(-hazard)) / (scale * special.gamma(4 / 3) * special.gammainc(1 / 3, hazard))
    low, high = ages[cost <= 1.02 * cost.min()][[0, -1]]
    said = re.search(r"Ages from (\d+) to (\d+) ", fit.replacement(planned_cost=1, failure_cost=5).sentence)
    assert [int(each) for each in said.groups()] == pytest.approx([low, high], abs=12)  # two digits, on a grid of 1.2%


def test_a_plan_at_a_constant_rate_says_that_failed_units_are_replaced():
    replaced = rz.risk.test_plan(0.9, 0.9, mission=1000, units=5, failures=2)
    not_replaced = rz.risk.test_plan(0.9, 0.9, mission=1000, units=5, failures=2, shape=1)
    assert ("Replace each unit" in replaced.sentence, "Replace each unit" in not_replaced.sentence) == (True, False)
    assert stats.poisson.cdf(2, -np.log(0.9) * 5 * replaced.test_time / 1000) == pytest.approx(0.1)
    assert stats.binom.cdf(2, 5, 1 - 0.9 ** (not_replaced.test_time / 1000)) == pytest.approx(0.1)
