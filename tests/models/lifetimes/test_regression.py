import io
import pickle
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import MIXED, exact
from scipy import stats

import relzoo as rz
from benchmarks.evidence.field_data import model
from relzoo.diagnostics import pointwise
from relzoo.spec.recognising import describe

pytestmark = pytest.mark.slow

QUICK = "--method exact --seed 1 --json"
DEVICE = "life device_a --family lognormal --formula arrhenius(celsius)"


def test_a_shift_or_another_unit_changes_no_prediction():
    table = rz.datasets.load("glass_capacitors")

    def b10(factor, shift):
        data = table.assign(volts=table.volts * factor + shift)
        fit = exact(rz.models.weibull("hours", "failed", count="count", data=data, formula="volts"))
        maximum = rz.inference.maximum_likelihood(fit).table.loc["coefficient[volts]", "estimate"]
        return [*rz.risk.b_life(fit, at={"volts": 150 * factor + shift}).squeeze(), maximum * factor]

    plain = b10(1, 0)
    for change in ((1, 1e6), (1e-9, 0), (1e6, 0)):
        assert b10(*change) == pytest.approx(plain, rel=2e-3)


def test_the_three_temperatures_agree():
    table = rz.datasets.load("device_a")
    table = table.assign(kelvin=table.celsius + 273.15, temp_f=table.celsius * 1.8 + 32, heat=table.celsius)
    for formula in ("arrhenius(kelvin)", "arrhenius(temp_f)", "arrhenius(heat, celsius)"):
        built = rz.models.lognormal("hours", "failed", count="count", data=table, formula=formula)
        assert rz.inference.maximum_likelihood(built).table["estimate"].iloc[-1] == pytest.approx(0.62788, abs=1e-5)


def test_interactions_and_categories_against_least_squares():
    import statsmodels.formula.api as smf

    rng = np.random.default_rng(1)
    table = pd.DataFrame(
        {"x": rng.uniform(1, 5, 60), "maker": rng.choice(["A", "B/2", "C"], 60), "t": rng.lognormal(size=60)}
    )
    ours = rz.inference.maximum_likelihood(rz.models.lognormal("t", data=table, formula="log(x)*maker"))
    theirs = smf.ols("np.log(t) ~ np.log(x)*maker", table).fit()
    assert ours.log_likelihood == pytest.approx(theirs.llf - np.log(table.t).sum())
    assert ours.table.loc["coefficient[log(x):maker[T.C]]", "estimate"] == pytest.approx(
        theirs.params.iloc[-1], abs=1e-5
    )


@pytest.mark.parametrize("family", ["weibull", "gamma", "log_logistic", "normal", "limited_weibull"])
def test_every_kind_of_censoring_equals_the_levels_taken_apart(family):
    table, factory = pd.DataFrame(MIXED).assign(x=[0, 1] * 4), getattr(rz.models, family)
    spec = describe(factory(**{name: name for name in MIXED}, data=table, formula="x"))
    whole, p = spec.likelihood, spec.prior_draws(np.random.default_rng(1), 5)
    p["coefficient[x]"] = np.full(5, 0.3)
    apart = sum(
        describe(factory(**rows.drop(columns="x"))).likelihood.log_total(whole.at_conditions(p, {"x": x}))
        for x, rows in table.groupby("x")
    )
    np.testing.assert_allclose(whole.log_total(p), apart, rtol=1e-9)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("arrhenius(heat)", "celsius, kelvin or fahrenheit"),
        ("log(amps)", "no such column"),
        ("__import__('os').system('touch${IFS}x')", "cannot have|Cannot read"),
        ("I(volts*2)", "cannot have"),
        ("gappy", "'gappy', row 3: the cell is empty"),
        ("maker", "'maker', row 4: the label is empty"),
        ("heat:volts", "needs its own terms"),
        ("hours~volts", "only the covariates"),
        ("same", "same in every row"),
    ],
)
def test_bad_formulas_say_where(relzoo, tmp_path, formula, message):
    data = "hours,heat,volts,double,gappy,maker,same\n"
    data += "5.5,20,1,2,1,a,3\n4.1,40,2,4,,b,3\n2.2,60,4,8,3,,3\n1.7,70,3,6,4,a,3\n"
    assert re.search(message, relzoo("life t.csv --formula", formula, data=data, status=2).stderr)
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_use_conditions_saving_and_export(relzoo, tmp_path):
    found = relzoo(f"{DEVICE} --at celsius=0 --reliability-at 30000 --out out {QUICK}")
    assert found["extrapolation"] == {"celsius": pytest.approx((1 / 273.15 - 1 / 313.15) / (1 / 313.15 - 1 / 353.15))}
    assert found["verdict"] == "pass"
    assert "celsius=10" in next(check["message"] for check in found["checks"] if check["name"] == "empty_level")
    fit = rz.load(tmp_path / "out" / "fit.nc")
    assert rz.risk.b_life(fit)["p50"].item() == found["lives"]["B10"]["p50"]
    assert type(pickle.loads(pickle.dumps(fit.likelihood))) is type(fit.likelihood)
    exported = pd.read_csv(io.StringIO(relzoo("export out/fit.nc --mission-time 30000").stdout))
    assert exported["mean"].item() == pytest.approx(1 - found["reliability"]["30000"]["mean"], rel=0.02)
    assert "need: celsius" in relzoo(f"{DEVICE} --at kelvin=300", status=2).stderr


