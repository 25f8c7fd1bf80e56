"""Outages. The data are constructed, and the reference is the beta-prime posterior of rate times duration."""

import numpy as np
import pandas as pd
import pytest
from helpers import exact
from scipy import stats

import relzoo as rz
from relzoo.models.lifetimes.analysis import FAMILIES

HOURS = [4, 12, 30, 7, 19]
LOG = """train,type,start,end
A,test,2024-01-05 08:00,2024-01-05 12:00
A,repair,2024-02-01 06:00,2024-02-01 14:00
A,test,2024-02-01 10:00,2024-02-01 18:00
B,repair,2024-02-01 10:00,2024-02-02 16:00
B,test,2024-03-03 09:00,2024-03-03 09:00
B,repair,2024-04-09 17:00,
"""
WINDOW = "--since 2024-01-01 --as-of 2024-04-09 --ignore type"
EXACT = "--method exact --seed 1 --json"


@pytest.fixture(scope="module")
def fit():
    return exact(rz.models.unavailability(HOURS, 20_000, time_unit="hour"))


def test_the_closed_form(fit):
    odds = stats.betaprime(5.5, 5.5, scale=72 / 19_928).ppf([0.05, 0.5, 0.95])
    row = fit.summary().loc["unavailability"]
    assert row[["p05", "p50", "p95", "mean"]].tolist() == pytest.approx([*odds / (1 + odds), 0.004387], rel=3e-3)
    assert fit.not_restored(24)["mean"].item() == pytest.approx((72 / 96) ** 5.5, rel=2e-3)
    assert fit.check().verdict == "pass"


def test_an_outage_that_has_not_ended_counts_but_is_no_recovery():
    found = exact(rz.models.unavailability(HOURS, 20_000, ended=[1, 1, 1, 1, 0])).summary()
    odds = stats.betaprime(5.5, 4.5, scale=72 / 19_928).median()
    assert found.loc["unavailability", "p50"] == pytest.approx(odds / (1 + odds), rel=3e-3)


@pytest.mark.parametrize("family", [each.name for each in FAMILIES])
@pytest.mark.slow
def test_every_family_finds_the_share_of_many_outages(family):
    hours = 10 * np.random.default_rng(1).weibull(2.5, 60)
    found = rz.sample(rz.models.unavailability(hours, 10**5, family), method="metropolis", seed=1).summary()
    assert found.loc["unavailability", "p05"] < hours.sum() / 10**5 < found.loc["unavailability", "p95"]


@pytest.mark.parametrize("family", ["exponential", "lognormal"])
@pytest.mark.parametrize("hours", [[], [6], [0, 6, 20]])
@pytest.mark.filterwarnings("ignore::UserWarning")  # of the match, and of the prior
def test_few_outages(tmp_path, hours, family):
    found = exact(rz.models.unavailability(hours, 20_000, family))
    assert 0 < found.summary().loc["unavailability", "p50"] < 0.005
    assert found.summary().loc["outage_rate", "mean"] == pytest.approx((len(hours) + 0.5) / (20_000 - sum(hours)), 3e-3)
    assert ("No outage has ended" in found.check()["data"].message) == (not hours)
    assert rz.load(found.save(tmp_path / "fit.nc")).not_restored(5).equals(found.not_restored(5))
    assert "beta" in found.export()


def test_both_quantities_are_events_and_exports(fit, tmp_path):
    (tmp_path / "tree.csv").write_text("gate,type,inputs\ntop,or,out late\n")
    tree = rz.risk.fault_tree(tmp_path / "tree.csv", events={"out": fit, "late": (fit, "1 day")}, seed=1)
    assert tree.point == pytest.approx(1 - (1 - 0.004387) * (1 - 0.2055), rel=2e-3)
    assert "not restored within 24 hours" in fit.export(unit="24")
    with pytest.raises(rz.InputError, match="neither a time"):
        fit.export(unit="A")


def test_a_log_is_merged_and_censored(relzoo, tmp_path):
    found = relzoo(f"outages t.csv {WINDOW} {EXACT} --within 1day --out out", data=LOG)
    assert found["input"]["counts"] == {"outages": 5, "not_ended": 1, "time_out": 53, "required": 4800}
    assert "were merged: 3 + 4." in " ".join(found["input"]["notes"])
    direct = exact(rz.models.unavailability([4, 12, 30, 0, 7], 4800, ended=[1, 1, 1, 1, 0]))
    assert found["not_restored"]["24"]["mean"] == pytest.approx(direct.not_restored(24)["mean"].item(), rel=1e-3)
    page = (tmp_path / "out/report.html").read_text()
    assert "B10" not in page


def test_a_register_adds_the_trains_without_outages(relzoo, tmp_path):
    (tmp_path / "trains.csv").write_text("train,plant\nA,north\nB,south\nC,east\nD,east\n")
    line = f"outages t.csv --register trains.csv {WINDOW} --seed 1 --json"
    assert relzoo(f"{line} --ignore plant --method exact", data=LOG)["input"]["counts"]["required"] == 9600
    groups = relzoo(f"{line} --group plant --method metropolis", data=LOG)["groups"]
    assert groups["east"]["p50"] < groups["north"]["p50"] < groups["south"]["p50"]
    assert len(relzoo(f"{line} --by plant", data=LOG)["fits"]) == 3


@pytest.mark.parametrize(("chosen", "required"), [("train=A", 2400), ("type=test", 4800)])
def test_a_condition_chooses_trains_or_outages(relzoo, chosen, required):
    window = WINDOW if "train" in chosen else WINDOW.removesuffix(" --ignore type")
    assert (
        relzoo(f"outages t.csv {window} --where {chosen} {EXACT}", data=LOG)["input"]["counts"]["required"] == required
    )


def test_the_time_required_is_converted():
    table = pd.DataFrame({"duration (days)": [1, 2.5]})
    assert rz.datasets.outages(table, required="2 years").input.counts["required"] == 730.5


@pytest.mark.parametrize(
    ("options", "data", "cause"),
    [
        ("", "hours\n4\n12\n", "for how long each train was required"),
        ("--required 10", "hours\n4\n12\n", "take up all the time"),
        ("--required 100", "hours\n0\n0\n", "lasting 0"),
        ("", "hours out,hours required\n4,700\n12,650\n", "must be one outage"),
        ("--required 100", "start,end\n2024-01-05 08:00,2024-01-04 08:00\n", "before the outage's start"),
        ("--required 100", "start,end\n44581.5,44581.75\n44594.25,44594.5\n", "name them with --start and --end"),
        ("--required 9000 --ignore type", LOG, "have not ended"),
    ],
)
def test_bad_tables(relzoo, options, data, cause):
    assert cause in " ".join(relzoo(f"outages t.csv {options}", data=data, status=2).stderr.split())


def test_a_study_needs_no_mission_time(tmp_path):
    (tmp_path / "out.csv").write_text("hours\n" + "\n".join(map(str, HOURS)))
    (tmp_path / "tree.csv").write_text("gate,type,inputs\ntop,or,out\n")
    fits = '[fits.pump]\ncommand = "outages"\ndata = "out.csv"\nrequired = 20000\n'
    (tmp_path / "study.toml").write_text(fits + '[system]\nmodel = "tree.csv"\n[system.events]\nout = "pump"\n')
    study = rz.study(tmp_path / "study.toml", tmp_path / "results", reports=False)
    assert study.system["point"] == pytest.approx(0.004387, rel=3e-3)
