import numpy as np
import pymc as pm
import pytest
from helpers import assert_mean

import relzoo as rz
from relzoo.inference.methods import metropolis

pytestmark = pytest.mark.slow

QUICK = {"mode": "FAST_COMPILE"}
QUIET = {"compute_convergence_checks": False, "random_seed": 1, "quiet": True, "cores": 1}


def rate_model(prior="gamma(2, 1)"):
    return rz.models.poisson_rate(1, 1, prior=prior)  # the posterior is Gamma(3, 2)


def run(model, proposal, draws=3000, **options):
    step = rz.inference.MetropolisHastings(model=model, proposal=proposal, compile_kwargs=QUICK)
    return pm.sample(draws, tune=300, chains=2, step=step, model=model, **QUIET | options)


@pytest.mark.parametrize("proposal", ["random_walk", "exponential"])
def test_the_step_targets_the_posterior(proposal):
    tree = run(rate_model(), proposal)
    assert_mean(tree["posterior"]["rate"], 1.5)
    assert_mean((tree["posterior"]["rate"] - 1.5) ** 2, 0.75)
    assert 0.2 < tree["sample_stats"]["accepted"].mean() < 0.7


@pytest.mark.parametrize("left_out", ["Hastings ratio", "Jacobian"])
def test_without_either_term_it_would_not_and_the_exact_check_would_say_so(monkeypatch, left_out):
    right = metropolis.Exponential.propose

    def wrong(self, rng, x):
        new, ratio = right(self, rng, x)
        jacobian = (x - new).sum(axis=1)
        return new, jacobian if left_out == "Hastings ratio" else ratio - jacobian

    monkeypatch.setattr(metropolis.Exponential, "propose", wrong)
    fit = rz.sample(rate_model(), method="metropolis", proposal="exponential", draws=5000, tune=100, seed=1)
    with pytest.raises(AssertionError):
        assert_mean(fit.idata["posterior"]["rate"], 1.5)
    checks = rz.check(fit)
    assert (checks["r_hat"].verdict, checks["exact"].verdict, checks.verdict) == ("pass", "fail", "fail")


def test_the_exponential_proposal_respects_bounds_and_refuses_signed_parameters():
    fit = rz.sample(
        rate_model("uniform(0.5, 2)"), method="metropolis", proposal="exponential", draws=3000, tune=100, seed=1
    )
    assert rz.check(fit)["exact"].verdict == "pass"
    with pytest.raises(rz.InputError, match="mu is not one"):
        rz.sample(rz.models.lognormal([1, 2], prior="mu=normal(0, 4)"), method="metropolis", proposal="exponential")


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_several_processes_with_a_progress_bar_give_the_same_draws():
    serial = run(rate_model(), "random_walk", 200)["posterior"]["rate"]
    parallel = run(rate_model(), "random_walk", 200, cores=2, quiet=False, progressbar=True, mp_ctx="spawn")[
        "posterior"
    ]["rate"]
    np.testing.assert_array_equal(serial, parallel)
    assert not np.array_equal(*serial)


def test_a_compound_step_with_a_discrete_variable():
    with pm.Model():
        rate = pm.Gamma("rate", 6, 2)
        events = pm.Poisson("events", rate)
        steps = [
            rz.inference.MetropolisHastings([events], compile_kwargs=QUICK),
            pm.Slice([rate], compile_kwargs=QUICK),
        ]
        posterior = pm.sample(1500, tune=300, chains=2, step=steps, **QUIET)["posterior"]
    assert_mean(posterior["events"], 3)
    assert_mean((posterior["events"] - 3) ** 2, 4.5)


def test_the_walk_learns_a_correlation_and_then_stops_adapting():
    precision, rng = np.linalg.inv([[1, 99], [99, 10_000]]), np.random.default_rng(1)
    walk, x = metropolis.RandomWalk(2, 2000, 1.0), np.zeros((4, 2))

    def logp(x):
        return -np.einsum("ij,jk,ik->i", x, precision, x) / 2

    def steps():
        return walk.propose(np.random.default_rng(2), np.zeros((2000, 2)))[0]

    for tuning in [True] * 2000 + [False] * 50:
        before = None if tuning else steps()
        x, _, _ = metropolis.transition(rng, walk, logp, x, logp(x), tuning)
    np.testing.assert_array_equal(before, steps())
    assert np.corrcoef(before.T)[0, 1] > 0.97
