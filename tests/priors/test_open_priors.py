"""Priors beyond the plain list, against independent quadrature and SciPy."""

import pickle
from dataclasses import dataclass

import numpy as np
import preliz as pz
import pymc as pm
import pytest
from helpers import assert_mean
from scipy import integrate, special, stats

import relzoo as rz
from benchmarks import handbook
from relzoo.priors import Prior
from relzoo.priors.text import as_prior

DISTANT = "mixture([lognormal(-14, 0.05), lognormal(-7, 0.05)], weights=[0.2, 0.8])"


def exact(model):
    return rz.sample(model, method="exact", seed=1)


@pytest.mark.parametrize("problem", handbook.ANSWERS)
def test_the_handbooks_problems(problem):
    fit = exact(handbook.MODELS[problem]())
    assert fit.summary().iloc[0][["mean", "p05", "p50", "p95"]].tolist() == pytest.approx(
        handbook.ANSWERS[problem][1:], rel=0.01, abs=0
    )
    assert fit.quadrature.converged


@pytest.mark.parametrize(
    ("problem", "weights"),
    [
        ("5d", [0.78239, 0.17266, 0.04495]),
        ("5f", [0.1, 0.2, 0.7]),
        ("7b", [0.07369, 0.92631]),
        ("11d", [0.27161, 0.01057, 0.10213, 0.14756, 0.25942, 0.20872]),
    ],
)
def test_posterior_weights(problem, weights):
    fit = exact(handbook.MODELS[problem]())
    table = fit.evidence_weights() if problem.startswith("5") else fit.component_weights()
    assert table["posterior"].tolist() == pytest.approx(weights, abs=5e-4)


@pytest.mark.parametrize(
    ("text", "parameters"),
    [
        ("gamma(median=2e-10, p95=2e-9)", (0.43952, 8.8360e8)),
        ("gamma(mean=2e-10, p99=2e-9)", (0.23819, 1.1910e9)),
        ("beta(median=1e-4, p95=5e-4)", (0.83273, 5324.2)),
        ("beta(mean=1e-4, p95=5e-4)", (0.22352, 2235)),
        ("beta(p05=1e-5, p95=1e-2)", (0.4975, 190.75)),
    ],
)
def test_priors_by_percentiles(text, parameters):
    assert rz.priors.parse(text).parameters == pytest.approx(parameters, rel=1e-4)


def test_a_logit_normal_prior_is_sampled_on_the_log_odds():
    model = rz.models.binomial(1, 40, prior="logit_normal(-4, 1.5)")
    log_odds = np.linspace(-16, 6, 4001)
    chance = special.expit(log_odds)
    weights = stats.norm.pdf(log_odds, -4, 1.5) * stats.binom.pmf(1, 40, chance)
    assert list(model.initial_point()) == ["probability_logodds__"]
    assert_mean(rz.sample(model, seed=1).idata["posterior"]["probability"], np.average(chance, weights=weights))


def test_a_beta_by_mean_and_error_factor():
    found = stats.beta(*rz.priors.beta(mean=0.01, error_factor=3).parameters)
    assert (found.mean(), found.ppf(0.95) / found.median()) == pytest.approx((0.01, 3))


