import numpy as np
import pymc as pm
import pytest
from helpers import exact
from scipy import special, stats

import relzoo as rz
from relzoo.diagnostics import predictive
from relzoo.inference import matching, mle, reference, sampling
from relzoo.inference.accelerator.density import Density


def counted(monkeypatch, owner, name, calls):
    function = getattr(owner, name)

    def counting(*arguments, **options):
        calls.append(name)
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, counting)


@pytest.mark.parametrize("method", [pytest.param("nuts", marks=pytest.mark.slow), "exact"])
def test_a_command_with_a_report_does_each_costly_thing_once(relzoo, monkeypatch, method):
    calls = []
    counted(monkeypatch, Density, "standardised", calls)
    counted(monkeypatch, mle, "highest_peak", calls)
    counted(monkeypatch, sampling, "integrate", calls)
    counted(monkeypatch, reference, "integrate", calls)
    counted(monkeypatch, predictive, "replicated_statistics", calls)
    relzoo(f"life generator_fans --method {method} --seed 1 --json --out out")
    assert sorted(calls) == ["highest_peak", "integrate", "replicated_statistics", "standardised"]


def test_a_fit_reads_the_same_before_and_after_its_tree_is_built():
    fit = exact(rz.models.alpha_factor([40, 3, 1]))
    before = fit.chains()
    assert fit.idata["posterior"].sizes["draw"] == 1000
    after = fit.chains()
    assert list(before) == list(after)
    np.testing.assert_array_equal(list(before.values()), list(after.values()))


def test_changing_one_fits_labels_leaves_anothers_alone():
    first, second = (exact(rz.models.poisson_rate(3, 2.0)) for _ in range(2))
    first.idata["posterior"].coords["draw"].attrs["note"] = "mine"
    first.idata["posterior"] = first.idata["posterior"].to_dataset().assign_coords(chain=[4, 5, 6, 7])
    assert second.idata["posterior"].coords["draw"].attrs == {}
    assert second.idata["posterior"].coords["chain"].values.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("method", ["exact", "metropolis"])
def test_a_users_dimension_may_be_called_point(method, tmp_path):
    with pm.Model(coords={"point": ["inlet", "outlet"]}) as model:
        pm.Normal("level", [1, 5], 0.1, dims="point")
    fit = rz.load(rz.sample(model, method=method, draws=500, seed=1).save(tmp_path / "fit.nc"))
    assert fit.size == 2000
    assert fit.summary()["p50"].to_dict() == pytest.approx({"level[inlet]": 1, "level[outlet]": 5}, abs=0.05)


def test_a_match_inverts_its_candidates_once_and_none_that_is_far_too_narrow(monkeypatch):
    truth = stats.lognorm(2, scale=1e-5)
    posterior = {"mean": truth.mean(), "sd": truth.std()} | {f"p{at:02}": truth.ppf(at / 100) for at in (5, 50, 95)}
    invert, shapes = special.betaincinv, []
    monkeypatch.setattr(special, "betaincinv", lambda a, b, levels: shapes.append(a) or invert(a, b, levels))
    found = matching.matched({"p": posterior}, "beta", "beta", np.nan)["p"]
    (candidates,) = [each for each in shapes if len(each) > 1]
    assert candidates.max() < 1e5
    assert stats.beta(found["alpha"], found["beta"]).mean() == pytest.approx(truth.mean())
    assert found["p95"] == pytest.approx(truth.ppf(0.95), rel=0.3)
