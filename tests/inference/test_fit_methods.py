"""A fit answers its own kind's questions, with the implementation of rz.risk and rz.plots."""

import pickle

import jedi
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import relzoo as rz

MODELS = {
    "life": (lambda: rz.models.weibull(rz.datasets.lifetimes("generator_fans")), "b_life", "probability_paper"),
    "rate": (lambda: rz.models.gamma_poisson([1, 4, 2], [3, 4, 5]), "unit_rates", "unit_rates"),
    "demand": (lambda: rz.models.binomial(2, 40), "demand_probability", "demand_probability"),
    "ccf": (lambda: rz.models.alpha_factor([30, 2, 1]), "common_cause", "alpha_factors"),
    "repairs": (lambda: rz.models.power_law([2, 5, 9], end=10), "mtbf", "mcf"),
    "trend": (lambda: rz.models.poisson_trend([2001, 2002, 2003], [5, 3, 2], [1, 1, 1]), "trend_outlook", "trend"),
}


def exact(model, seed=1):
    return rz.sample(model, method="exact", seed=seed)


@pytest.mark.parametrize("kind", MODELS)
def test_each_kind_has_its_own_questions_and_no_others(kind, tmp_path):
    model, question, picture = MODELS[kind]
    fit = exact(model())
    names = {name for name in dir(fit) if not name.startswith("_")}
    assert names & {each[1] for each in MODELS.values()} == {question}
    assert {"check", "report", "plot", "summary", "save"} <= names
    assert [name for name in names if not getattr(type(fit), name).__doc__] == []
    assert {each.name for each in jedi.Interpreter("fit.", [{"fit": fit}]).complete() if each.name[0] != "_"} == names
    for copy in (fit, pickle.loads(pickle.dumps(fit)), rz.load(fit.save(tmp_path / "fit.nc"))):
        assert type(copy) is type(fit)
        assert getattr(copy, question)().equals(getattr(rz.risk, question)(fit))
    assert fit.plot().rendered("svg", 40) == getattr(rz.plots, picture)(fit).rendered("svg", 40)
    assert f"Verdict: {fit.check().verdict}" in repr(fit)
    assert "not applicable" not in repr(fit.check())


def test_a_model_from_outside_the_zoo_is_checked_and_shown():
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("mu"), observed=[0.1, 0.4])
    assert "Verdict: pass" in exact(model)._repr_html_()


def test_the_wrong_thing_gets_advice():
    with pytest.raises(rz.InputError, match=r"rz\.sample\(model\)"):
        rz.risk.b_life(rz.models.weibull([1, 2, 3]))
    with pytest.raises(rz.InputError, match="unit_rates"):
        rz.risk.b_life(exact(rz.models.poisson_rate(3, 2)))


def test_a_contrast_of_two_fits_with_one_seed_against_the_f_distribution():
    a, b = (exact(rz.models.poisson_rate(x, 10.0)).unit_rates(summary=False) for x in (12, 9))
    table = rz.contrast(a, b)
    ratio = stats.f(25, 19, scale=12.5 / 9.5)
    assert table.loc["ratio", ["p05", "p50", "p95"]].tolist() == pytest.approx(ratio.ppf([0.05, 0.5, 0.95]), rel=0.04)
    assert table["probability_greater"].iloc[0] == pytest.approx(ratio.sf(1), abs=0.02)


def test_a_contrast_within_one_fit_keeps_the_pairs():
    fit = exact(rz.models.exponential([3, 5, 9, 14]))
    b50, b10 = fit.b_life(50, summary=False), fit.b_life(10, summary=False)
    assert b10.dims == ("chain", "draw")
    assert rz.contrast(b50, b10).loc["ratio", ["p05", "p95"]].tolist() == pytest.approx([np.log(0.5) / np.log(0.9)] * 2)
    assert rz.contrast(fit.reliability([1, 2], summary=False), fit.reliability(3, summary=False)).shape == (4, 4)


def test_fits_in_different_units_are_neither_contrasted_nor_overlaid():
    hours, days = (exact(rz.models.weibull(pd.Series([3, 5, 9], name=name))) for name in ("hours", "days"))
    with pytest.raises(rz.InputError, match="days"):
        rz.contrast(hours.b_life(summary=False), days.b_life(summary=False))
    with pytest.raises(rz.InputError, match="days"):
        days.plot.survival(ax=hours.plot.survival().axes[0])


@pytest.mark.parametrize("plot", ["survival", "hazard", "probability_paper", "cdfs", "density"])
def test_an_overlay_shows_both_fits(plot):
    ax = Figure().subplots()
    for name, scale in (("old", 100), ("new", 1)):
        getattr(exact(rz.models.weibull(np.array([3, 5, 9, 14]) * scale)).plot, plot)(ax=ax, label=name)
    lines, names = ax.get_legend_handles_labels()
    assert names == ["old", "new"]
    assert lines[0].get_color() != lines[1].get_color()
    assert ax.get_xlim()[0] < 3 < 1400 <= ax.get_xlim()[1]


@pytest.mark.parametrize(("family", "height"), [("lognormal", special.ndtri), ("log_logistic", special.logit)])
def test_probability_paper_is_the_familys_own(family, height):
    ax = exact(getattr(rz.models, family)([3, 5, 9, 14])).plot().axes[0]
    failed = np.array([0.01, 0.3, 0.9])
    assert ax.yaxis.get_transform().transform(-np.log1p(-failed)) == pytest.approx(height(failed))
