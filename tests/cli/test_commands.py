import numpy as np
import pandas as pd
import pytest
from helpers import exact

import relzoo as rz


def test_rate_from_the_table_to_the_export(relzoo, tmp_path):
    found = relzoo("rate scrams --prior handbook --seed 1 --json --out out")
    assert (found["model"], found["verdict"]) == ("gamma_poisson", "pass")
    assert set(found["parameters"]["alpha"]) >= {"mean", "sd", "p05", "p50", "p95", "ess", "r_hat"}
    assert found["parameters"]["mean"]["mean"] == "inf"
    assert found["classical"]["empirical_bayes"]["alpha"] == pytest.approx(1.39047, abs=1e-5)
    assert found["classical"]["quantile_matching"]["alpha"] is None
    assert len(pd.read_csv(tmp_path / "out/summary.csv")) == 70
    assert relzoo("report out/fit.nc --json --out again") == found
    assert (tmp_path / "again/report.html").exists()
    rate = found["rates"]["rate[Callaway]"]["mean"] / 1000
    assert float(
        relzoo("export out/fit.nc --format saphire --for Callaway --mission-time 24")
        .stdout.splitlines()[-1]
        .split(",")[6]
    ) == pytest.approx(rate, rel=1e-3)
    assert "no unit 'Nowhere'" in relzoo("export out/fit.nc --for Nowhere", status=2).stderr


def test_a_pooled_update_with_named_columns(relzoo):
    line = "rate t.csv --pooled --events A --exposure b --method exact --json"
    found = relzoo(line, "--prior", "gamma(2, 1)", data="plant,a,B\nX,1,2\nX,2,3\n")
    assert found["parameters"]["rate"]["mean"] == pytest.approx(5 / 6)


def test_an_untrustworthy_run_exits_with_3_and_is_still_written(relzoo, tmp_path):
    assert "Verdict: fail" in relzoo("rate pumps --method metropolis --draws 20 --seed 1 --out out", status=3).stdout
    assert (tmp_path / "out/report.html").exists()
    assert relzoo("export out/fit.nc", status=3).stdout.startswith("name,")


def test_repeated_priors_and_families(relzoo, tmp_path):
    found = relzoo("life rhic_stand_in --prior vidakovic(3) --prior vidakovic(15) --method exact --json --out out")
    assert found["fits"]["vidakovic(15)"]["parameters"]["eta"]["mean"] == pytest.approx(1.12347, rel=1e-4)
    assert found["comparison"]["quantity"] == "b10"
    assert "Comparison of priors" in (tmp_path / "out/report.html").read_text()
    assert (
        "gamma predicts best"
        in relzoo("life conductors --family exponential --family gamma --method exact --out two").stdout
    )
    assert rz.load(tmp_path / "two/fit.nc").summary().index[0] == "shape"


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("Time (h),Status,Qty\n5,F,2\n9,S,3\n", ""),
        ("hours,censored\n5,0\n5,0\n9,1\n9,1\n9,1\n", ""),
        ("hours,censored,count\n5,no,2\n9,yes,3\n", "--failed censored"),
        ("id,km,broke,n\n1,5,1,2\n2,9,0,3\n", "--failed broke --count n"),
        ("lower,upper,count\n5,5,2\n9,,3\n", ""),
    ],
)
def test_lifetimes_however_they_are_laid_out(relzoo, data, options):
    found = relzoo(f"life t.csv --family exponential --method exact --json {options}", data=data)
    assert found["classical"]["mle"]["rate"] == pytest.approx(2 / 37)


@pytest.mark.parametrize(
    ("line", "data", "message"),
    [
        ("rate nothing", None, "no file nothing"),
        ("rate t.csv", "Title\n\nevents,hours\n1,2\n\n-3,4\n", "Column 'events', row 6: -3 is negative"),
        ("rate t.csv", "events,failures,hours\n1,2,3\n", "Choose with --events"),
        ("rate t.csv", "a,b\n1,2\n", "Name it with --events. The columns of t.csv: 'a', 'b'"),
        ("rate t.csv", "events,failures_per_hour\n1,2\n", "Name it with --exposure"),
        ("rate t.csv", "events,hours\n1,2\n2,3\n4,5\n7,10\n", "Row 5 is the sum"),
        ("rate pumps --exposure-unit furlong", None, "not a unit of time"),
        ("rate pumps --prior gamma(1", None, "Cannot read the prior"),
        ("rate pumps --reports", None, "only with --by"),
        ("rate pumps --out t.csv/x", "", "Cannot write"),
        ("life t.csv", "hours,broke\n5,1\n9,0\n", "'broke' may be the failed column"),
        ("life t.csv", "hours,censor\n5,1\n9,0\n", "'censor' may be the failed column"),
        ("life t.csv", "hours,remark\n5,failed\n9,on loan\n", "'remark' may be the failed column"),
        ("life t.csv", "hours,mode\n5,seal\n9,\n", "'mode' may be the failed column"),
        ("life t.csv", "hours,n\n5,4\n9,7\n", "'n' may be the count column"),
        ("life t.csv", "hours,years\n5,4\n9,7\n", "Choose with --time"),
        ("life conductors --family log_probit", None, "Choose from: exponential, weibull"),
        ("life generator_fans --trend-test", None, "no censoring"),
        ("fragility t.csv", "log10_dose,exposed,killed\n1.7,59,6\n1.8,60,50\n", "Name it with --load"),
        ("gap-mom t.csv", "events,span\n1,4\n2,9\n", "'span' may be the exposure column"),
        ("gap-mom t.csv", "events,run_hours\n1,\n2,\n", "'run_hours', row 2: the cell is empty"),
        ("gap-mom pumps --prior handbook", None, "beta-prime"),
        ("trend airline_accidents --window ten", None, "whole number"),
        ("trend airline_accidents --level 90", None, "below 1"),
        ("report t.csv", "a\n", "not a saved fit"),
    ],
)
def test_bad_input_gets_one_message(relzoo, line, data, message):
    result = relzoo(line, data=data, status=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_assumptions_are_said(relzoo):
    said = relzoo("life t.csv --family exponential --method exact", data="hours,fans\n5,50\n9,3\n").stderr
    assert "Not used: fans. Every row is taken as a failure. Each row is taken as one unit." in said
    said = relzoo("rate t.csv --pooled --method exact --exposure-unit year --json", data="events,hours\n5,50\n")
    assert [check["verdict"] for check in said["checks"] if check["name"] == "unit"] == ["warn"]


def test_the_trend_test_is_by_option(relzoo, tmp_path):
    found = relzoo("life rhic_stand_in --method exact --trend-test --json --out out")
    assert found["trend_test"]["statistic"] < -3
    assert ["sorted" in check["message"] for check in found["checks"] if "trend" in check["name"]] == [True]
    assert "Trend in the failures" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    "data",
    ["load,failed,trials\n1,1,4\n2,3,4\n", "load,survived,n\n1,3,4\n2,1,4\n", "load,failed,survived\n1,1,3\n2,3,1\n"],
)
def test_fragility(relzoo, data):
    assert relzoo("fragility t.csv --method exact --json", data=data)["classical"]["mle"]["median"] == pytest.approx(
        2**0.5
    )


