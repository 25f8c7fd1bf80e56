import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from helpers import TOO_LARGE_FOR_EXACT, assert_mean, exact, zoo
from scipy import stats

import relzoo as rz
from relzoo.diagnostics.computation import computation_checks
from relzoo.inference import groups
from relzoo.inference.accelerator import compiled


@pytest.mark.parametrize("name", ["scrams", "pumps"])
def test_rates_mix_well(name):
    table = rz.datasets.load(name)
    prior = "handbook" if name == "scrams" else "alpha=exponential(1), beta=gamma(0.1, 1)"
    fit = rz.sample(rz.models.gamma_poisson(table.iloc[:, 1], table.iloc[:, 2], prior=prior), seed=1)
    assert fit.summary().ess.min() >= 2000
    assert not fit.idata["sample_stats"]["diverging"].any()


@pytest.mark.slow
def test_the_ieep_ridge_mixes_well(conductors):
    fit = rz.sample(rz.models.ieep(conductors, prior="telee"), seed=1)
    assert fit.summary().ess.min() >= 600
    assert not fit.idata["sample_stats"]["diverging"].any()


def test_a_further_fit_compiles_nothing_and_uses_its_own_data_and_prior(monkeypatch):
    rz.sample(rz.models.poisson_rate([1, 2], [3, 4], prior="gamma(1, 2)"), seed=1)
    monkeypatch.setattr(compiled.pytensor, "function", None)
    monkeypatch.setattr(compiled.numba, "cfunc", None)
    draws = rz.sample(rz.models.poisson_rate([30, 0, 9], 2, prior="gamma(50, 4)"), seed=1).idata["posterior"]["rate"]
    assert_mean(draws, 89 / 10)
    assert_mean((draws - 8.9) ** 2, 89 / 100)


@pytest.mark.parametrize("method", ["nuts", "metropolis", "exact"])
def test_one_seed_repeats_a_run(scrams_model, method):
    first = rz.sample(scrams_model, method=method, draws=200)
    again, other = (rz.sample(scrams_model, method=method, draws=200, seed=first.seed + step) for step in (0, 1))
    assert rz.check(again).checks == rz.check(first).checks
    assert again.idata.equals(first.idata)
    assert not other.idata["posterior"].equals(first.idata["posterior"])


@pytest.mark.parametrize("method", ["nuts", "metropolis", "exact"])
def test_an_added_potential_is_sampled(method):
    with rz.models.poisson_rate(3, 2, prior="gamma(2, 1)") as model:
        pm.Potential("more exposure", -7 * model["rate"])
        pm.Deterministic("twice", 2 * model["rate"])
    fit = rz.sample(model, method=method, seed=1)
    assert_mean(fit.idata["posterior"]["twice"], 2 * 5 / 10)
    assert rz.check(fit).verdict != "fail"
    assert fit.log_marginal_likelihood is None


def test_a_potential_on_a_sheared_model_leaves_others_untouched(scrams):
    def make():
        return rz.models.gamma_poisson(scrams.scrams, scrams.thousand_critical_hours, prior="handbook")

    with make() as model:
        pm.Potential("tilt", -9 * model["alpha"])
    same = rz.models.gamma_poisson(
        scrams.scrams, scrams.thousand_critical_hours, prior="alpha=exponential(10), beta=gamma(0.0625, 0.0625)"
    )
    np.testing.assert_allclose(exact(model).summary().p50, exact(same).summary().p50, rtol=1e-3)
    assert exact(make()).summary().loc["alpha", "mean"] == pytest.approx(1.37284, rel=1e-4)


def test_set_data_is_sampled_validated_and_leaves_earlier_fits_alone():
    model = rz.models.exponential([1.0, 2.0], prior="gamma(2, 1)")
    before = exact(model)
    pm.set_data({"times": [1.0, 2.0, 6.0]}, model=model)
    assert exact(model).summary().loc["rate", "mean"] == pytest.approx(5 / 10)
    assert before.idata["observed_data"]["lifetime"].values.tolist() == [1, 2]
    pm.set_data({"times": [1.0, -2.0]}, model=model)
    with pytest.raises(rz.InputError, match="row 2"):
        exact(model)


