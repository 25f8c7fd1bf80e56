"""Cases and precursors. The models are constructed, and the right values come from enumeration."""

import itertools
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relzoo as rz
from benchmarks.trees import as_xml, random_gates

DATA = Path(__file__).parents[1] / "data/plant_questions"
TREE = "tree diesels.xml --end-state damage=sbo --seed 1"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def diesels():
    return rz.risk.fault_tree("diesels.xml", end_states={"damage": "sbo"}, seed=1)


@pytest.mark.parametrize(
    ("state", "given", "increase", "spread"),
    [
        ("failed", 0.042085, 4.825e-5, [4.824e-5, 4.574e-5, 4.734e-5, 5.369e-5]),
        ("out", 0.0030994, 3.419e-6, [3.409e-6, 6.95e-7, 2.433e-6, 9.33e-6]),
    ],
)
def test_a_diesel_is_down(relzoo, state, given, increase, spread):
    happened = relzoo(f"{TREE} --json --set dg-a={state} --happened loop")["case"]
    assert [happened[side]["point"] for side in ("base", "changed")] == pytest.approx([1.2624e-4, given], rel=1e-4)
    assert happened["probability_above"]["precursor"] == 1
    lasting = relzoo(f"{TREE} --json --set dg-a={state} --duration", "14 days")["case"]
    assert lasting["base"]["point"] == pytest.approx(3.787e-6, rel=2e-4)
    assert lasting["increase"]["point"] == pytest.approx(increase, rel=2e-4)
    assert [lasting["increase"][name] for name in ("mean", "p05", "p50", "p95")] == pytest.approx(spread, rel=2e-3)
    assert lasting["probability_above"]["significant"] == 0
    assert list(lasting["sequences"]) == ["sbo"]


def test_the_cut_sets_that_make_the_difference(diesels):
    failed = diesels.case({"dg-a": "failed"}, happened="loop").cut_sets
    assert failed["events"].tolist() == [["[dg-a dg-b]"], ["[dg-b]"], ["bus-b"]]
    together = 3e-3 * 0.04 / 1.02
    alone = 3e-3 - together
    assert failed["changed"].tolist() == pytest.approx([together / (3e-3 - alone * together), alone, 1e-4])
    out = diesels.case({"dg-a": "out"}, happened="loop").cut_sets
    assert out["events"].tolist() == [["[dg-b]"], ["bus-b"]]
    working = diesels.case({"dg-a": "working"})
    assert working.changed.point == 0
    assert working.cut_sets["increase"].iloc[0] == pytest.approx(-0.03 * together)


def test_a_gate_and_a_house_event_are_simply_set(diesels):
    points = [diesels.case({name: "failed"}, happened="loop").changed.point for name in ("a-out", "train-a")]
    assert points == pytest.approx([0.0030994] * 2, rel=1e-4)
    assert diesels.case(happened="loop").changed.point == pytest.approx(1.2624e-4, rel=1e-4)


def test_a_member_has_the_importance_of_all_its_events(relzoo):
    found = relzoo(f"{TREE} --json --component b=dg-b,bus-*")["components"]
    assert found["dg-a"]["raw"]["point"] == pytest.approx(333.4, rel=2e-4)
    assert found["dg-a"]["fussell_vesely"]["point"] == pytest.approx(1)
    assert found["b"]["raw"]["point"] == pytest.approx(1 / 0.0030994, rel=2e-4)
    assert found["dg-a"]["raw"]["p05"] < found["dg-a"]["raw"]["p95"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set dg-c=out", "Did you mean dg-"),
        ("--set diesels=out", "Set its members"),
        ("--set dg-a=broken", "failed, out or working"),
        ("--set dg-a=out --set dg-a=failed", "once"),
        ("--happened lop", "Did you mean loop"),
        ("--duration 24", "needs an event to set"),
        ("--set dg-a=out --happened loop --duration 24", "only one"),
        ("--set bus-b=failed --event bus-b=0", "cannot have been found failed"),
        ("--component x=dg-z", "Did you mean"),
    ],
)
def test_what_makes_no_sense_is_refused(relzoo, options, message):
    assert message in " ".join(relzoo(f"{TREE} {options}", status=2).stderr.split())


def test_a_sum_of_every_outcome_is_no_precursor(relzoo):
    assert "--end-state" in relzoo("tree diesels.xml --set dg-a=out --duration 24", status=2).stderr
    assert "frequency" in relzoo("tree diesels.xml --top no-power --set dg-a=out --duration 24", status=2).stderr


def test_cases_are_saved_and_reported(relzoo, tmp_path):
    first = relzoo(f"{TREE} --json --set dg-a=failed --happened loop --out out")
    assert rz.load("out/fit.nc").cases["case"].record()["changed"] == first["case"]["changed"]
    assert "conditional probability of damage" in (tmp_path / "out/report.html").read_text()
    filed = pd.read_csv("out/summary.csv", index_col="parameter")
    assert filed.loc["case: changed", "mean"] == pytest.approx(first["case"]["changed"]["mean"])
    assert filed.loc["top_event", "note"] == "the base case"


def truth(gates, name, values):
    if name in values:
        return values[name]
    formula = gates[name] if isinstance(name, str) else name
    count = sum(truth(gates, part, values).astype(int) for part in formula[1:])
    size = len(formula) - 1
    return {"and": count == size, "or": count > 0, "atleast": count > 1, "xor": count == 1, "not": count == 0}[
        formula[0]
    ]


