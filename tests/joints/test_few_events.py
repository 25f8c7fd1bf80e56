"""Exports, defaults and messages when there are few events; and formulas that would lose a term."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz
from relzoo.inference.fit import Fit
from relzoo.inference.tilted import log_mean

WIDE = "alpha=lognormal(0.5, 1.5), mean=lognormal(-10.82, 4)"


@pytest.mark.parametrize("prior", ["default", pytest.param(WIDE, marks=pytest.mark.slow)])
@pytest.mark.parametrize("distribution", ["gamma", "lognormal"])
def test_an_export_is_as_wide_as_its_posterior(fitted, run, prior, distribution):
    posterior = fitted("rate sparse_fleet.csv --exposure-unit hour", "out", "--prior", prior)["rates"]["new_unit_rate"]
    row = pd.read_csv(io.StringIO(run(f"export out/fit.nc --distribution {distribution}").stdout)).iloc[0]
    assert row["mean"] == pytest.approx(posterior["mean"])
    assert row["error_factor"] > posterior["p95"] / posterior["p50"] / 1.21
    if distribution == "gamma":
        assert row["p95"] / row["p05"] > posterior["p95"] / posterior["p05"] / 3


@pytest.mark.parametrize("units", [2, 3, 8, 30])
@pytest.mark.parametrize("events", [[0], [1], [1, 1], [2]])
@pytest.mark.slow
def test_a_sparse_fleets_mean_stays_near_the_pooled_one(units, events):
    counts = [*events, *[0] * (units - len(events))]
    for model in (rz.models.gamma_poisson(counts, 5e4), rz.models.beta_binomial(counts, 5e4)):
        mean = exact(model).summary().loc["mean", "mean"]
        assert 1 / 3 < mean / ((sum(events) + 0.5) / (units * 5e4)) < 3


def test_a_fleet_that_differs_more_than_the_default_allows_warns():
    checks = rz.check(exact(rz.models.gamma_poisson([0, 0, 0, 900, 0], 1)))
    assert "presses on its lower bound" in checks["data"].message


def test_one_row_is_one_rate_with_a_fleets_keys(fitted, run):
    found = fitted("rate one_row.csv", "one")
    assert (found["model"], found["parameters"]["rate"]["mean"]) == ("poisson_rate", pytest.approx(0.1625, rel=1e-4))
    fleet = fitted("rate one_row.csv", "fleet", "--prior", "alpha=exponential(1)")
    assert fleet["model"] == "gamma_poisson"

    def keys(value):
        return {
            (key, *rest) for key, item in value.items() for rest in [(), *(keys(item) if type(item) is dict else ())]
        }

    assert {key for key in keys(fleet) - keys(found) if key[0] != "prior"} == set()
    for choice in ("new", "all", "1"):
        one, many = (
            pd.read_csv(io.StringIO(run(f"export {name}/fit.nc --for {choice}").stdout)) for name in ("one", "fleet")
        )
        assert (one["name"].item(), one["mean"].item()) == (many["name"].item(), pytest.approx(0.1625, rel=1e-4))


@pytest.mark.slow
def test_a_tiny_probability_among_lots_is_exported(relzoo):
    relzoo("life glass_capacitors --group stand --seed 1 --out out")
    mean = pd.read_csv(io.StringIO(relzoo("export out/fit.nc --for 0.1").stdout))["mean"].item()
    long = rz.sample(rz.load("out/fit.nc").zoo_spec.build(), draws=25_000, seed=2).draws()
    scores = np.arange(-12, 3, 0.25)[:, None]  # of a new lot, which is integrated out
    hazard = np.exp(long["shape"] * (np.log(0.1) - long["log_scale"] - long["group_sd"] * scores))
    right = (0.25 * stats.norm.pdf(scores) * -np.expm1(-hazard)).sum(axis=0).mean()
    assert right / 2 < mean < right * 2


@pytest.mark.slow
def test_a_tiny_probability_among_lots_does_not_depend_on_the_random_stream(relzoo, monkeypatch):
    relzoo("life glass_capacitors --group stand --seed 1 --out out")
    means = []
    for stream in range(12):
        monkeypatch.setattr(Fit, "seed_free_rng", lambda *_, stream=stream: np.random.default_rng(stream))
        means.append(pd.read_csv(io.StringIO(relzoo("export out/fit.nc --for 0.1").stdout))["mean"].item())
    assert 1 < max(means) / min(means) < 1.5  # an error of 10% spans about 1.4 in twelve runs


def test_a_tiny_mean_counts_each_way_in_which_it_can_happen():
    """Either population may be the long-lived one. The references, with their errors, are of 1.6 million NUTS draws."""
    fit = rz.sample(rz.models.weibull_mixture(rz.datasets.lifetimes("ball_bearings")), seed=1)
    near, far = fit.reliability([1e4, 1e5])["mean"]
    assert near == pytest.approx(8.4e-5, abs=3 * 0.36e-5)
    assert far == pytest.approx(1.44e-5, abs=3 * 0.13e-5)


def test_a_tilted_mean_against_a_closed_form():
    described = exact(rz.models.poisson_rate(3, 2.0, prior="gamma(1, 1)")).zoo_spec
    found = log_mean(described, lambda p: 30 * np.log(p["rate"]), np.random.default_rng(1))
    assert found == pytest.approx(np.log(stats.gamma(4, scale=1 / 3).moment(30)), abs=0.02)


def test_a_reliability_near_one_keeps_its_risk(relzoo):
    line = "life bearing_cage --reliability-at 50 --method exact --seed 1"
    found = relzoo(f"{line} --json")
    risk = found["failure_probability"]["50"]["p50"]
    assert risk == pytest.approx(1 - found["reliability"]["50"]["p50"], rel=1e-2)
    shown = re.search(r"reliability at.*\n *50 +(\S+)", relzoo(line).stdout)[1]
    assert 1 - float(shown) == pytest.approx(risk, rel=0.05)


def test_jeffreys_prior_with_one_failure_does_not_warn(fitted):
    found = fitted("demand one_in_21.csv", "out")
    assert found["verdict"] == "pass"
    message = next(check["message"] for check in found["checks"] if check["name"] == "prior_sensitivity")
    start, end, move, limit = map(float, re.search(r"from (\S+) to (\S+): by (\S+), where (\S+)", message).groups())
    assert move == pytest.approx(abs(start - end), rel=0.06)
    assert limit / found["parameters"]["probability"]["sd"] in (
        pytest.approx(0.5, rel=0.05),
        pytest.approx(1, rel=0.05),
    )


@pytest.mark.parametrize(
    "formula",
    ["volts - bias", "volts * volts", "volts - no_such_column", "volts + volts", "volts / bias", "volts*bias*volts"],
)
def test_a_formula_never_drops_a_term(run, formula):
    assert "add a computed column" in run("life volts.csv", "--formula", formula, status=2).stderr
    with pytest.raises(rz.InputError, match="add a computed column"):
        rz.models.weibull("hours", data=pd.read_csv("volts.csv"), formula=formula)


@pytest.mark.parametrize("header", ["µA", "N/mm^2", "load - peak"])
@pytest.mark.parametrize("form", ["log({})", "log(`{}`)"])
def test_headers_with_signs_in_a_formula(run, header, form):
    def maximum(name, formula):
        pd.read_csv("volts.csv").rename(columns={"volts": name}).to_csv("t.csv", index=False)
        options = ("--formula", formula, "--at", f"{name}=90")
        return run("life t.csv --ignore bias --family exponential --method exact --seed 1 --json", *options)["lives"][
            "B10"
        ]

    assert maximum(header, form.format(header)) == pytest.approx(maximum("volts", "log(volts)"))
