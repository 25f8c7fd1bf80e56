"""Units within a file's expressions, and fits that are given to its parameters. The models are constructed."""

import numpy as np
import pytest
from helpers import exact

import relzoo as rz

RATE = '<parameter name="l"/>'
MISSION = "<system-mission-time/>"


def number(value):
    return f'<float value="{value}"/>'


def parameter(unit, body, name="l"):
    stated = f' unit="{unit}"' if unit else ""
    return f'<define-parameter name="{name}"{stated}>{body}</define-parameter>'


@pytest.fixture
def quantified(tmp_path):
    def of(definitions, event, events=None, **options):
        gate = '<define-fault-tree name="t"><define-gate name="top"><basic-event name="a"/></define-gate>'
        own = f'<define-basic-event name="a">{event}</define-basic-event>'
        (tmp_path / "m.xml").write_text(f"<opsa-mef>{gate}{definitions}{own}</define-fault-tree></opsa-mef>")
        return rz.risk.fault_tree(tmp_path / "m.xml", events, seed=1, **options)

    return of


@pytest.fixture(scope="module")
def yearly():
    return exact(rz.models.poisson_rate(10, 100, exposure_unit="year"))


@pytest.mark.parametrize(
    ("unit", "rate"),
    [
        ("years-1", f"<div>{RATE}{number(8760)}</div>"),
        ("years-1", f"<div><div>{RATE}{number(365)}</div>{number(24)}</div>"),
        ("fit", f"<mul>{RATE}{number(1e-9)}</mul>"),
    ],
)
def test_a_unit_is_not_converted_twice(quantified, unit, rate):
    with pytest.raises(rz.InputError, match="already turned into hours"):
        quantified(parameter(unit, number(0.1)), f"<exponential>{rate}{MISSION}</exponential>", mission_time=24)


@pytest.mark.parametrize(("unit", "verdict"), [("years", "pass"), (None, "warn")])
def test_a_rate_in_years_needs_a_time_with_a_unit(quantified, unit, verdict):
    definitions = parameter("years-1", number(0.1)) + parameter(unit, number(0.5), "t")
    tree = quantified(definitions, f'<div><mul>{RATE}<parameter name="t"/></mul>{number(2)}</div>')
    assert rz.check(tree).verdict == verdict
    assert tree.point == pytest.approx(0.025 if unit else 0.025 / 8766)


def test_a_share_of_a_rate_keeps_its_unit(quantified):
    event = f"<exponential><mul>{number(0.1)}{RATE}</mul>{MISSION}</exponential>"
    tree = quantified(parameter("years-1", number(2)), event, mission_time="1 year")
    assert (tree.point, rz.check(tree).verdict) == (pytest.approx(-np.expm1(-0.2)), "pass")


def test_a_fit_must_suit_the_use_of_its_parameter(quantified, yearly):
    plain = parameter(None, number(0.001))
    with pytest.raises(rz.InputError, match="needs a probability"):
        quantified(plain, RATE, {"l": yearly})
    starts = exact(rz.models.binomial(1, 50))
    with pytest.raises(rz.InputError, match="needs a rate"):
        quantified(plain, f"<exponential>{RATE}{MISSION}</exponential>", {"l": starts}, mission_time=24)


def test_a_probability_that_replaces_a_proof_test_warns(quantified):
    tested = f"<periodic-test>{number(1e-5)}{number(720)}{number(720)}{MISSION}</periodic-test>"
    starts = exact(rz.models.binomial(1, 50))
    assert rz.check(quantified("", tested, {"a": starts}, mission_time=7200))["proof_tests"].verdict == "warn"


@pytest.fixture
def frequency(tmp_path):
    def of(definitions, events=None):
        (tmp_path / "m.xml").write_text(
            f"""<opsa-mef><define-initiating-event name="i" event-tree="t">{RATE}</define-initiating-event>
            <define-event-tree name="t"><define-sequence name="s"/><initial-state>
            <collect-expression>{number(0.5)}</collect-expression><sequence name="s"/></initial-state>
            </define-event-tree><model-data>{definitions}</model-data></opsa-mef>"""
        )
        return 2 * rz.risk.fault_tree(tmp_path / "m.xml", events, seed=1).point

    return of


def test_an_initiators_frequency_is_a_year_by_every_route(frequency, yearly):
    plain = parameter(None, number(1))
    alias = parameter(None, '<parameter name="k"/>')
    assert frequency(plain, {"l": 0.3}) == pytest.approx(0.3)
    assert frequency(parameter("hours-1", number(1)), {"l": 1e-5}) == pytest.approx(0.08766)
    assert frequency(alias + parameter("years-1", number(0.3), "k")) == pytest.approx(0.3)
    assert frequency(alias + parameter(None, number(1), "k"), {"k": yearly}) == pytest.approx(0.105, rel=1e-4)


def test_a_computed_frequency_must_say_its_unit(frequency):
    hourly = parameter("hours-1", number(1e-5), "k")
    product = f'<mul><parameter name="k"/>{number(7000)}</mul>'
    assert frequency(hourly + parameter("float", product)) == pytest.approx(0.07)
    with pytest.raises(rz.InputError, match="unclear in what unit"):
        frequency(hourly + parameter(None, product))
