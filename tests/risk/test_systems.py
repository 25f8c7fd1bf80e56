"""The whole Open-PSA format, on constructed cases whose values come from formulas and from enumeration."""

import itertools
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import exact, scram_probability
from scipy import integrate, stats

import relzoo as rz
from benchmarks.trees import as_xml, enumerated, random_gates

CASES = Path(__file__).parents[1] / "data" / "systems"
EVENT_TREE = [CASES / "event-tree.xml", CASES / "event-tree-systems.xml"]
PWR = Path(__file__).parents[3] / "shared" / "system-models" / "pwr"


def case(name, events=None, **options):
    return rz.risk.fault_tree(CASES / f"{name}.xml", events, seed=1, **options)


def written(folder, text, events=None, **options):
    (folder / "m.xml").write_text(text)
    return rz.risk.fault_tree(folder / "m.xml", events, seed=1, **options)


@pytest.mark.parametrize(
    ("name", "top", "hours", "right"),
    [
        ("ccf-level-omitted", None, None, 7.860568602e-5),
        ("private-ccf-groups", None, None, 0.002440087259),
        ("components", None, None, 0.001371882745),
        ("bad-order", None, None, 0.004788976175),
        ("uncertain-ccf-factor", "beta", None, 5.90204875e-4),
        ("uncertain-ccf-factor", "alpha", None, 0.001034162401),
        ("doctype", None, None, 0.0298),
        ("house-event-default", None, None, 0.01),
        ("spaces", None, None, 0.098),
        ("ccf-fewer-factors", "alpha", None, 3.870403432e-5),
        ("ccf-fewer-factors", "mgl", None, 4.286942685e-4),
        ("phi-factor", None, None, 0.00263886359),
        ("connectives", "xor3", None, 0.404),
        ("connectives", "iff2", None, 0.74),
        ("connectives", "iff3", None, 0.404),
        ("connectives", "one-or-two", None, 0.49),
        ("connectives", "implies", None, 0.92),
        ("units-in-years", None, 720, 0.007584269359),
        ("weibull-glm", "weibull", 1000, 0.03625940951),
        ("weibull-glm", "weibull", 100, 0),
        ("weibull-glm", "glm", 100, 0.09082448125),
        ("periodic-test", "four", 300, 0.02955446645),
        ("periodic-test", "four", 1804, 3.999200107e-4),
        ("periodic-test", "five", 1804, 0.06420229482),
        ("periodic-test", "five", 1900, 0.01901095329),
        ("periodic-test", "eleven", 1804, 0.09127538677),
        ("periodic-test", "eleven", 1900, 0.03484033644),
        ("periodic-test", "eleven-offline", 1804, 0.9999999962),
        ("substitution", None, None, 0.00115024),
        ("alignment", None, None, 0.00118),
        ("loop-1oo2", None, 8760, 0.002619374279),
        ("loop-1oo2", None, 10000, 1.603015692e-4),
    ],
)
def test_point_values(name, top, hours, right):
    tree = case(name, top=top, mission_time=hours)
    assert tree.point == pytest.approx(right, rel=2e-9, abs=0)
    assert tree.importance.index.is_unique


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("unit-on-reference", "has no unit"),
        ("unit-on-mission-time", "always in hours"),
        ("unit-conflict", "in hours-1"),
        ("repeated-argument", "twice"),
        ("ccf-total-above-one", "1.2"),
        ("atleast-with-max", "cardinality"),
    ],
)
def test_what_would_be_misread_is_refused(name, message):
    with pytest.raises(rz.InputError, match=message):
        case(name, mission_time=24 if name.startswith("unit") else None)


def test_sequences_and_an_end_state(relzoo, tmp_path):
    found = relzoo("tree --end-state damage=*damage --out out --json", *map(str, EVENT_TREE))
    right = {
        "ok": 0.9882159074,
        "early-damage": 0.007457903438,
        "late-ok": 0.003009916142,
        "late-damage": 0.00131627302,
    }
    assert {name: row["point"] for name, row in found["sequences"].items()} == pytest.approx(right, rel=1e-9)
    assert found["sequences"]["ok"]["frequency"] == pytest.approx(0.4941079537)
    assert found["point"] == pytest.approx(0.003728951719 + 0.00065813651)
    without = rz.risk.fault_tree(EVENT_TREE, {"bus": 0}, end_states={"damage": "*damage"}).point
    assert found["importance"]["bus"]["fussell_vesely"]["point"] == pytest.approx(1 - without / found["point"])
    assert rz.load(tmp_path / "out" / "fit.nc").point == found["point"]