@pytest.mark.slow
def test_stress_strength(relzoo, tmp_path):
    line = "stress-strength simulated_ecr_stress simulated_fracture_tests --limit 0.15 --method exact --seed 1"
    found = relzoo(f"{line} --json --prior tanaka --out out")
    assert list(found["parameters"]) == ["failure_probability"]
    assert found["classical"]["wilks"]["order"] == 40
    assert found["stress"]["prior"]["sigma"] == "half_normal(100)"
    relzoo("report out/fit.nc")
    assert "Simulated, not observed" in (tmp_path / "out/fit.html").read_text()
    assert rz.load(tmp_path / "out/fit.nc").summary().p50.item() == found["parameters"]["failure_probability"]["p50"]
    assert "median of failure_probability" in relzoo(
        f"{line} --prior default --prior slope=normal(7,1),mu=normal(-2,1)"
    ).stdout.replace("\n", " ")


def test_gap_mom(relzoo, tmp_path):
    data = "events\n" + "0\n" * 85 + "1\n" * 14 + "2\n"
    found = relzoo("gap-mom t.csv --terms 10 --digits 30 --json --out out", data=data)
    assert (found["exact"]["mean_alpha"], found["series"]["mean_alpha"]) == pytest.approx((0.492812599283, 0.501223))
    assert len(found["exact_digits"]["mean_beta"]) == 31
    several = relzoo("gap-mom t.csv --prior ewing_kunz(0,0,2,3) --prior ewing_kunz(1,5,2,3) --json")
    assert several["fits"]["ewing_kunz(0,0,2,3)"]["exact"]["var_alpha"] == "inf"


def test_trend(relzoo, tmp_path):
    data = "Year,Exposure,../a,disasters,index\n" + "".join(
        f"{2000 + at},9,{at % 3},{at % 5},{1 + at % 4}\n" for at in range(22)
    )
    relzoo("trend t.csv --out out/new", data=data)
    names = {path.stem for path in (tmp_path / "out/new").iterdir()}
    assert names == {f"{c}_{w}" for c in ("a", "disasters", "index") for w in (10, 20, "all")} | {
        "p_values",
        "report",
        "validation",
    }
    found = relzoo(
        "trend airline_accidents --window all --bayes --method exact "
        "--prior default --prior slope=normal(0,0.05) --json --out bayes"
    )
    assert found["analyses"]["fatal_accidents_all"]["p_wald"] == pytest.approx(5.8409e-6, rel=1e-4)
    assert found["fits"]["fatal_accidents_all"]["outlook"]["probability_rising"] < 1e-3
    assert "Priors for death_rate_all" in (tmp_path / "bayes/report.html").read_text()


def test_batches(relzoo, tmp_path):
    found = relzoo("life carbon_fibres --by gauge_length_mm --method exact --json")
    fibres = rz.datasets.load("carbon_fibres").query("gauge_length_mm == 20").strength_gpa
    assert found["fits"]["20"]["parameters"]["shape"]["mean"] == pytest.approx(
        exact(rz.models.weibull(fibres)).summary().loc["shape", "mean"]
    )
    data = "type,events,hours\na,1,5\na,9,5\nb,x,5\nb,2,5\n"
    result = relzoo(
        "rate t.csv --by type --method exact --exposure-unit h --format open-psa --out out", data=data, status=2
    )
    assert "group b: Column 'events', row 4" in result.stderr
    assert (tmp_path / "out/rates.xml").read_text().count("<gamma-deviate") == 1
    assert np.array_equal(pd.read_csv(tmp_path / "out/summary.csv").verdict == "error", [False, True])


def test_datasets(relzoo):
    assert "Gaver" in relzoo("datasets").stdout
    assert relzoo("datasets --json")["scrams"]["command"] == "rate"


def test_an_export_repeats_the_fits_warnings(relzoo):
    relzoo("demand t.csv --method exact --out out", data="failures,demands\n0,200\n")
    assert "the fit's check data" in relzoo("export out/fit.nc").stderr
