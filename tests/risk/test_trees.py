import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import exact, scram_probability
from scipy import stats

import relzoo as rz
from benchmarks.trees import as_xml, enumerated, random_gates
from relzoo.risk.trees.logic import diagram

FEATURES = (Path(__file__).parents[1] / "data" / "features.xml").read_text(encoding="utf-8")
ARALIA = Path(__file__).parents[3] / "shared" / "pra-data" / "trees"


@pytest.fixture
def quantified(tmp_path):
    def run(text, events=None, **options):
        (tmp_path / "tree.xml").write_text(text, encoding="utf-8")
        return rz.risk.fault_tree(tmp_path / "tree.xml", events, **{"seed": 1} | options)

    return run


def floats(p):
    return {f"e{at}": f'<float value="{value}"/>' for at, value in enumerate(p)}


MGL = '<factor level="2"><float value="0.05"/></factor><factor level="3"><float value="0.2"/></factor></factors>'


@pytest.mark.parametrize(
    ("text", "hours", "right"),
    [
        (FEATURES, 24, 0.00134583483),
        (FEATURES, 8760, 0.999698561),
        (FEATURES.replace('value="false"', 'value="true"'), 24, 0.0244796085),
        (FEATURES.replace('value="true"', 'value="false"'), 24, 0.000783908109),
        (
            re.sub("<factor .*</factors>", MGL, FEATURES, flags=re.DOTALL).replace("alpha-factor", "MGL"),
            24,
            0.00113422542,
        ),
    ],
    ids=["as written", "a year", "maintenance", "grid", "staggered"],
)
def test_the_point_values_of_the_features(quantified, text, hours, right):
    assert quantified(text, mission_time=hours).point == pytest.approx(right, rel=1e-8)


def test_shared_parameters_share_their_draws(quantified):
    tree = quantified(FEATURES, mission_time=24, draws=40_000)
    row = tree.summary().iloc[0]
    assert row["mean"] == pytest.approx(0.0020330417, rel=1e-4)
    assert row[["p05", "p50", "p95"]].tolist() == pytest.approx([0.000713, 0.00109, 0.00648], rel=0.02)
    assert (tree.cut_set_count, list(tree.drivers.index)) == (12, ["diesel-rate", "valve-probability"])
    apart = FEATURES
    for name in ("diesel-rate", "valve-probability"):
        deviate = re.search(rf'name="{name}"[^/>]*>(.*?)</define-parameter>', FEATURES, re.DOTALL)[1]
        apart = apart.replace(f'<parameter name="{name}"/>', deviate)
    assert quantified(apart, mission_time=24).summary()["mean"].item() == pytest.approx(0.00132962012, rel=1e-6)


def with_modules(rng, events, gates, negated):
    """Two of a small tree's events are replaced by formulas in further events, of which one may be a constant."""
    inner = [("atleast", "e4", "e5", "e6"), ("or", "e4", ("and", "e5", "e6")), ("and", "e4", "e5", ("not", "e4"))]
    other = ("xor" if negated else "and", "e7", "e8")
    found = random_gates(rng, 4, 3, negated) | {"e0": inner[rng.integers(3)], "e1": other}
    return (
        found if all(name in repr(list(found.values())) for name in ("e0", "e1")) else random_gates(rng, events, gates)
    )


def test_modules_are_solved_apart_and_each_in_its_own_order(quantified, monkeypatch):
    def pairs(first):
        return [("and", f"e{at}", f"e{at + 12}") for at in range(first, first + 12)]

    def halves(first):
        return ("and", *[f"e{at}" for at in range(first, first + 13)])

    # The first needs its smaller inputs first. The second is fine as written, and would not be so.
    nested = [
        ("and", f"e{at}", ("or", f"e{at + 12}", "e48"), *[f"e{k}" for k in range(49, 61)]) for at in range(24, 36)
    ]
    gates = {
        "top": ("and", "first", "second"),
        "first": ("or", halves(0), *pairs(0)),
        "second": ("or", *nested, halves(24)),
    }
    monkeypatch.setattr(diagram, "MAX_NODES", 1000)
    tree = quantified(as_xml(gates, floats([0.5] * 61)))
    monkeypatch.undo()
    alone = [quantified(as_xml(gates, floats([0.5] * 61)), top=name).point for name in ("first", "second")]
    assert alone[0] == pytest.approx(1 - 0.75**12)
    assert tree.point == pytest.approx(alone[0] * alone[1])


def test_a_negated_formula_keeps_its_digits(quantified):
    works = ("or", ("not", "e0"), ("not", "e1"))
    tree = quantified(as_xml({"top": ("and", ("not", works), "e2")}, floats([1e-10, 1e-10, 0.5])))
    assert tree.point == pytest.approx(5e-21, rel=1e-12, abs=0)