def test_an_initiators_frequency_comes_from_a_fit():
    trips = exact(rz.models.poisson_rate(30, 120, exposure_unit="month"))
    for name in ("trip", "trip-frequency"):
        row = rz.risk.fault_tree(EVENT_TREE, {name: trips}, seed=1).sequences.loc["early-damage"]
        right = stats.gamma(30.5, scale=0.007457903438 / 10)
        assert row[["mean", "p05", "p95"]].tolist() == pytest.approx([right.mean(), *right.ppf([0.05, 0.95])], rel=2e-3)


def test_the_average_is_the_systems_and_follows_a_fit(tmp_path):
    assert case("loop-1oo2", mission_time=8760, average=True).average.point == pytest.approx(0.001025679248, rel=1e-8)
    fit = exact(rz.models.poisson_rate(2, 500_000, exposure_unit="hour"))
    tree = case("loop-1oo2", {"lambda-du": fit}, mission_time=8760, average=True)

    def average(rate):
        q = -np.expm1(-rate * np.linspace(0, 8760, 201))
        return integrate.simpson(1 - (1 - 0.02 * q) * (1 - (0.98 * q) ** 2)) / 200

    rates = stats.gamma(2.5, scale=1 / 500_000)
    assert tree.average.mean == pytest.approx(integrate.quad(lambda u: average(rates.ppf(u)), 0, 1)[0], rel=1e-3)
    assert tree.average.record()["p95"] == pytest.approx(average(rates.ppf(0.95)), rel=0.01)
    assert sum(tree.average.sil.values()) == pytest.approx(1)
    assert "PFDavg" in rz.report(tree, tmp_path / "report.html").read_text()


@pytest.mark.parametrize("seed", range(8))
def test_random_event_trees_against_enumeration(tmp_path, seed):
    rng = np.random.default_rng(seed)
    gates, p = random_gates(rng, 9, 5, negated=seed % 2), rng.uniform(0.01, 0.6, 9)
    ends = dict(zip(itertools.product((False, True), repeat=3), rng.choice(["x", "y", "z"], 8)))

    def fork(so_far):
        if len(so_far) == 3:
            return f'<sequence name="{ends[so_far]}"/>'
        gate = f'<gate name="g{len(so_far) + 1}"/>'
        ways = (
            f'<path state="{failed}"><collect-formula>{gate if failed else f"<not>{gate}</not>"}</collect-formula>'
            f"{fork((*so_far, failed))}</path>"
            for failed in (False, True)
        )
        return f'<fork functional-event="f{len(so_far)}">{"".join(ways)}</fork>'

    defined = "".join(f'<define-functional-event name="f{at}"/>' for at in range(3))
    defined += "".join(f'<define-sequence name="{name}"/>' for name in "xyz")
    tree = f'<define-event-tree name="e">{defined}<initial-state>{fork(())}</initial-state></define-event-tree>'
    text = as_xml(gates, {f"e{at}": f'<float value="{value}"/>' for at, value in enumerate(p)})
    text = text.replace("<opsa-mef>", f'<opsa-mef><define-initiating-event name="i" event-tree="e"/>{tree}')
    states = enumerated(gates, 9)[0]
    failed = [enumerated(gates | {"g0": gates[f"g{at}"]}, 9)[1] for at in (1, 2, 3)]
    reached, weights = np.array([ends[row] for row in zip(*failed)]), np.where(states, p, 1 - p).prod(axis=1)
    for name, point in written(tmp_path, text).sequences["point"].items():
        assert point == pytest.approx(weights[reached == name].sum(), abs=1e-14)


@pytest.mark.parametrize(
    "expression",
    [
        '<histogram><float value="0"/><bin><float value="0.1"/><float value="3"/></bin>'
        '<bin><float value="0.4"/><float value="1"/></bin></histogram>',
        '<switch><case><gt><pi/><int value="4"/></gt><float value="0.1"/></case><case><bool value="true"/>'
        '<sqrt><float value="0.3"/></sqrt></case><float value="0.9"/></switch>',
        '<mean><sqrt><float value="0.04"/></sqrt><min><float value="0.5"/><log10><int value="2"/></log10></min></mean>',
        '<div><mod><int value="7"/><int value="4"/></mod><ceil><float value="9.5"/></ceil></div>',
    ],
)
def test_expressions_against_scram(tmp_path, expression):
    text = as_xml({"top": "a"}, {"a": expression})
    assert written(tmp_path, text).point == pytest.approx(scram_probability(tmp_path, text), rel=1e-5)