def test_the_mylars_top_level_is_off_the_line(relzoo):
    found = relzoo(f"life mylar_insulation --family lognormal --formula log(kv_per_mm) {QUICK}")
    (check,) = (each for each in found["checks"] if each["name"] == "level_fit")
    assert (check["verdict"], "361.4" in check["message"]) == ("warn", True)
    assert (
        rz.check(exact(model("lognormal", "mylar_insulation", "log(kv_per_mm)", "kv_per_mm < 300")))[
            "level_fit"
        ].verdict
        == "pass"
    )


def test_a_changing_shape_and_a_category_without_failures_warn():
    rng, x = np.random.default_rng(1), np.repeat([1, 2, 3], 30)
    table = pd.DataFrame({"x": x, "t": np.exp(-x) * rng.weibull(x**1.5), "maker": np.where(x == 1, "A", "B")})
    assert rz.check(exact(rz.models.weibull("t", data=table, formula="x")))["constant_shape"].verdict == "warn"
    fit = exact(rz.models.weibull("t", (x > 1) * 1, data=table, formula="maker"))
    assert "no failures" in rz.check(fit)["data"].message
    assert not rz.inference.maximum_likelihood(fit).exists


@pytest.mark.parametrize(("sd", "each"), [(0.01, 3), (1.0, 3), (0.01, 100), (1.0, 100)])
def test_lots_sample_without_divergences_whether_they_say_little_or_much(sd, each):
    rng, lot = np.random.default_rng(1), np.repeat(np.arange(8), each)
    life = np.exp(rng.normal(0, sd, 8))[lot] * rng.weibull(3, len(lot))
    table = pd.DataFrame({"t": np.minimum(life, 2), "failed": life < 2, "lot": lot})
    fit = rz.sample(rz.models.weibull("t", "failed", data=table, group="lot"), seed=1)
    assert not fit.idata["sample_stats"]["diverging"].any()
    assert fit.summary()["ess"].min() > 400
    known, new = (rz.risk.b_life(fit, at=at).squeeze() for at in ("lot=0", None))
    assert new.p95 / new.p05 > known.p95 / known.p05


def test_a_grouped_command_reports_known_and_new_lots(relzoo):
    found = relzoo(
        "life glass_capacitors --formula celsius+volts --group stand --at celsius=170,volts=200 --seed 1 "
        "--out out --json"
    )
    assert list(found["groups"])[:2] == ["a new stand", "stand A"]
    assert (found["groups"]["a new stand"]["p50"], found["verdict"] != "fail") == (found["lives"]["B10"]["p50"], True)


@pytest.mark.parametrize("failures", [0, 1, 3])
def test_a_regression_with_few_failures(failures):
    table = pd.DataFrame(
        {"t": [3, 2, 1, 9, 9], "failed": np.arange(5) < failures, "x": [1, 2, 3, 1, 3], "n": [1, 1, 1, 150, 150]}
    )
    build = partial(rz.models.weibull, "t", "failed", count="n", data=table, formula="x")
    if failures:
        assert rz.check(exact(build())).verdict == "warn"
    else:
        with pytest.raises(rz.InputError, match="No unit failed"):
            build()


def test_a_record_left_out_by_a_new_run_has_its_closed_form():
    """Under a gamma prior, an exponential life given the others is Lomax."""
    fit = rz.sample(rz.models.exponential([1, 1, 2, 9], prior="gamma(2, 1)"), seed=1)
    for at, time in enumerate((1.0, 2.0, 9.0)):
        row = {name: values[[at]] for name, values in fit.likelihood.grouping[0].items() if name != "count"}
        given_others = stats.lomax(5, scale=14 - time)
        log_density, tail = pointwise._loo_by_refitting(fit, at, row)
        assert log_density == pytest.approx(given_others.logpdf(time), abs=0.15)
        assert tail == pytest.approx(min(given_others.cdf(time), given_others.sf(time)), rel=0.3)


@pytest.mark.parametrize(("factor", "verdict"), [(1, "pass"), (30, "warn")])
def test_among_lots_an_influential_record_warns_only_if_it_is_unlikely(factor, verdict, monkeypatch):
    # The ordinary record's k is from 0.69 to 0.87, by the draws. It must be left out for its verdict to be tested.
    monkeypatch.setattr("relzoo.diagnostics.pointwise.UNRELIABLE", 0.6)
    rng, lot = np.random.default_rng(1), np.arange(8).repeat(4)
    life = rng.lognormal(0, 0.5, 8)[lot] * rng.weibull(3, 32) * np.r_[factor, np.ones(31)]
    fit = rz.sample(rz.models.weibull("t", data=pd.DataFrame({"t": life, "lot": lot}), group="lot"), seed=1)
    check = rz.check(fit)["pareto_k"]
    assert (check.verdict, "the fit was tried without" in check.message) == (verdict, True)


def test_inspected_units_are_plotted_at_the_share_that_had_failed_by_each_inspection():
    data = pd.DataFrame({"lower": [0, 10, 20] * 2, "upper": [10, 20, np.inf] * 2, "volts": [1, 1, 1, 2, 2, 2]})
    data["count"] = [1, 3, 6, 4, 4, 2]
    model = rz.models.weibull(lower="lower", upper="upper", count="count", data=data, formula="log(volts)")
    ax = rz.sample(model, method="exact", seed=1).plot.probability_paper().axes[0]
    failed = [-np.expm1(-line.get_ydata()) for line in ax.lines if line.get_marker() == "o"]
    np.testing.assert_allclose(failed, [[0.1, 0.4], [0.4, 0.8]], rtol=1e-6)