@pytest.mark.parametrize(
    ("given", "same"),
    [
        (lambda: "loguniform(0.1, 5)", stats.loguniform(0.1, 5)),
        (lambda: "triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
        (lambda: "inverse_gamma(3, 2)", stats.invgamma(3, scale=2)),
        (lambda: "truncated(normal(1, 2), lower=0.5)", stats.truncnorm(-0.25, np.inf, 1, 2)),
        (lambda: "log_pool([lognormal(0, 1), lognormal(2, 1)])", stats.lognorm(1, scale=np.e)),
        (lambda: stats.weibull_min(1.5, scale=2), stats.weibull_min(1.5, scale=2)),
        (lambda: stats.gamma(2, scale=3), stats.gamma(2, scale=3)),
        (lambda: pz.Weibull(1.5, 2), stats.weibull_min(1.5, scale=2)),
        (lambda: pm.Weibull.dist(1.5, 2), stats.weibull_min(1.5, scale=2)),
        (lambda: pm.Gamma.dist(2, 3), stats.gamma(2, scale=1 / 3)),
        (lambda: pm.HalfCauchy.dist(2), stats.halfcauchy(scale=2)),
        (lambda: pm.Triangular.dist(lower=1, c=2, upper=5), stats.triang(0.25, 1, 4)),
    ],
)
@pytest.mark.slow
def test_a_prior_is_scipys_and_is_saved(given, same, tmp_path):
    prior, levels = as_prior(given()), np.array([0.01, 0.3, 0.9])
    x = same.ppf(levels)
    assert prior.quantile(levels) == pytest.approx(x, rel=1e-4)
    assert prior.cdf(x) == pytest.approx(levels, rel=1e-4)
    assert prior.log_density_at(x) == pytest.approx(same.logpdf(x), abs=1e-4)
    assert rz.priors.parse(str(prior)) == prior == pickle.loads(pickle.dumps(prior))
    model = rz.models.poisson_rate(3, 2.0, prior=prior)
    assert pm.logp(model["rate"], x).eval(mode="FAST_COMPILE") == pytest.approx(same.logpdf(x), abs=1e-4)
    first, second = (
        integrate.quad(lambda r, k=k: same.pdf(r) * r**k * np.exp(-2 * r), *same.ppf([0, 1]))[0] for k in (3, 4)
    )
    fit = rz.load(exact(model).save(tmp_path / "fit.nc"))
    assert fit.summary()["mean"].item() == pytest.approx(second / first, rel=1e-3)
    assert fit.prior["rate"] == prior


@pytest.mark.parametrize("method", ["exact", pytest.param("nuts", marks=pytest.mark.slow), "metropolis"])
def test_distant_modes_get_their_weights(method):
    fit = rz.sample(rz.models.poisson_rate(0, 1000, prior=DISTANT), method=method, seed=1)
    near, far = (stats.lognorm(0.05, scale=1000 * np.exp(mu)).expect(lambda m: np.exp(-m)) for mu in (-14, -7))
    assert np.mean(fit.draws()["rate"] < 1e-5) == pytest.approx(near / (near + 4 * far), abs=0.03)
    assert fit.check().verdict != "fail"


@pytest.mark.slow
def test_plain_pymc_takes_a_foreign_prior_and_averaged_evidence():
    model = rz.models.poisson_rate(rz.evidence.weighted({1: 0.5, 4: 0.5}), 2.0, prior=stats.weibull_min(1.5, scale=2))
    right = exact(model).summary().loc["rate"]
    ours = rz.sample(model, seed=1).draws()["rate"]
    with model:
        drawn = pm.sample(500, tune=300, chains=2, cores=1, random_seed=1, quiet=True)["posterior"]["rate"]
        before = pm.draw(model["rate"], 4000, random_seed=1)
    assert [ours.mean(), drawn.mean().item()] == pytest.approx([right["mean"]] * 2, abs=4 * right["sd"] / 300**0.5)
    assert stats.kstest(before, stats.weibull_min(1.5, scale=2).cdf).pvalue > 0.001


@pytest.mark.slow
def test_an_update_keeps_the_dependence_and_is_saved_whole(fans, tmp_path):
    prior = f"shape=lognormal(0, 0.5), scale=lognormal({np.log(20000)}, 1)"
    first, second = fans.iloc[::2], fans.iloc[1::2]
    path = exact(rz.models.weibull(first.hours, first.failed, prior=prior)).save(tmp_path / "First (A).nc")
    fit = exact(rz.models.weibull(second.hours, second.failed, prior=f"posterior({path})"))
    path.unlink()
    fit = rz.load(fit.save(tmp_path / "second.nc"))
    assert fit.b_life(10).iloc[0].tolist() == pytest.approx([3068.9, 1664.5, 5009.6], rel=0.005)
    assert fit.check()["evidence_reused"].verdict == "pass"
    assert "updated by" in fit.report(tmp_path / "report.html").read_text()


def test_an_update_under_default_priors_equals_the_fit_to_all(fans):
    first, second = fans.iloc[25:], fans.iloc[:25]  # the default prior is placed at the greatest age
    before = exact(rz.models.weibull(first.hours, first.failed))
    after = exact(rz.models.weibull(second.hours, second.failed, prior=rz.priors.posterior(before)))
    again = exact(rz.models.weibull(fans.hours, fans.failed, prior=rz.priors.posterior(before)))
    assert after.b_life(10).iloc[0].tolist() == pytest.approx(
        exact(rz.models.weibull(fans.hours, fans.failed)).b_life(10).iloc[0].tolist(), rel=0.005
    )
    assert again.check()["evidence_reused"].verdict == "warn"


def test_an_update_inherits_a_failure():
    poor = rz.sample(rz.models.poisson_rate(3, 2.0), method="metropolis", draws=20, seed=1)
    assert exact(rz.models.poisson_rate(1, 5.0, prior=rz.priors.posterior(poor))).check()["prior"].verdict == "fail"


def test_the_mass_that_was_cut_is_stated():
    assert "10.9%" in exact(handbook.MODELS["1c"]()).check()["prior_cut"].message


def test_a_prior_that_cannot_be_opened_again_is_not_saved(tmp_path):
    @dataclass(frozen=True, repr=False)
    class Own(Prior):
        kind = "own"
        rate: float

        def _quantile(self, probability):
            return -np.log1p(-probability) / self.rate

        def variable(self, pm, name, *parameters, **options):
            return pm.Exponential(name, *parameters, **options)

    fit = exact(rz.models.poisson_rate(3, 2.0, prior=Own(1)))
    assert fit.summary()["mean"].item() == pytest.approx(4 / 3, rel=1e-4)
    with pytest.raises(rz.InputError, match="could not be opened again"):
        fit.save(tmp_path / "fit.nc")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mixture([gamma(1, 1), gamma(2, 1)], weights=[2, -1])", "negative"),
        ("mixture([gamma(1, 1), gamma(2, 1)], weights=[1])", "2 weights"),
        ("mixture([gamma(1, 1), normal(2, 1)])", "negative values"),
        ("mixture([gamma(1, 1), fixed(2)])", "cannot be part"),
        ("log_pool([uniform(0, 1), uniform(2, 3)])", "No value is possible"),
        ("truncated(uniform(0, 1), lower=2)", "almost none"),
        ("gamma(mean=2e-10, p95=2e-9)", "No gamma"),
        ("truncated(" * 5 + "gamma(1, 1)" + ", upper=9)" * 5, "nested"),
        ("scipy(describe, 1)", "no continuous distribution"),
    ],
)
def test_bad_priors(text, message):
    with pytest.raises(rz.InputError, match=message):
        rz.models.poisson_rate(3, 2.0, prior=text)