@pytest.mark.parametrize(("size", "method"), [(2, "exact"), (2, "metropolis"), (5, "nuts")])
@pytest.mark.slow
def test_a_model_from_outside_the_zoo(tmp_path, size, method):
    data = np.arange(3.0 * size).reshape(3, size) % 4
    with pm.Model(coords={"site": list("abcde")[:size]}) as model:
        pm.Normal("y", pm.Normal("mu", 0, 1, dims="site"), 1, observed=data)
    fit = rz.sample(model, method=method, seed=1)
    assert_mean(fit.idata["posterior"]["mu"].sel(site="b"), data[:, 1].sum() / 4)
    assert fit.summary().loc["mu[b]", "sd"] == pytest.approx(0.5, rel=1e-3 if method == "exact" else 0.06)
    checks = rz.check(fit)
    assert checks["exact"].verdict == ("pass" if method == "metropolis" else "not applicable")
    assert "not applicable" not in (checks["pareto_k"].verdict, checks["posterior_predictive"].verdict)
    assert rz.check(rz.load(fit.save(tmp_path / "fit.nc"))).checks == checks.checks
    assert "mu[b]" in rz.report(fit, tmp_path / "report.html").read_text()


def test_arviz_takes_the_tree(scrams_fit):
    tree = scrams_fit.idata
    # ArviZ takes the draws, and we take quadrature's points, so the two differ by the draws' Monte Carlo error.
    weights = np.exp(-tree["log_likelihood"]["observed_events"].values)
    error = az.mcse((weights / weights.mean(axis=(0, 1))).sum(axis=-1))
    assert az.loo(tree).elpd == pytest.approx(
        rz.compare_models({"a": scrams_fit, "b": scrams_fit}).table.elpd_loo.iloc[0], abs=4 * error
    )
    assert len(az.psense_summary(tree, var_names=["alpha"])) == 1
    assert_mean(tree["posterior"]["rate"].sel(unit="Callaway"), scrams_fit.summary().loc["rate[Callaway]", "mean"])


@pytest.mark.filterwarnings("ignore::FutureWarning")  # raised inside ArviZ
def test_arviz_plots_counts_as_counts():
    tree = exact(rz.models.poisson_rate([3, 1, 2], 1)).idata
    assert az.plot_ppc_rootogram(tree, backend="none") is not None


def test_classical_results_say_that_they_ignore_additions():
    with rz.models.poisson_rate(3, 2) as model:
        pm.Poisson("more", 10 * model["rate"], observed=40)
    with pytest.warns(UserWarning, match="ignores what you added"):
        rz.inference.maximum_likelihood(model)
    assert "Only this row" in rz.risk.compare_estimators(exact(model)).note["posterior"]


def test_a_copy_of_a_censored_model_is_checked_as_censored(fans):
    fit = exact(pm.do(rz.models.weibull(fans.hours, fans.failed), {"shape": 1.0}))
    same = exact(rz.models.weibull(fans.hours, fans.failed, prior="shape=fixed(1)"))
    assert rz.check(fit)["posterior_predictive"].verdict == rz.check(same)["posterior_predictive"].verdict == "pass"


def test_large_trees_leave_out_the_groups_by_row(scrams_fit, monkeypatch):
    monkeypatch.setattr(groups, "MAX_VALUES", 1000)
    assert "log_likelihood" not in scrams_fit.idata
    assert rz.check(scrams_fit)["pareto_k"].verdict == "pass"


@pytest.mark.parametrize(
    "options",
    [{"method": "gibbs"}, {"draws": 0}, {"draws": 10**7}, {"chains": 1.5}, {"seed": -1}, {"proposal": "exponential"}],
)
def test_bad_options(scrams_model, options):
    with pytest.raises(rz.InputError):
        rz.sample(scrams_model, **options)


