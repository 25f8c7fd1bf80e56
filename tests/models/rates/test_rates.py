import io
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from helpers import assert_mean, exact
from scipy import stats

import relzoo as rz
from relzoo.core.numerics.evaluate import numeric
from relzoo.models.counts.arguments import unit_counts
from relzoo.models.rates.gamma_poisson import GammaPoisson


@pytest.fixture(scope="module")
def conjugate():
    """Gamma(5, 3) per 1,000 hours."""
    return exact(rz.models.poisson_rate(3, 2, prior="gamma(2, 1)", exposure_unit="1000 h"))


def test_future_counts_of_a_common_rate_are_negative_binomial(conjugate):
    table = rz.risk.future_counts(conjugate, 4)
    np.testing.assert_allclose(table.at_most, stats.nbinom(5, 3 / 7).cdf(table.index), atol=2e-4)
    assert table.probability.sum() > 0.9998


@pytest.mark.parametrize("unit", [None, "Callaway"])
def test_future_counts_and_rates_agree_with_the_draws(scrams_fit, unit):
    posterior, summary = scrams_fit.idata["posterior"], scrams_fit.summary()
    rates = (posterior["rate"].sel(unit=unit) if unit else posterior["new_unit_rate"]).values
    assert_mean(stats.poisson(2 * rates).cdf(5), rz.risk.future_counts(scrams_fit, 2, unit=unit).at_most[5])
    row = summary.loc[f"rate[{unit}]" if unit else "new_unit_rate"]
    assert_mean(rates < row.p05, 0.05)
    assert_mean((rates - row["mean"]) ** 2, row.sd**2)


def test_a_unit_without_exposure_is_a_new_unit():
    summary = exact(rz.models.gamma_poisson([0, 1, 9], [0, 1, 2])).summary()
    pd.testing.assert_series_equal(summary.loc["rate[1]"], summary.loc["new_unit_rate"], check_names=False)


def test_matching_on_moments_and_on_percentiles(conjugate, scrams):
    gamma = rz.risk.matched_rates(conjugate).iloc[0]
    assert (gamma.matched_on, gamma["shape"], gamma["rate"]) == ("moments", pytest.approx(5), pytest.approx(3))
    assert abs(gamma.p05_error) < 2e-3
    lognormal = rz.risk.matched_rates(conjugate, distribution="lognormal").iloc[0]
    frozen = stats.lognorm(lognormal.sigma, scale=np.exp(lognormal.mu))
    assert (frozen.mean(), frozen.var(), frozen.ppf(0.95) / frozen.median()) == pytest.approx(
        (5 / 3, 5 / 9, lognormal.error_factor)
    )
    heavy = exact(rz.models.gamma_poisson(scrams.scrams, scrams.thousand_critical_hours, prior="handbook"))
    row = rz.risk.matched_rates(heavy).iloc[0]
    assert row.matched_on == "p05 and p95"
    assert stats.gamma(row["shape"], scale=1 / row["rate"]).ppf(0.95) == pytest.approx(
        heavy.summary().loc["new_unit_rate", "p95"]
    )
    with pytest.warns(UserWarning, match="poorly"):
        rz.risk.export(heavy, distribution="lognormal")


def test_saphire_rows(conjugate):
    comment, project, header, row = rz.risk.export(conjugate, "saphire", name="pump a", mission_time=24).splitlines()
    assert (comment[0], project[-1], header[0], header.count(",")) == ("*", "=", "*", 16)
    assert (
        row == "PUMP-A, 3, , G, 5.000E+000, 0.000E+000, 1.667E-003, 0.000E+000, "
        "2.400E+001, , , 0.000E+000, 3.921E-002, , RANDOM, CD, RELZOO"
    )
    fields = rz.risk.export(conjugate, "saphire").splitlines()[-1].split(", ")
    assert (fields[1], fields[5], fields[9]) == ("N", "1.461E+001", "I")  # 5/3 per 1,000 hours, for a year


def test_tools_need_the_unit_and_csv_does_not():
    fit = exact(rz.models.poisson_rate(3, 2))
    for format in ("open-psa", "saphire"):
        with pytest.raises(rz.InputError, match="unit of exposure is unknown"):
            rz.risk.export(fit, format)
    assert pd.read_csv(io.StringIO(rz.risk.export(fit)))["mean"].item() == pytest.approx(1.75, rel=1e-5)


@pytest.fixture(scope="module")
def odd_names():
    names = ["<b>", "b", "1 & 2", "=1+1", "a" * 30, "a" * 31, "b-rate", "日本"]
    return exact(rz.models.gamma_poisson([3, 9, 4, 7, 5, 12, 6, 4], 1, units=names, exposure_unit="year"))


