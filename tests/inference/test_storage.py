from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from helpers import exact, zoo

import relzoo as rz
from relzoo.inference.saving import storage

DATA = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("name", ["gamma_poisson", "weibull", "log_probit", "poisson_trend"])
def test_a_fit_comes_back_whole(tmp_path, name):
    fit = rz.sample(zoo()[name](), method="metropolis" if name == "weibull" else "exact", draws=200, seed=3)
    loaded = rz.load(fit.save(tmp_path / "fit.nc"))
    assert (loaded.prior, loaded.seed, loaded.method) == (fit.prior, 3, fit.method)
    assert loaded.idata.equals(fit.idata)
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    assert rz.check(loaded).checks == rz.check(fit).checks
    assert rz.load(loaded.save(tmp_path / "fit.nc")).idata.equals(fit.idata)


def test_large_groups_are_derived_again(tmp_path, scrams_fit, monkeypatch):
    monkeypatch.setattr(storage, "SAVED_VALUES", 1000)
    tree, path = scrams_fit.idata, scrams_fit.save(tmp_path / "fit.nc")
    assert "log_likelihood" not in xr.load_datatree(path)
    assert rz.load(path).idata.equals(tree)


def test_an_altered_model_stays_marked(tmp_path):
    with rz.models.poisson_rate(3, 2) as model:
        pm.Potential("more", -7 * model["rate"])
    loaded = rz.load(rz.sample(model, method="metropolis", draws=1000, seed=1).save(tmp_path / "fit.nc"))
    assert rz.check(loaded)["exact"].verdict == "pass"
    assert "analyst added to this model" in rz.report(loaded, tmp_path / "r.html").read_text()


def test_format_1_still_opens(tmp_path):
    fit = rz.load(DATA / "format_1.nc")
    assert (fit.method, fit.seed, str(fit.prior)) == ("nuts", 1, "handbook()")
    assert fit.idata["observed_data"]["observed_events"].values.tolist() == [0, 1, 9]
    assert fit.idata["log_likelihood"]["observed_events"].shape == (2, 50, 3)
    assert fit.summary().loc["alpha", "p50"] == np.sort(fit.idata["posterior"]["alpha"].values.ravel())[49]
    with pytest.warns(UserWarning, match="cannot be trusted|check"):  # its 100 draws are too few
        assert rz.risk.export(fit, "saphire", unit="B").splitlines()[-1].startswith("B, N")
    assert rz.report(fit, tmp_path / "report.html").exists()


def test_format_2_still_opens():
    fit = rz.load(DATA / "format_2.nc")
    assert f"{fit.prior:.3g}" == "shape=fixed(2), cumulative_hazard=gamma(0.5, 0.417)"
    assert fit.idata["posterior"]["scale"].shape == (2, 50)
    assert "'lot' played no part" in rz.check(fit)["input"].message


def test_format_3_still_opens():
    fit = rz.load(DATA / "format_3.nc")
    assert rz.check(fit)["q_total"].verdict == "fail"
    assert rz.risk.common_cause(fit).loc["q[2]", "mean"] > 0
    assert fit.built_on["q_total"].likelihood.unit.factor == 8766


def test_a_stress_strength_result_comes_back(tmp_path):
    result = rz.risk.stress_strength({"mu": 0, "sigma": 0.2}, exact(zoo()["log_probit"]()), limit=2)
    np.testing.assert_array_equal(rz.load(result.save(tmp_path / "fit.nc")).log_draws, result.log_draws)


def test_files_that_are_not_sound_fits(tmp_path):
    content, path = (DATA / "format_1.nc").read_bytes(), tmp_path / "fit.nc"

    def refused(message):
        with pytest.raises(rz.InputError, match=message):
            rz.load(path)

    refused("There is no file")
    for damaged in (b"", b"a,b\n", content[: len(content) // 2]):
        path.write_bytes(damaged)
        refused("truncated or damaged")
    xr.Dataset({"x": 1}).to_netcdf(path, engine="h5netcdf")
    refused("not a fit that relzoo saved")
    path.write_bytes(content)
    with h5netcdf.File(path, "a") as file:
        file["posterior"]["alpha"][0, 0] = 5
    refused("checksum")
    with h5netcdf.File(path, "a") as file:
        file.attrs["relzoo_format"] = 99
    refused("Upgrade relzoo")


def test_format_4_still_opens():
    fit = rz.load(DATA / "format_4.nc")
    assert fit.parts["valve"].summary().loc["probability", "mean"] == pytest.approx(2 / 12, rel=0.01)
    assert rz.check(fit).verdict != "fail"


@pytest.mark.parametrize("name", ["old_fits/regression_4.nc", "format_5.nc"])
def test_a_regression_of_formats_4_and_5_opens_with_its_design_matrix(name):
    fit = rz.load(DATA / name)
    b10 = fit.b_life(10, at="celsius=10").iloc[0].tolist()
    assert b10 == pytest.approx([64975.3456, 34061.8087, 158662.146])  # as the release of format 4 gave them
    assert fit.acceleration("celsius=10").loc["celsius=80", "p50"] == pytest.approx(187.930198)
    assert fit.likelihood.default_priors() == dict(fit.prior)
    assert fit.check()["empty_level"].verdict == "pass"
