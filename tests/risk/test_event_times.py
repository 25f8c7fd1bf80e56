"""Each event keeps its own time, and an average is used throughout. The right values are closed forms, or scram's."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import exact

import relzoo as rz

DATA = Path(__file__).parents[1] / "data"
STUDY = "study --json --no-reports"
MISSION = "<system-mission-time/>"

OF_THE_DIFFERENCES = {"link_state.xml": {"top": "end"}, "mod.xml": {}, "pt11_instant.xml": {"mission_time": 8760}}


def mean_of(system):
    return (system.get("average") or system["parameters"]["top_event"])["mean"]


@pytest.mark.parametrize(
    ("folder", "mean"),
    [
        ("initiator-gate-24h", 2.40e-5),
        ("group-drops-proof-test", 6.28e-4),
        ("alignment-shrinks-mission", 2.35e-6),
        ("same-rows-by-and-where", 1.245e-4),
    ],
)
def test_a_study_gives_the_right_mean(relzoo, case, folder, mean):
    case(folder)
    assert mean_of(relzoo(f"{STUDY} study.toml")["system"]) == pytest.approx(mean, rel=0.01)


def test_a_common_cause_total_is_over_the_mission(relzoo, case, tmp_path):
    case("ccf-hours-vs-mission")
    assert "has two times" in relzoo(f"{STUDY} study.toml", status=2).stderr
    stated = relzoo(f"{STUDY} right.toml")["system"]
    (tmp_path / "s.toml").write_text((tmp_path / "right.toml").read_text().replace("hours = 168", ""))
    assert mean_of(stated) == pytest.approx(0.00816, rel=0.01)
    assert mean_of(relzoo(f"{STUDY} s.toml")["system"]) == pytest.approx(mean_of(stated))


def test_a_tree_that_was_saved_with_two_times_opens_and_warns():
    assert rz.check(rz.load(DATA / "format_3_tree.nc"))["times"].verdict == "warn"


def test_importance_and_cut_sets_are_of_the_average(case, tmp_path):
    case("average-against")
    tree = rz.risk.fault_tree(tmp_path / "sif.xml", mission_time="10 years", average=True)
    assert tree.importance["fussell_vesely", "point"].tolist() == pytest.approx([0.814, 0.185], abs=0.001)
    assert tree.cut_sets["probability"].tolist() == pytest.approx([2e-6 * 8760 / 2, 1e-6 * 4000 / 2], rel=0.01)


@pytest.mark.parametrize("released", [False, True])
def test_an_average_is_compared_with_the_earlier_average(relzoo, case, tmp_path, released):
    case("average-against")
    if released:
        shutil.copytree(DATA / "format_3_study", tmp_path / "old")
    else:
        relzoo(f"{STUDY} old.toml --out old")
    against = relzoo(f"{STUDY} new.toml --against old")["against"]
    assert [against["point_before"], against["point"]] == pytest.approx([0.0118, 0.0244], rel=0.005)
    changes = {name: row["risk_change"] for name, row in against["components"].items()}
    assert changes == pytest.approx({"valve": against["point"] - against["point_before"]})


@pytest.mark.parametrize(
    ("file", "hours", "key", "right"),
    [
        ("average-mean-tail/sif.xml", 8760, "mean", 2.116e-5),
        ("pfdavg-sawtooth/sawtooth.xml", 87600, "point", 1.7666e-5),
        ("pfdavg-sawtooth/pfd.xml", 87600, "point", 1.7666e-5),
    ],
)
def test_an_average(file, hours, key, right):
    tree = rz.risk.fault_tree(DATA / "chain_faults" / file, mission_time=hours, average=True, seed=1)
    assert tree.average.record()[key] == pytest.approx(right, rel=1e-3)


def test_a_tiny_average_lies_below_the_bands(relzoo, case):
    case("sil-below-band")
    said = relzoo("tree pair.xml --mission-time 8760 --average").stdout
    assert "below the band of SIL 4" in " ".join(said.split())


@pytest.mark.parametrize(
    ("file", "right"),
    [
        ("shared-factor-paths/shared_rule.xml", 0.03),
        ("shared-factor-paths/shared_branch.xml", 0.02),
        ("mef-refusals/consequence.xml", 0.1),
        ("mef-refusals/ie_group.xml", 0.1),
        ("mef-refusals/freq_gt1.xml", 0.0014),
    ],
)
def test_event_trees(file, right):
    tree = rz.risk.fault_tree(DATA / "chain_faults" / file)
    assert any(point == pytest.approx(right) for point in tree.sequences["point"])


@pytest.mark.parametrize(
    ("reading", "right", "verdict"), [(None, 0.675, "warn"), ("weights", 0.675, "pass"), ("values", 0.00475, "pass")]
)
def test_a_histogram_has_two_readings(reading, right, verdict):
    tree = rz.risk.fault_tree(DATA / "chain_faults/histogram/histogram_prob.xml", histogram=reading, seed=1)
    assert tree.point == pytest.approx(right)
    assert rz.check(tree)["histogram"].verdict == verdict


@pytest.fixture(scope="module")
def certain():
    """A fit of rates that leaves no doubt: 1e-5 an hour."""
    return exact(rz.models.poisson_rate(10**7, 1e12, exposure_unit="hour"))


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


EXPRESSIONS = {
    "mission": lambda rate, rng: f"<exponential>{rate}{MISSION}</exponential>",
    "own hours": lambda rate, rng: f"<exponential>{rate}{floats(rng.uniform(10, 9000))}</exponential>",
    "half the mission": lambda rate, rng: f"<exponential>{rate}<mul>{floats(0.5)}{MISSION}</mul></exponential>",
    "repair": lambda rate, rng: (
        f"<GLM>{floats(rng.uniform(0, 0.01))}{rate}{floats(rng.uniform(0.01, 1))}{MISSION}</GLM>"
    ),
    "test": lambda rate, rng: f"<periodic-test>{rate}{floats(*rng.uniform(200, 900, 2))}{MISSION}</periodic-test>",
    "test and repair": lambda rate, rng: (
        f"<periodic-test>{rate}{floats(0.1, *rng.uniform(200, 900, 2))}{MISSION}</periodic-test>"
    ),
    "product": lambda rate, rng: f"<mul>{rate}{MISSION}</mul>",
}
EVENT = '<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>'
HOLDERS = {
    "event": (
        '<define-basic-event name="a">{0}</define-basic-event><define-basic-event name="b">{1}</define-basic-event>'
    ),
    "group": (
        '<define-CCF-group name="g" model="beta-factor"><members><basic-event name="a"/><basic-event name="b"/>'
        "</members><distribution>{0}</distribution><factor>{1}</factor></define-CCF-group>"
    ),
}


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_a_certain_fit_equals_its_number_in_the_file(tmp_path, certain, expression, holder):
    def quantified(rate, events):
        rng = np.random.default_rng(list(EXPRESSIONS).index(expression))
        defined = HOLDERS[holder].format(EXPRESSIONS[expression](floats(rate), rng), floats(0.001))
        (tmp_path / "m.xml").write_text(
            f'<opsa-mef><define-fault-tree name="t">{EVENT}{defined}</define-fault-tree></opsa-mef>'
        )
        timed = {} if expression == "own hours" else {"mission_time": rng.uniform(1000, 5000), "average": True}
        return rz.risk.fault_tree(tmp_path / "m.xml", events, seed=1, draws=100, **timed)

    bound, written = quantified(3e-4, {"a" if holder == "event" else "g": certain}), quantified(1e-5, None)
    assert bound.point == pytest.approx(written.point, rel=1e-5)
    assert bound.risk.point == pytest.approx(written.risk.point, rel=1e-5)


@pytest.mark.parametrize("way", ["option", "table", "study"])
def test_an_event_may_be_given_a_time(relzoo, tmp_path, certain, way):
    certain.save(tmp_path / "fit.nc")
    timed = (
        "gate,type,inputs,time\ntop,and,a b,\na,basic,,1 year\n"
        if way == "table"
        else "gate,type,inputs\ntop,and,a b\n"
    )
    (tmp_path / "g.csv").write_text(timed)
    line = "tree g.csv --json --mission-time 24 --event a=fit.nc --event b=fit.nc"
    if way == "study":
        (tmp_path / "s.toml").write_text(
            'fits.p = { command = "rate", data = "t.csv" }\n'
            'system = { model = "g.csv", mission_time = 24, events = { "?" = "p" }, event_times = { a = "1 year" } }'
        )
        found = relzoo(f"{STUDY} s.toml", data="events,hours\n10000000,1e12\n")["system"]
    else:
        found = relzoo(line, *(["--event-time", "a=1 year"] if way == "option" else []))
    hours = found["event_times"]["a"]
    assert (hours, found["event_times"]["b"]) == pytest.approx((8766, 24), rel=1e-3)
    assert found["point"] == pytest.approx(np.expm1(-1e-5 * hours) * np.expm1(-24e-5), rel=1e-4)
    if way == "table":
        assert "two times" in relzoo(f"{line} --event-time a=100", status=2).stderr


@pytest.mark.parametrize(("file", "right"), [("link_state.xml", 0.05), ("mod.xml", 0.15), ("pt11_instant.xml", 0.0072)])
def test_the_differences_from_scram_are_as_the_manual_says(file, right):
    tree = rz.risk.fault_tree(DATA / "chain_faults/scram-differences" / file, **OF_THE_DIFFERENCES[file])
    assert tree.point == pytest.approx(right, rel=0.01)