@pytest.mark.filterwarnings("ignore:Some names")
def test_names_are_legal_and_distinct(odd_names):
    names = [line.split(",")[0] for line in rz.risk.export(odd_names, "saphire", unit="all").splitlines()[3:]]
    assert len(set(names)) == 8
    assert max(map(len, names)) <= 48
    assert "\n'=1+1," in rz.risk.export(odd_names, unit="all")
    assert (
        ElementTree.fromstring(rz.risk.export(odd_names, "open-psa", unit="all")).findtext(".//label").startswith("<b>")
    )


def test_a_unit_never_takes_anothers_name():
    fit = exact(rz.models.gamma_poisson([9, 20, 5], 1, units=["P 1", "P-1", "P-1-2"], exposure_unit="h"))
    with pytest.warns(UserWarning, match="'P 1' is P-1-3"):
        rows, alone = (rz.risk.export(fit, "saphire", unit=unit).splitlines()[3:] for unit in ("all", "P 1"))
    assert [row.split(",")[0] for row in rows] == ["P-1-3", "P-1", "P-1-2"]
    assert alone == rows[:1]


@pytest.mark.filterwarnings("ignore:Some names")
@pytest.mark.skipif(not shutil.which("scram"), reason="Debian's scram is not installed")
@pytest.mark.parametrize("distribution", ["gamma", "lognormal"])
def test_scram_validates_an_export_and_returns_our_mean(tmp_path, conjugate, odd_names, distribution):
    (tmp_path / "rates.xml").write_text(
        rz.risk.export(conjugate, "open-psa", name="pump", mission_time=0.1, distribution=distribution)
    )
    (tmp_path / "more.xml").write_text(rz.risk.export(odd_names, "open-psa", unit="all"))
    (tmp_path / "tree.xml").write_text(
        '<opsa-mef><define-fault-tree name="tree"><define-gate name="top"><or><basic-event name="pump"/>'
        '<basic-event name="never"/></or></define-gate><define-basic-event name="never"><float value="0"/>'
        "</define-basic-event></define-fault-tree></opsa-mef>"
    )
    subprocess.run(
        ["scram", "--validate", "tree.xml", "rates.xml", "more.xml"], cwd=tmp_path, check=True, capture_output=True
    )
    options = ["--uncertainty", "true", "--num-trials", "40000", "--seed", "1"]
    found = subprocess.run(["scram", *options, "tree.xml", "rates.xml"], cwd=tmp_path, check=True, capture_output=True)
    measure = ElementTree.fromstring(found.stdout).find(".//measure")
    mean, sd = (float(measure.find(name).get("value")) for name in ("mean", "standard-deviation"))
    assert abs(mean - 5 / 3 * 1e-4) < 4 * sd / 200
    assert sd == pytest.approx(5**0.5 / 3 * 1e-4, rel=0.03)


@pytest.mark.parametrize(("alpha", "mean"), [(1.4, 0.2), (1e-3, 1e4), (500, 1e-6), (0.3, 30)])
def test_the_likelihood_of_a_large_fleet_by_nodes_is_the_sum_over_its_units(alpha, mean):
    rng = np.random.default_rng(1)
    exposure = np.r_[0, rng.lognormal(0, 3, 5000)]
    events = rng.poisson(rng.gamma(1.4, 0.15, 5001) * exposure)
    statistics = unit_counts(GammaPoisson, events, exposure).statistics()
    expected = stats.nbinom.logpmf(events, alpha, 1 / (1 + mean * exposure / alpha)).sum()
    assert len(statistics["exposures"]) < 400
    assert numeric(GammaPoisson({}).total, {"alpha": alpha, "mean": mean}, statistics, vectors=True) == pytest.approx(
        expected, rel=1e-9
    )


def test_unit_rates_of_a_large_fleet_by_nodes_are_those_computed_one_by_one():
    rng = np.random.default_rng(1)
    exposure = np.r_[0, rng.uniform(1, 20, 4000)]
    events = rng.poisson(rng.gamma(0.5, 0.1, 4001) * exposure)
    fit = exact(rz.models.gamma_poisson(events, exposure))
    p, units = fit.points(), fit.summary().filter(like="rate[", axis=0)
    for at in (0, 1, 2, events.argmax()):
        rates = stats.gamma(p["alpha"] + events[at], scale=1 / (p["beta"] + exposure[at]))
        assert [rates.cdf(units[name].iloc[at]).mean() for name in ("p05", "p95")] == pytest.approx(
            [0.05, 0.95], rel=1e-3
        )
        assert units["mean"].iloc[at] == pytest.approx(rates.mean().mean(), rel=1e-4)


@pytest.mark.parametrize(("events", "verdict"), [(1, "pass"), (40, "warn")])
def test_events_that_the_industry_prior_makes_unlikely_conflict_with_it(events, verdict):
    model = rz.models.poisson_rate(events, 100_000, exposure_unit="hour", prior="industry(MDP-FTR-NR)")
    assert rz.sample(model, method="exact", seed=1).check()["prior_conflict"].verdict == verdict
