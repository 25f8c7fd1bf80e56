import io
import math

import numpy as np
import pandas as pd
import pytest
from helpers import assert_mean, exact, scram_probability
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import relzoo as rz
from relzoo.models.common_cause import results

COUNTS = [288.2657, 0.9821, 0.75, 0.5625]


@given(st.lists(st.floats(1e-6, 1), min_size=2, max_size=8), st.sampled_from(["staggered", "non-staggered"]))
def test_greek_letters_give_the_same_shares_back(weights, testing):
    share = results.shares(np.array(weights) / sum(weights), testing)
    rho = np.r_[1, results.greek_letters(share), 0]
    np.testing.assert_allclose(np.cumprod(rho[:-1]) * (1 - rho[1:]), share, rtol=1e-6)


def test_greek_letters_of_the_pumps_at_their_mean_alphas():
    alpha = np.array([0.989068, 0.005852, 0.00300782, 0.00207238])
    for testing, right in (
        ("staggered", [0.0109322, 0.464701, 0.407933]),
        ("non-staggered", [0.0285015, 0.59665, 0.478804]),
    ):
        np.testing.assert_allclose(results.greek_letters(results.shares(alpha, testing)), right, rtol=2e-5)


@pytest.mark.parametrize("method", [pytest.param("nuts", marks=pytest.mark.slow), "metropolis"])
def test_the_samplers_agree_with_the_closed_form(method):
    fit = rz.sample(rz.models.alpha_factor(COUNTS, prior="nrc_generic"), method=method, seed=1)
    assert_mean(fit.idata["posterior"]["alpha"].sel(components="4"), 0.00207238)
    assert rz.check(fit)["exact"].verdict == "pass"


@pytest.mark.parametrize("counts", [[0, 0], [1, 0, 0], [2, 1, 0, 0], [40, *[0] * 15]])
def test_sparse_counts_warn_that_the_prior_decides(counts, tmp_path):
    fit = exact(rz.models.alpha_factor(counts))
    assert fit.summary()["mean"].iloc[-1] == pytest.approx(1 / len(counts) / (sum(counts) + 1))
    assert (rz.check(fit).verdict, rz.check(fit)["data"].verdict) == ("warn", "warn")


def test_the_total_may_be_a_number_a_prior_or_a_saved_fit(tmp_path):
    fit, saved = exact(rz.models.alpha_factor(COUNTS)), exact(rz.models.binomial(2, 999)).save(tmp_path / "pump.nc")
    for total in (0.0025, "beta(2.5, 997.5)", "lognormal(mean=0.0025, error_factor=3)", saved):
        table = rz.risk.common_cause(fit, q_total=total).filter(like="q[", axis=0)
        assert table["mean"] @ results.sets_with_one(4) == pytest.approx(0.0025, rel=1e-3)
    with pytest.raises(rz.InputError, match="beyond 0 to 1"):
        rz.risk.common_cause(fit, q_total="gamma(1, 1)")


@pytest.mark.parametrize("testing", ["staggered", "non-staggered"])
@pytest.mark.slow
def test_scram_gives_our_probability_that_both_fail(relzoo, tmp_path, testing):
    line = (
        f"ccf t.csv --group-size 2 --testing {testing} --q-total industry(EDG-FTS) --prior nrc_generic --out out --json"
    )
    found = relzoo(line, data="failed,events\n1,153.4\n2,1\n")
    alone, both = (found["q"][name]["mean"] for name in ("q[1]", "q[2]"))
    assert (found["testing"], list(found["mgl"]), found["prior_events"]) == (testing, ["beta"], pytest.approx(22.8785))
    text = relzoo("export out/fit.nc --format open-psa --name edg").stdout
    theirs = scram_probability(tmp_path, text, '<and><basic-event name="edg-1"/><basic-event name="edg-2"/></and>')
    assert theirs == pytest.approx(both + (1 - both) * alone**2, rel=1e-5)
    exported = pd.read_csv(io.StringIO(relzoo("export out/fit.nc").stdout))
    assert exported["mean"].tolist() == pytest.approx([alone, both])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("failed,events\n1,10\n3,1\n", "--group-size"),
        ("failed,events,group_size\n1,10,2\n3,1,2\n", "row 3: 3 is not from 1 to the group's 2"),
        ("failed,events,group_size\n1,10,2\n1,1,3\n", "another group size"),
        ("failed,events,m\n1,10,2\n1,1,2\n", "twice"),
        ("failed,weight\n1,10.5\n2,1\n", "--events weight"),
    ],
)
def test_doubtful_tables_stop(relzoo, data, message):
    assert message in relzoo("ccf t.csv", data=data, status=2).stderr


def test_groups_and_priors_are_compared(relzoo):
    data = "kind,failed,events,m\na,1,50,2\na,2,1,2\nb,1,80,3\nb,3,0.5,3\n"
    assert list(relzoo("ccf t.csv --by kind --json", data=data)["fits"]["b"]["mgl"]) == ["beta", "gamma"]
    table = relzoo("ccf diesel_ccf --prior default --prior nrc_generic --json")["comparison"]["table"]
    assert table["nrc_generic"]["bayes_factor"] > 1


@pytest.mark.parametrize(("shared", "verdict"), [(0, "pass"), (4, "warn")])
def test_the_generic_prior_is_held_against_the_counts(shared, verdict):
    checks = rz.check(rz.sample(rz.models.alpha_factor([4, shared], prior="nrc_generic"), method="exact"))
    n = 4 + shared
    chances = [math.comb(n, k) * special.beta(0.4685 + k, 22.41 + n - k) for k in range(n + 1)]
    tail = (sum(chances[shared:]) if shared else chances[0]) / sum(chances)
    assert (checks.verdict, checks["prior_conflict"].verdict) == (verdict, verdict)
    assert f"a probability of {tail:.2g}." in checks["prior_conflict"].message