@pytest.mark.parametrize("generate", [random_gates, with_modules])
@pytest.mark.parametrize("seed", range(12))
def test_small_trees_against_enumeration(quantified, generate, seed):
    rng = np.random.default_rng(seed)
    gates, p = generate(rng, 9, 5, negated=seed % 2), rng.uniform(0.01, 0.6, 9)
    values = {name: value for name, value in floats(p).items() if name not in gates}
    (states, true), tree = enumerated(gates, 9), quantified(as_xml(gates, values))
    weights = np.where(states, p, 1 - p).prod(axis=1)
    top = weights @ true
    assert tree.point == pytest.approx(top, abs=1e-15)
    for name in tree.names if top else ():
        failed = states[:, int(name[1:])]
        one, zero = (np.average(true[side], weights=weights[side]) for side in (failed, ~failed))
        right = [1 - zero / top, one - zero, one / top, top / zero if zero else np.inf]
        assert tree.importance.loc[name].xs("point", level=1).tolist() == pytest.approx(right, abs=1e-9)
    sets = [frozenset(np.flatnonzero(state)) for state in states[true]]
    minimal = sorted((np.prod(p[list(each)]) for each in sets if not any(other < each for other in sets)), reverse=True)
    assert tree.cut_set_count == len(minimal)
    assert tree.cut_sets["probability"].tolist() == pytest.approx(minimal[:20])


@pytest.mark.parametrize("seed", range(6))
def test_larger_trees_against_scram(quantified, tmp_path, seed):
    rng = np.random.default_rng(seed)
    text = as_xml(random_gates(rng, 60, 40, negated=seed % 2), floats(rng.uniform(0.001, 0.2, 60)))
    assert quantified(text).point == pytest.approx(scram_probability(tmp_path, text, None, "-l", "2"), rel=1e-5)


@pytest.mark.skipif(not ARALIA.exists(), reason="the Aralia trees may not be bundled")
@pytest.mark.parametrize(
    ("name", "right", "count"),
    [
        ("chinese", 0.00117058181, 392),
        ("baobab2", 0.00071301826, 4805),
        ("das9204", 2.16941595e-11, 16704),
        ("baobab1", 0.000101708078, 46188),
        ("edf9201", 0.324591447, 579720),
    ],
)
def test_the_aralia_trees(name, right, count):
    tree = rz.risk.fault_tree(ARALIA / f"{name}.xml", draws=100)
    assert (tree.point, tree.cut_set_count) == (pytest.approx(right, rel=1e-8), count)


PAIR = as_xml({"top": ("and", "a", "b")}, {})


def test_one_fit_gives_the_second_moment_and_two_fits_the_product(quantified, tmp_path):
    one, other = (exact(rz.models.binomial(1, n)) for n in (99, 199))
    copies = {name: one.save(tmp_path / f"{name}.nc") for name in "ab"}
    for events, right in (
        ({"a": one, "b": one}, 1.5 * 2.5 / 100 / 101),
        (copies, 1.5 * 2.5 / 100 / 101),
        ({"a": one, "b": other}, 0.015 * 0.0075),
    ):
        tree = quantified(PAIR, events)
        assert abs(tree.summary()["mean"].item() - right) < 4 * tree.top.mean_estimate.error + 1e-3 * right
        assert abs(tree.draws.mean() - right) < 4 * tree.draws.std() / 4000**0.5


def test_rates_lifetimes_and_common_causes_give_events(quantified):
    pumps = exact(rz.models.gamma_poisson(rz.datasets.rates("pumps"), exposure_unit="1000 h"))
    life = exact(rz.models.exponential(pd.Series([100.0, 300], name="hours"), prior="gamma(1, 100)"))
    tree = quantified(PAIR, {"a": (pumps, 1), "b": life}, mission_time=1)
    right = pumps.summary().loc["rate[1]", "mean"] / 1000 * (1 - (500 / 501) ** 3)
    assert tree.summary()["mean"].item() == pytest.approx(right, rel=0.01)
    group = exact(rz.models.alpha_factor([94.67, 3.67, 0.67], q_total=0.003, prior="dirichlet(0.33, 0.33, 0.33)"))
    assert quantified(FEATURES, {"pumps": group}, mission_time=24).point == pytest.approx(0.00134583483, rel=0.01)
    with pytest.raises(rz.InputError, match="Give the fit to the group"):
        quantified(FEATURES, {"pump-a": pumps}, mission_time=24)


def test_a_common_cause_fit_and_its_total_are_one_driver_under_one_name(quantified):
    total = exact(rz.models.binomial(3, 1000))
    group = exact(rz.models.alpha_factor([94, 4, 1], q_total=total))
    drivers = quantified(FEATURES, {"pumps": group}, mission_time=24).drivers
    assert [name for name in drivers.index if "pumps" in name] == ["fit of pumps"]
    with_its_total = quantified(FEATURES, {"pumps": group, "valve-probability": total}, mission_time=24).drivers
    assert "fit of pumps, fit of valve-probability" in with_its_total.index