@pytest.mark.parametrize(
    ("problem", "line", "data"),
    [
        ("5f", "demand t.csv --weight weight", "failures,demands,weight\n1,187,0.1\n2,187,0.2\n3,187,0.7\n"),
        ("5g", "demand t.csv --weight w --averaging likelihood", "failures,demands,w\n1,187,1\n2,187,2\n3,187,7\n"),
        ("5b", "demand t.csv", "failures,demands\n1 to 3,187\n"),
        ("3b", "demand t.csv", 'failures,demands\n2,"uniform(100, 500)"\n'),
        ("8b", "rate t.csv --applicability a", "failures,hours,a\n0,641000,1\n1,5980000,0.4\n0,54600,0.6\n"),
        ("9", "rate t.csv --weight w", "source,failures,hours,w\nA,2,64163,0.85\nB,6,48577000,0.15\n"),
    ],
)
def test_uncertain_evidence_in_a_table(relzoo, problem, line, data):
    prior = ["--prior", handbook.VALVE] if problem.startswith("5") else []
    found = relzoo(f"{line} --method exact --json --out out", *prior, data=data)
    (row,) = found["parameters"].values()
    assert [row[name] for name in ("mean", "p05", "p50", "p95")] == pytest.approx(
        handbook.ANSWERS[problem][1:], rel=0.01
    )
    exported = relzoo("export out/fit.nc").stdout.splitlines()
    assert float(dict(zip(*(each.split(",") for each in exported[:2])))["mean"]) == pytest.approx(row["mean"], rel=1e-3)


