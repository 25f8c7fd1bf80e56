"""What a reader sees first."""

import pytest

import relzoo as rz

CODED = "type_code,failures,demands,hours\n1,2,100,50\n2,9,100,70\n3,1,100,20\n4,5,100,90\n"


def test_a_weibull_leads_with_its_shape_and_scale_and_keeps_the_rest(relzoo, tmp_path):
    printed = relzoo("life generator_fans --method exact --out out").stdout
    assert printed.startswith("One unit in ten fails by 3,200 hours (90% interval 1,700 to 5,100)")
    assert not {"eta", "cumulative_hazard", "infinite"} & {*printed.partition("life (hours)")[0].split()}
    assert "eta is not the scale" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "eta" in rz.load(tmp_path / "out" / "fit.nc").summary().index


@pytest.mark.parametrize(
    "command",
    [
        "demand t.csv --pooled --ignore hours",
        "rate t.csv --pooled --ignore demands",
        "life t.csv --time hours --ignore failures --ignore demands --family exponential",
    ],
)
def test_numbered_labels_are_not_taken_for_a_quantity_in_silence(relzoo, command):
    found = relzoo(f"{command} --formula type_code --method exact --json", data=CODED)
    (check,) = [check for check in found["checks"] if check["name"] == "input"]
    assert check["verdict"] == "warn"
    assert "category(type_code)" in check["message"]


def test_a_trend_that_rests_on_comparing_systems_is_qualified(relzoo):
    # Each system fails at an even pace, but the one that was watched for longer fails far more often.
    rows = [f"short,{age},1" for age in (25, 75)] + ["short,100,0"]
    rows += [f"other{at},100,0" for at in range(40)]
    rows += [f"long,{age},1" for age in range(20, 1000, 40)] + ["long,1000,0"]
    printed = relzoo("repairs t.csv --method exact", data="\n".join(["system,hours,failed", *rows])).stdout
    assert "Treat that with care" in " ".join(printed.split())
    assert "with care" not in relzoo("repairs growth_test --method exact").stdout


def test_a_trend_analysis_opens_with_its_finding(relzoo):
    assert relzoo("trend airline_accidents").stdout.startswith("Falling: fatal_accidents")