@pytest.mark.parametrize(("direction", "right"), [("forward", 0.1 * 0.5), ("both", 0.5 * 0.5), ("backward", 0.5 * 0.1)])
def test_a_parameter_is_set_in_the_direction_that_is_stated(tmp_path, direction, right):
    text = f"""<opsa-mef><define-initiating-event name="i" event-tree="e"/>
    <define-event-tree name="e"><define-sequence name="s"/><initial-state>
    <collect-formula><basic-event name="a"/></collect-formula>
    <if><test-initiating-event name="i"/><set-parameter name="p" direction="{direction}"><float value="0.5"/>
    </set-parameter></if><collect-expression><parameter name="p"/></collect-expression><sequence name="s"/>
    </initial-state></define-event-tree><model-data><define-parameter name="p"><float value="0.1"/></define-parameter>
    <define-basic-event name="a"><parameter name="p"/></define-basic-event></model-data></opsa-mef>"""
    assert written(tmp_path, text).point == pytest.approx(right)


def test_a_wide_gate(tmp_path):
    events = {f"e{at}": '<float value="1e-5"/>' for at in range(5000)}
    tree = written(tmp_path, as_xml({"top": ("or", *events)}, events))
    assert (tree.point, tree.cut_set_count) == (pytest.approx(0.04877081331), 5000)


@pytest.mark.skipif(not PWR.exists(), reason="the plant's model is not bundled")
@pytest.mark.parametrize(
    ("name", "right"),
    [("ISL", [0.04, 0.1824]), ("LLOCA", [0, 0.0049738, 0]), ("LSSB", [0.00496881, 0.000432475, 0, 0])],
)
def test_the_generic_plant(name, right):
    assert rz.risk.fault_tree(next(PWR.glob(f"*{name}*"))).sequences["point"].tolist() == pytest.approx(right, rel=1e-5)


@pytest.mark.slow
def test_many_trees_are_alive_at_once_under_a_cap():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (4_096_000_000,) * 2); import relzoo as rz;"
        f"trees = [rz.risk.fault_tree({str(CASES / 'components.xml')!r}) for _ in range(60)];"
        "print({tree.cut_set_count for tree in trees} == {trees[0].cut_set_count})"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True\n"


def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path):
    rng, outcomes = np.random.default_rng(1), set()
    texts = [path.read_text() for path in sorted(CASES.glob("*.xml")) if "bad-order" not in path.name]
    texts.append(EVENT_TREE[0].read_text().replace("</opsa-mef>", EVENT_TREE[1].read_text().split("<opsa-mef>")[1]))
    for text in [*texts * 8, *texts[-1:] * 150]:
        root = ElementTree.fromstring(text)
        elements = list(root.iter())
        one, other = (elements[at] for at in rng.integers(len(elements), size=2))
        match rng.integers(5):
            case 0:
                one.tag = other.tag
            case 1:
                one[:] = list(one)[1:]
            case 2:
                one.attrib = dict(other.attrib)
            case 3:
                one.append(ElementTree.fromstring(ElementTree.tostring(other)))
            case _:
                one.attrib = {name: str(rng.choice(["", "-1", "0", "nan", "inf", "1e400"])) for name in one.attrib}
        tops = [gate.get("name", "").strip() for gate in root.iter("define-gate")]
        top = None if root.find("define-event-tree") is not None or not tops else tops[0]
        try:
            damaged = ElementTree.tostring(root, "unicode")
            tree = written(tmp_path, damaged, top=top, mission_time=900 if "mission" in text else None, draws=100)
            outcomes.add(bool(np.isfinite(tree.point) and len(tree.cut_sets) <= 20))
        except rz.InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.skipif(not shutil.which("scram"), reason="scram is not installed")
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_scram_accepts_our_exports(tmp_path, seed):
    rng = np.random.default_rng(seed)
    demands, events = rng.integers(1, 30, 4), rng.poisson(1, 4)
    fits = {
        exact(rz.models.beta_binomial(rng.binomial(demands, 0.2), demands)): {},
        exact(rz.models.binomial(seed % 2, 1 + seed)): {},
        exact(rz.models.gamma_poisson(events, demands, exposure_unit="hour")): {},
        exact(rz.models.weibull(100 * rng.weibull(2, 5), age_unit="hour")): {"mission_time": 90},
    }
    for (fit, options), distribution in itertools.product(fits.items(), ("gamma", "lognormal")):
        (tmp_path / "out.xml").write_text(fit.export("open-psa", distribution=distribution, **options))
        run = subprocess.run(["scram", "--validate", tmp_path / "out.xml"], capture_output=True, text=True)
        assert run.returncode == 0, run.stderr


def test_a_table_of_gates_and_its_open_psa_form(relzoo, tmp_path):
    data = "gate,type,inputs,probability\ntop,2 of 3,a b c,\na,basic,,0.1\nb,basic,,0.2\n"
    assert relzoo("tree t.csv --event c=0.3 --json", data=data)["point"] == pytest.approx(0.098)
    relzoo("tree t.csv --write-xml t.xml")
    assert relzoo("tree t.xml --event c=0.3 --json")["point"] == pytest.approx(0.098)
    assert "row 2" in relzoo("tree t.csv", data=data.replace("of 3", "of 4"), status=2).stderr
