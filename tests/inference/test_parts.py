"""Models built from parts, and fits from elsewhere. The data are constructed, and a grid gives the right values."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from helpers import assert_mean, exact, zoo
from scipy import special, stats

import relzoo as rz
from relzoo.core.registry import offered
from relzoo.spec.model_spec import build

LIVES = {"old": [310, 520, 690, 940, 400], "new": [720, 980, 1300, 450, 1650, 800]}


def shared_shape():
    with pm.Model() as model:
        shape = rz.priors.gamma(2, 1).create_variable("shape")
        for design, times in LIVES.items():
            prior = {"shape": shape, "scale": "lognormal(7, 2)"}
            rz.models.weibull(times, name=design, age_unit="hour", prior=prior)
    return model


@pytest.fixture(scope="module")
def joint():
    return rz.sample(shared_shape(), seed=1)


@pytest.fixture(scope="module")
def grid():
    """The joint posterior on a grid of the shape and the two scales."""
    shape = np.linspace(0.3, 8, 150)[:, None, None]
    scales = np.geomspace(150, 6000, 140)
    old, new = scales[None, :, None], scales[None, None, :]
    log = stats.gamma.logpdf(shape, 2)
    for scale, times in zip((old, new), LIVES.values()):
        log = (
            log
            + stats.norm.logpdf(np.log(scale), 7, 2)
            + sum(stats.weibull_min.logpdf(t, shape, 0, scale) for t in times)
        )
    return shape, old, new, special.softmax(log)


def test_parts_share_a_parameter(joint, grid):
    shape, old, new, weights = grid
    assert_mean(joint.idata["posterior"]["shape"], (weights * shape).sum())
    b10 = {name: part.b_life(10, summary=False) for name, part in joint.parts.items()}
    assert_mean(b10["old"].squeeze(), (weights * old * (-np.log(0.9)) ** (1 / shape)).sum())
    ratios = joint.idata["posterior"]["new::scale"] / joint.idata["posterior"]["old::scale"]
    assert_mean(np.log(ratios), (weights * np.log(new / old)).sum())
    assert rz.contrast(b10["new"], b10["old"]).loc["ratio", "p05"] == pytest.approx(np.quantile(ratios, 0.05), rel=0.01)


def test_parts_stay_dependent_in_a_tree(joint, grid, tmp_path):
    shape, old, new, weights = grid
    (tmp_path / "t.csv").write_text("gate,type,inputs\ntop,and,a b\n")
    events = {"a": joint.parts["old"], "b": rz.load(joint.parts["new"].save(tmp_path / "new.nc"))}
    tree = rz.risk.fault_tree(tmp_path / "t.csv", events, mission_time=300, seed=1)
    both = np.expm1(-((300 / old) ** shape)) * np.expm1(-((300 / new) ** shape))
    error = np.sqrt((weights * both**2).sum() / 1000)
    assert tree.summary()["mean"].item() == pytest.approx((weights * both).sum(), abs=3 * error)
    apart = (weights * np.expm1(-((300 / old) ** shape))).sum() * (weights * np.expm1(-((300 / new) ** shape))).sum()
    assert tree.summary()["mean"].item() / tree.point == pytest.approx((weights * both).sum() / apart, rel=0.05)


def test_a_joint_fit_is_checked_part_by_part_and_comes_back_whole(joint, tmp_path):
    assert {"r_hat", "old.posterior_predictive", "new.pareto_k"} <= {check.name for check in joint.check()}
    loaded = rz.load(joint.save(tmp_path / "fit.nc"))
    pd.testing.assert_frame_equal(loaded.parts["old"].b_life(10), joint.parts["old"].b_life(10))
    assert list(loaded.check()) == list(joint.check())
    page = loaded.report(tmp_path / "report.html").read_text()
    assert "shape ~ Gamma(alpha=2, scale=1)" in page
    assert "old: data and model" in page
    assert "A joint model of old, new" in page


def test_an_unknown_part_is_refused_with_the_right_names(joint):
    with pytest.raises(KeyError, match="no part 'newer'. The parts of this fit: old, new"):
        joint.parts["newer"]


def test_a_question_to_a_joint_fit_is_sent_to_its_parts(joint):
    with pytest.raises(rz.InputError, match=r"as in fit.parts\['old'\]"):
        rz.risk.b_life(joint, 10)


def test_a_joint_fit_states_its_priors_and_withholds_what_its_parts_withhold():
    with pm.Model() as model:
        shape = pm.Gamma("shape", 2.12345, 4)
        for name in ("a", "b"):
            rz.models.weibull([3.0, 5, 8, 13], name=name, prior={"shape": shape})
    fit = rz.sample(model, seed=1, draws=100)
    assert fit.variables[0].text == "shape ~ Gamma(alpha=2.12345, scale=0.25)"
    whole, part = fit.summary().loc["a::scale"], fit.parts["a"].summary().loc["scale"]
    assert np.isnan(whole["mean"])
    assert whole["note"] == part["note"] == "mean and sd withheld: they may not exist"


@pytest.mark.parametrize("kind", list(offered("MODELS")), ids=lambda kind: kind.__name__)
def test_every_model_can_be_a_part_twice(kind):
    with pm.Model() as model:
        for name in ("a", "b"):
            build(kind.example(), None, name)
    alone = build(kind.example(), None)
    assert {each.name for each in model.free_RVs} == {
        f"{name}::{each.name}" for name in "ab" for each in alone.free_RVs
    }


def test_a_hierarchy_of_parts(tmp_path):
    with pm.Model() as model:
        mean = pm.Gamma("mean", 2, 2)
        rz.models.poisson_rate(3, 2.0, name="test", prior=mean * 2)
        rz.models.poisson_rate(1, 4.0, name="field", prior={"rate": pm.Gamma.dist(3, 3 / mean)})
    fit = exact(model)
    means = np.linspace(0.001, 8, 4000)
    weights = stats.gamma.pdf(means, 2, scale=0.5) * stats.poisson.pmf(3, 4 * means)
    weights *= stats.nbinom.pmf(1, 3, 3 / (3 + 4 * means))
    expected = np.average(4 / (3 / means + 4), weights=weights)
    assert fit.parts["field"].summary().loc["rate", "mean"] == pytest.approx(expected, rel=2e-3)
    assert fit.parts["test"].report(tmp_path / "part.html").exists()


def refusals():
    with pm.Model():
        foreign = pm.Gamma("k", 2, 1)
    return [
        (lambda: rz.models.weibull([1, 2], prior={"shape": pm.Gamma("k", 2, 1)}), "Give the factory name="),
        (lambda: [rz.models.weibull([1, 2], name="a") for _ in range(2)], "already has a part"),
        (lambda: rz.models.weibull([1, 2], name="a", prior={"shape": 2 * foreign}), "another model"),
        (lambda: rz.models.weibull([1, 2], name="a", prior={"shape": pm.Normal("k", 1, 1)}), "shape is positive"),
        (lambda: rz.models.binomial(1, 9, name="a", prior=pm.Gamma("k", 2, 1)), "between 0 and 1"),
        (lambda: rz.models.binomial(1, 9, name="a", prior=pm.Beta("k", 2, 1, shape=2)), "one number"),
    ]


@pytest.mark.parametrize(("add", "message"), refusals())
def test_mistakes_with_parts_are_refused(add, message):
    with pm.Model(), pytest.raises(rz.InputError, match=message):
        add()


def test_data_that_the_user_added_are_checked():
    with rz.models.poisson_rate([2, 3, 2, 3], 1) as model:
        pm.Poisson("more", model["rate"], observed=[0, 0, 0, 0, 0, 0, 0, 20])
    assert exact(model).check()["added_predictive"].verdict == "warn"


def test_separate_fits_have_independent_draws():
    first, second = (exact(rz.models.poisson_rate(events, 2.0)).idata["posterior"]["rate"] for events in (3, 5))
    assert abs(xr.corr(first, second)) < 4 / np.sqrt(first.size)


def draws_of(**variables):
    return xr.DataTree.from_dict({"posterior": xr.Dataset({k: (("chain", "draw"), v) for k, v in variables.items()})})


@pytest.mark.parametrize(("shape", "verdict"), [(3.5, "pass"), (5, "fail")])
def test_draws_from_elsewhere_are_held_against_the_exact_posterior(shape, verdict, tmp_path):
    draws = draws_of(rate=np.random.default_rng(1).gamma(shape, 0.5, (4, 1000)))
    fit = rz.from_idata(draws, rz.models.poisson_rate(3, 2.0))
    assert rz.load(fit.save(tmp_path / "fit.nc")).check().verdict == verdict
    assert fit.report(tmp_path / "report.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["nutpie", "pymc"])
def test_draws_of_pm_sample_make_a_fit_of_their_own_model_alone(sampler, grid):
    model = shared_shape()
    idata = pm.sample(
        model=model, random_seed=1, nuts_sampler=sampler, cores=1, chains=2, quiet=True, progressbar=False
    )
    fit = rz.from_idata(idata, model)
    assert_mean(fit.parts["old"].idata["posterior"]["shape"], (grid[3] * grid[0]).sum())
    assert fit.check()["exact"].verdict == "pass"
    with pytest.raises(rz.InputError, match="log density differs"):
        rz.from_idata(idata, pm.do(model, {"old::shape": 2 * model["shape"]}))


@pytest.mark.parametrize(("draws", "message"), [({"mean": 1.0}, "they lack rate"), ({"rate": -1.0}, "no probability")])
def test_draws_of_another_model_are_refused(draws, message):
    idata = draws_of(**{name: np.full((2, 50), value) for name, value in draws.items()})
    with pytest.raises(rz.InputError, match=message):
        rz.from_idata(idata, rz.models.poisson_rate(3, 2.0))


def test_a_prior_alone_does_not_see_the_data():
    model = rz.models.gamma_poisson([50, 0], [1, 1], prior="alpha=fixed(2), mean=gamma(4, 4)")
    rates = rz.sample_prior(model, seed=1).summary()
    assert rates.loc["rate[1]", "mean"] == pytest.approx(1, abs=4 * 0.5 / np.sqrt(4000))


@pytest.mark.parametrize("name", ["gamma_poisson", "binomial", "weibull", "alpha_factor", "log_probit", "degradation"])
def test_a_prior_alone_is_shown_saved_and_reported(name, tmp_path):
    fit = rz.load(rz.sample_prior(zoo()[name](), seed=1, draws=400).save(tmp_path / "prior.nc"))
    assert "prior alone" in repr(fit)
    assert "prior alone" in fit.report(tmp_path / "report.html").read_text()