@pytest.mark.parametrize("seed", range(24))
def test_random_cases_against_enumeration(seed, tmp_path):
    rng = np.random.default_rng(seed)
    size = 2 + seed % 3
    gates = random_gates(rng, size + 2, 4, negated=seed % 2 == 1)
    members, others = [f"e{at}" for at in range(size)], {f"e{size + at}": rng.uniform(0.05, 0.4) for at in range(2)}
    alphas, total = rng.dirichlet(np.ones(size)), rng.uniform(0.05, 0.3)
    group = (
        '<define-CCF-group name="group" model="alpha-factor"><members>'
        + "".join(f'<basic-event name="{name}"/>' for name in members)
        + f'</members><distribution><float value="{total}"/></distribution><factors>'
        + "".join(f'<factor level="{k}"><float value="{alpha}"/></factor>' for k, alpha in enumerate(alphas, 1))
        + "</factors></define-CCF-group></opsa-mef>"
    )
    text = as_xml(gates, {name: f'<float value="{value}"/>' for name, value in others.items()})
    (tmp_path / "r.xml").write_text(text.replace("</opsa-mef>", group))
    tree = rz.risk.fault_tree("r.xml", top="g0", draws=100)

    sets = [each for k in range(1, size + 1) for each in itertools.combinations(members, k)]
    mean_size = alphas @ np.arange(1, size + 1)
    chances = [total * len(s) * alphas[len(s) - 1] / mean_size / math.comb(size - 1, len(s) - 1) for s in sets]
    chances = np.array([*chances, *others.values()])
    states = (np.arange(2 ** len(chances))[:, None] >> np.arange(len(chances))) % 2 == 1
    weights = np.where(states, chances, 1 - chances).prod(axis=1)
    events = {
        name: states[:, [name in each for each in [*sets, *([other] for other in others)]]].any(axis=1)
        for name in [*members, *others]
    }
    used = [name for name in [*events, "g1", "g2"] if f'name="{name}"/>' in text]

    for _ in range(4):
        chosen = {
            str(name): str(rng.choice(["failed", "out", "working"])) for name in rng.choice(used, 2, replace=False)
        }
        given = np.all([events[name] for name in events if chosen.get(name) == "failed"] + [weights >= 0], axis=0)
        values = events | {name: np.full(len(states), state != "working") for name, state in chosen.items()}
        right = weights @ (given & truth(gates, "g0", values)) / (weights @ given)
        assert tree.case(chosen).changed.point == pytest.approx(right, abs=1e-12)
    top = truth(gates, "g0", events)
    for name in set(members) & set(used) if weights @ top else ():
        raw = weights @ (top & events[name]) / (weights @ events[name]) / (weights @ top)
        assert tree.components.loc[name, ("raw", "point")] == pytest.approx(raw)


def test_files_that_repeat_their_definitions_are_one_plant(relzoo, tmp_path):
    found = relzoo("tree ie1.xml ie2.xml --json")
    assert found["point"] == pytest.approx(0.03 * (1e-3 + 1e-4 - 1e-7))
    assert {name: row["share"] for name, row in found["initiators"].items()} == pytest.approx(
        {"ie2": 2 / 3, "ie1": 1 / 3}
    )
    assert found["cut_sets"]["leading"][0]["events"] == ["ie2", "e1"]
    assert found["labels"] == {"e1": "pump", "e2": "tank"}
    assert "e1 (pump)" in relzoo("tree ie1.xml ie2.xml").stdout
    by_label = relzoo("tree ie1.xml ie2.xml --json --event pump=0.5 --set tank=out --happened ie2")
    assert (by_label["case"]["base"]["point"], by_label["case"]["changed"]["point"]) == pytest.approx((0.50005, 1))

    second = tmp_path / "ie2.xml"
    second.write_text(second.read_text().replace("1e-3", "0.001"))
    assert relzoo("tree ie1.xml ie2.xml --json")["point"] == found["point"]
    second.write_text(second.read_text().replace("0.001", "0.002"))
    assert "differently, in ie1.xml and in ie2.xml" in " ".join(relzoo("tree ie1.xml ie2.xml", status=2).stderr.split())


def test_a_model_of_which_most_is_unused_warns(relzoo, tmp_path):
    idle = "".join(f'<define-gate name="idle{at}"><basic-event name="e1"/></define-gate>' for at in range(12))
    first = tmp_path / "ie1.xml"
    first.write_text(first.read_text().replace("</define-fault-tree>", f"{idle}</define-fault-tree>"))
    checks = {each["name"]: each for each in relzoo("tree ie1.xml --json")["checks"]}
    assert checks["unused_logic"]["verdict"] == "warn"
    assert "12 of the 13 gates" in checks["unused_logic"]["message"]


def test_like_trains_without_a_group_get_a_note(relzoo):
    table = "gate,type,inputs,probability\ntop,and,pump-a pump-b tank,\n"
    table += "pump-a,basic,,0.01\npump-b,basic,,0.01\ntank,basic,,0.01\n"
    (note,) = relzoo("tree t.csv --json", data=table)["notes"]
    assert "group: pump-a, pump-b." in note
    assert "notes" not in relzoo(f"{TREE} --json")