def test_quadrature_against_a_closed_form():
    fit, frozen = exact(rz.models.poisson_rate(3, 2, prior="gamma(2, 1)")), stats.gamma(5, scale=1 / 3)
    row = fit.summary(0.99).loc["rate"]
    np.testing.assert_allclose(row[["p50", "p00.5", "p99.5"]].astype(float), frozen.ppf([0.5, 0.005, 0.995]), rtol=2e-3)
    np.testing.assert_allclose([row["mean"], row["sd"]], [frozen.mean(), frozen.std()], rtol=1e-6)
    assert fit.log_marginal_likelihood == pytest.approx(stats.nbinom(2, 1 / 3).logpmf(3), abs=1e-6)
    assert stats.kstest(fit.idata["posterior"]["rate"].values.ravel(), frozen.cdf).pvalue > 1e-3
    assert rz.check(fit)["r_hat"].verdict == "not applicable"
    assert exact(rz.models.poisson_rate(3, 2, prior="jeffreys")).log_marginal_likelihood is None


@pytest.mark.parametrize("limit", [2000, 4000, 20_000])
def test_thinned_quadrature_points_keep_both_tails(limit):
    rates = exact(rz.models.poisson_rate(3, 2, prior="gamma(2, 1)")).points(limit)["rate"]
    assert stats.kstest(rates, stats.gamma(5, scale=1 / 3).cdf).statistic < 0.005


@pytest.mark.slow
def test_quadrature_follows_a_curved_ridge_a_heavy_tail_and_two_modes():
    with pm.Model() as banana:
        pm.Normal("y", pm.Normal("x") ** 2, 0.3)
    assert exact(banana).summary().loc["y", ["mean", "sd"]].tolist() == pytest.approx([1, 2.09**0.5], rel=1e-3)
    with pm.Model() as heavy:
        rz.models.BetaPrime("x", 3, 1.9)
    row = exact(heavy).summary().loc["x"]
    assert row["mean"] == pytest.approx(3 / 0.9, rel=1e-3)
    assert np.isnan(row["sd"])
    with pm.Model() as two:
        x = pm.Flat("x")
        pm.Potential("modes", pt.logaddexp(-((x - 1) ** 2) / 2, np.log(3) - (x - 41) ** 2 / 2))
    assert exact(two).summary().loc["x", "mean"] == pytest.approx(31, rel=1e-3)


def test_quadrature_says_when_it_cannot_answer():
    with pm.Model() as improper:
        pm.Potential("slow", -0.5 * pt.log1p(pm.Flat("x") ** 2))
    assert rz.check(exact(improper))["quadrature"].verdict == "fail"
    with pm.Model() as large:
        pm.Normal("x", shape=4)
    with pytest.raises(rz.InputError, match="up to 3 continuous parameters, and this model has 4"):
        exact(large)


@pytest.mark.parametrize("name", zoo())
@pytest.mark.slow
def test_metropolis_agrees_with_quadrature_on_every_model(name):
    fit = rz.sample(zoo()[name](), method="metropolis", draws=1000, tune=500, chains=16, seed=1)
    checks = {check.name: check.verdict for check in computation_checks(fit)[0]}
    assert (checks["exact"], checks["acceptance"]) == (
        "not applicable" if name in TOO_LARGE_FOR_EXACT else "pass",
        "pass",
    )


def test_a_lengthened_run_that_diverges_is_made_again_with_smaller_steps(monkeypatch):
    from relzoo.inference import sampling
    from relzoo.inference.methods import nuts

    runs = []

    def run_nuts(density, settings, progress):
        runs.append((settings.draws, settings.target_accept))
        diverges = settings.draws > 1000 and settings.target_accept < 0.9
        return np.cumsum(np.ones((4, settings.draws, 1)), axis=1), {"diverging": np.array([diverges])}

    monkeypatch.setattr(nuts, "run_nuts", run_nuts)
    sampling._nuts(None, sampling.Settings.of(seed=1), False, True)
    assert runs == [(1000, 0.85), (1000 * sampling.LONGER, 0.85), (1000 * sampling.LONGER, 0.99)]