def test_a_mean_in_a_far_tail_is_right_or_says_that_it_is_not(quantified):
    wide = "alpha=lognormal(0.5, 1.5)"
    sparse = exact(rz.models.gamma_poisson([0, 0, 1], [1, 2, 3], exposure_unit="year", prior=wide))
    alone = quantified(as_xml({"top": ("or", "a")}, {}), {"a": sparse}, mission_time=1e-6)
    # By a grid in the logs, with the default on the mean. The tail is too long for 1 - exp(-rate time) to be linear.
    log_alpha, log_mean = np.meshgrid(np.arange(-12, 12, 0.1), np.arange(-15, 45, 0.1))
    alpha, mean = np.exp(log_alpha), np.exp(log_mean)
    logs = stats.norm(0.5, 1.5).logpdf(log_alpha) + stats.norm(-np.log(2), 4).logpdf(log_mean)
    logs += sum(stats.nbinom.logpmf(x, alpha, 1 / (1 + mean * t / alpha)) for x, t in ((0, 1), (0, 2), (1, 3)))
    expected = np.average(-np.expm1(-alpha * np.log1p(mean / alpha * 1e-6 / 8766)), weights=np.exp(logs))
    assert alone.summary()["mean"].item() == pytest.approx(expected, rel=0.01, abs=0)
    both = quantified(PAIR, {"a": sparse, "b": sparse}, mission_time=1e-6)
    once, twice = (-np.expm1(-alpha * np.log1p(mean / alpha * times * 1e-6 / 8766)) for times in (1, 2))
    right = both.summary()["mean"].item() == pytest.approx(
        np.average(2 * once - twice, weights=np.exp(logs)), rel=0.1, abs=0
    )
    assert right or rz.check(both)["mean_reached"].verdict == "warn"


def test_a_failed_fit_fails_the_tree_which_is_saved_and_reported(relzoo, tmp_path):
    (tmp_path / "pair.xml").write_text(PAIR.replace('"top"', '"&lt;b&gt;$x$"'))
    rz.sample(rz.models.binomial(1, 99), method="metropolis", draws=10, seed=1).save(tmp_path / "short.nc")
    found = relzoo("tree pair.xml --event a=short.nc --event b=short.nc --out out --json", status=3)
    assert (found["verdict"], found["cut_sets"]["leading"][0]["events"]) == ("fail", ["a", "b"])
    assert rz.load(tmp_path / "out" / "fit.nc").summary()["p50"].item() == found["parameters"]["top_event"]["p50"]
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_private_names_and_several_files(tmp_path):
    part = (
        '<define-fault-tree name="{}"><define-gate name="g" role="private"><event '
        'name="{}"/></define-gate></define-fault-tree>'
    )
    top = (
        '<define-fault-tree name="t"><define-gate name="top"><or><gate name="x.g"/><gate '
        'name="y.g"/></or></define-gate></define-fault-tree>'
    )
    (tmp_path / "a.xml").write_text(f"<opsa-mef>{part.format('x', 'e0')}{part.format('y', 'e1')}{top}</opsa-mef>")
    (tmp_path / "b.xml").write_text(as_xml({}, floats([0.1, 0.2])))
    assert rz.risk.fault_tree([tmp_path / "a.xml", tmp_path / "b.xml"]).point == pytest.approx(0.28)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_xml({"top": ("or", "g"), "g": ("or", "h"), "h": ("or", "g")}, {}), "g, h, g form a cycle"),
        (as_xml({"g": ("or", "h"), "h": ("or", "g")}, {}), "form a cycle"),
        (PAIR, "uses 'a', which is not defined"),
        (as_xml({"g": "e0", "h": "e0"}, floats([0.1])), "several top gates: g, h"),
        (FEATURES, "--mission-time"),
        (as_xml({"g": "e0"}, floats([1.5])), "not from 0 to 1"),
        (as_xml({"g": "e0"}, floats(["nan"])), "not from 0 to 1"),
        (as_xml({"g": "e0"}, {"e0": "<periodic-test/>"}), "<periodic-test> cannot have 0 arguments"),
        (as_xml({"g": "e0"}, {"e0": ""}), "has no value"),
        (as_xml({"g": ("maybe", "e0", "e0")}, floats([0.1])), "<maybe>"),
        ('<opsa-mef><include file="other.xml"/></opsa-mef>', "reaches outside"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><opsa-mef>&a;</opsa-mef>', "entities"),
        ("<opsa-mef>" + "<not>" * 99 + "</not>" * 99 + "</opsa-mef>", "nested"),
        ("failures,demands", "not well-formed"),
    ],
    ids=lambda value: value[:25],
)
def test_refusals_say_what_to_do(quantified, text, message):
    with pytest.raises(rz.InputError, match=message):
        quantified(text)


def test_a_tree_that_outgrows_the_limit_is_refused(quantified, monkeypatch):
    monkeypatch.setattr(diagram, "MAX_NODES", 64)
    pairs = [("and", f"e{at}", f"e{at + 20}") for at in range(20)]
    with pytest.raises(rz.InputError, match="outgrows the limit"):
        quantified(as_xml({"top": ("or", ("and", *[f"e{at}" for at in range(20)]), *pairs)}, floats([0.1] * 40)))