def test_a_column_of_weights_is_never_passed_over(relzoo):
    data = "failures,demands,weight\n1,187,0.1\n2,187,0.9\n"
    assert "--weight weight" in relzoo("demand t.csv", data=data, status=2).stderr


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        ("truncated(lognormal(0, 1), 0.5, 4)", lambda x: stats.lognorm(1).pdf(x) * (0.5 < x < 4)),
        ("triangular(0, 1, 4)", stats.triang(0.25, 0, 4).pdf),
        ("inverse_gamma(5, 8)", stats.invgamma(5, scale=8).pdf),
        ("mixture([gamma(2, 3), gamma(9, 3)])", lambda x: stats.gamma(2).pdf(3 * x) + stats.gamma(9).pdf(3 * x)),
        ("log_pool([gamma(2, 3), gamma(8, 3)])", lambda x: stats.gamma(5).pdf(3 * x)),
    ],
)
def test_each_sort_of_prior_serves_for_a_fleets_mean(prior, reference):
    events = np.array([0, 3, 7])

    def density(mean):
        return reference(mean) * stats.nbinom.pmf(events, 2, 2 / (2 + 2 * mean)).prod()

    def integral(function):
        return integrate.quad(function, 0, 60, points=[0.5, 1, 4])[0]

    fit = exact(rz.models.gamma_poisson(events, 2, prior=f"alpha=fixed(2), mean={prior}"))
    right = integral(lambda mean: mean * density(mean)) / integral(density)
    assert fit.summary().loc["mean", "mean"] == pytest.approx(right, rel=2e-3)


def test_a_mixture_on_a_probability_cuts_each_part_at_one():
    parts = stats.lognorm(1, scale=0.5), stats.lognorm(1, scale=0.01)

    def density(p):
        return sum(part.pdf(p) / part.cdf(1) for part in parts) * stats.binom.pmf(1, 5, p)

    prior = rz.priors.mixture([rz.priors.lognormal(np.log(0.5), 1), rz.priors.lognormal(np.log(0.01), 1)])
    fit = exact(rz.models.binomial(1, 5, prior=prior))
    right = integrate.quad(lambda p: p * density(p), 0, 1)[0] / integrate.quad(density, 0, 1)[0]
    assert fit.summary().loc["probability", "mean"] == pytest.approx(right, rel=2e-3)
    assert f"{np.mean([part.sf(1) for part in parts]):.0%}"[:2] in " ".join(check.message for check in fit.check())


def test_draws_of_a_mixture_follow_its_weights():
    draws = as_prior(DISTANT).draw(np.random.default_rng(1), (20_000,))
    assert np.mean(np.log(draws) > -10) == pytest.approx(0.8, abs=0.012)


def test_experts_come_from_a_file_on_the_command_line(relzoo, tmp_path):
    (tmp_path / "experts.csv").write_text("expert,median,error_factor\nA,0.01,3\nB,1,3\n")
    data = "failures,hours\n0,0.000001\n"
    found = relzoo("rate t.csv --method exact --json --prior", "experts(experts.csv, log)", data=data)
    assert [found["parameters"]["rate"][name] for name in ("p50", "p95")] == pytest.approx([0.1, 0.3], rel=2e-3)


@pytest.mark.parametrize("method", ["exact", "metropolis"])
@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("uniform(0.0001, 0.001), uniform(0.004, 0.008)", [stats.uniform(1e-4, 9e-4), stats.uniform(0.004, 0.004)]),
        (
            "triangular(0, 0.0005, 0.001), triangular(0.003, 0.005, 0.007)",
            [stats.triang(0.5, 0, 0.001), stats.triang(0.5, 0.003, 0.004)],
        ),
    ],
)
@pytest.mark.slow
def test_no_part_is_lost_across_a_gap(text, parts, method):
    points = np.concatenate([part.ppf(np.arange(0.5, 10_000) / 10_000) for part in parts])
    weights = stats.binom.pmf(3, 1500, points)
    fit = rz.sample(rz.models.binomial(3, 1500, prior=f"mixture([{text}])"), method=method, seed=1)
    assert fit.summary().loc["probability", "mean"] == pytest.approx(np.average(points, weights=weights), rel=0.01)


def test_an_update_warns_if_only_one_of_the_fits_has_a_unit():
    before = exact(rz.models.poisson_rate(3, 2, exposure_unit="year"))
    after = exact(rz.models.poisson_rate(1, 8766, prior=rz.priors.posterior(before)))
    assert after.check()["earlier_unit"].verdict == "warn"


@pytest.mark.slow
def test_a_mixture_warns_where_pymc_samples_it():
    with rz.models.poisson_rate(3, 2, prior=DISTANT) as model:
        pm.Normal("extra", shape=100)
    with pytest.warns(UserWarning, match="may keep to one component"):
        fit = rz.sample(model, seed=1, draws=200)
    assert fit.check()["prior_parts"].verdict == "warn"
