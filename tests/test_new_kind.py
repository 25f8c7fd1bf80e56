"""A kind from outside the package, the guide's own, gets all that the zoo's kinds get."""

import importlib
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from helpers import assert_mean
from scipy import special
from typer.testing import CliRunner

import relzoo as rz
from relzoo.cli.app import build_app
from relzoo.core import registry

GUIDE = (Path(__file__).parents[1] / "docs" / "adding-a-family.md").read_text(encoding="utf-8")
FAILURES = {"a": 1, "b": 2, "c": 4, "d": 8, "e": 12}  # of 20 each


def table(names="abcde"):
    return pd.DataFrame([{"supplier": name, "failed": int(at < FAILURES[name])} for name in names for at in range(20)])


@pytest.fixture(scope="module")
def kind(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kind")
    (folder / "supplier_kind.py").write_text(re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1])
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setattr(registry, "_KINDS", list(registry.kinds()))
        registry.register("supplier_kind")
        yield importlib.import_module("supplier_kind")
    del sys.modules["supplier_kind"]


@pytest.mark.parametrize("method", ["nuts", "metropolis"])
@pytest.mark.slow
def test_it_samples_is_checked_saves_loads_and_reports(kind, method, tmp_path):
    fit = rz.sample(kind.suppliers(**table()), method=method, seed=1)
    for name, failures in FAILURES.items():
        assert_mean(fit.idata["posterior"]["probability"].sel(maker=name), (failures + 1) / 22)
    assert rz.check(fit).verdict == "pass"
    loaded = rz.load(fit.save(tmp_path / "fit.nc"))
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    page = rz.report(loaded, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The worst supplier" in page
    assert "probability[e]" in page


def test_quadrature_serves_a_small_vector_and_says_why_not_a_large_one(kind):
    fit = rz.sample(kind.suppliers(**table("ab")), method="exact", seed=1)
    assert fit.summary()["mean"].tolist() == pytest.approx([2 / 22, 3 / 22], rel=1e-3)
    assert fit.log_marginal_likelihood == pytest.approx(special.betaln([2, 3], [20, 19]).sum(), abs=1e-3)
    with pytest.raises(rz.InputError, match="up to 3 continuous parameters, and this model has 5"):
        rz.sample(kind.suppliers(**table()), method="exact")


@pytest.mark.slow
def test_it_is_a_real_pymc_model_with_a_maximum(kind):
    model = kind.suppliers(**table())
    assert pm.draw(model["outcome"], random_seed=1).shape == (100,)
    assert model.compile_logp(jacobian=False)(model.initial_point()) == pytest.approx(100 * np.log(0.5))
    estimates = rz.inference.maximum_likelihood(model).table["estimate"]
    assert estimates.tolist() == pytest.approx([failures / 20 for failures in FAILURES.values()], rel=1e-4)


def test_it_has_a_command_that_runs_batches(kind, tmp_path):
    pd.concat([table("ab").assign(site="north"), table("de").assign(site="south")]).to_csv(
        tmp_path / "t.csv", index=False
    )
    line = f"parts {tmp_path / 't.csv'} --by site --method exact --seed 1 --json --reports --out {tmp_path}"
    found = json.loads(CliRunner().invoke(build_app(), line.split(), catch_exceptions=False).stdout)["fits"]
    assert found["south"]["parameters"]["probability[e]"]["mean"] == pytest.approx(13 / 22, rel=1e-3)
    assert rz.load(tmp_path / "groups" / "north" / "fit.nc").summary().index.tolist() == [
        "probability[a]",
        "probability[b]",
    ]
