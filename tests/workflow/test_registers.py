"""One constructed log and register, read for every kind. Each is held against the table that they come to."""

import pytest

REGISTER = """tag,maker,installed,removed,starts
A,x,2020-01-01,,40
B,y,2020-01-11,2020-02-10,25
C,x,2020-02-01,,10
D,y,2019-12-22,,30
"""
LOG = """order,tag,date,mode
W1,B,2020-02-10,breaks
W2,A,2020-01-21,breaks
W3,A,2020-03-01,leaks
W4,D,2020-03-11,breaks
"""
JOIN = "log.csv --register register.csv --since 2020-01-01 --as-of 2020-04-09 --ignore maker"
BREAKS = "--where mode=breaks --method exact --seed 1 --json"


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "register.csv").write_text(REGISTER)
    (tmp_path / "log.csv").write_text(LOG)


def medians(found):
    return {name: row["p50"] for name, row in found["parameters"].items()}


def test_demands_from_a_column(relzoo):
    found = relzoo(f"demand {JOIN} --pooled {BREAKS}")
    assert found["input"]["counts"] == {"units": 4, "failures": 3, "demands": 105}
    assert found["input"]["filters"] == {"an event whose mode is not breaks": 1}


def test_demands_from_a_test_interval(relzoo):
    found = relzoo(f"demand {JOIN} --ignore starts --pooled {BREAKS} --test-interval 10days")
    assert found["input"]["counts"]["demands"] == 10 + 3 + 7 + 10
    assert "more failures than demands" in relzoo(f"demand {JOIN} --test-interval 1year", status=2).stderr


def test_lifetimes(relzoo):
    found = relzoo(f"life {JOIN} --ignore starts {BREAKS} --remaining-life")
    clean = "days,failed,entry\n20.5,1,0\n79.5,0,0\n30,1,0\n69,0,0\n80.5,1,10\n29.5,0,0\n"
    assert medians(found) == pytest.approx(
        medians(relzoo("life t.csv --method exact --seed 1 --json", data=clean)), rel=1e-3
    )
    assert {row["unit"]: row["age"] for row in found["remaining_life"]} == {"A": 79.5, "C": 69, "D": 29.5}
    assert "as good as new" in found["input"]["doubts"][0]


def test_a_failure_before_the_window_still_renews_its_unit(relzoo):
    found = relzoo(f"life {JOIN.replace('01-01', '02-01')} --ignore starts {BREAKS} --remaining-life")
    assert (found["input"]["counts"]["failed"], found["input"]["counts"]["entered_late"]) == (2, 3)
    assert {row["unit"]: row["age"] for row in found["remaining_life"]}["A"] == 80


def test_repairs(relzoo):
    found = relzoo(f"repairs {JOIN} --ignore starts {BREAKS}")
    clean = "system,days,failed,start\nA,20.5,1,0\nA,100,0,0\nB,30,1,0\nB,30,0,0\nC,69,0,0\nD,80.5,1,10\nD,110,0,10\n"
    assert medians(found) == pytest.approx(
        medians(relzoo("repairs t.csv --start start --method exact --seed 1 --json", data=clean)), rel=1e-3
    )


@pytest.mark.parametrize("command", ["demand", "life --ignore starts", "repairs --ignore starts"])
@pytest.mark.parametrize("by", ["maker", "mode"])
def test_groups_of_either_table(relzoo, command, by):
    join = JOIN.removesuffix(" --ignore maker") + f" --ignore {'mode' if by == 'maker' else 'maker'}"
    assert len(relzoo(f"{command} {join} --by {by} --json")["fits"]) == 2


def test_covariates_are_the_registers(relzoo):
    join = JOIN.removesuffix(" --ignore maker")
    assert "coefficient[maker[y]]" in str(
        relzoo(f"life {join} --ignore starts --formula maker {BREAKS}")["parameters"]
    ).replace("T.", "")


@pytest.mark.parametrize(
    "line", [f"life {JOIN} --time date", f"repairs {JOIN} --gaps", "demand log.csv --test-interval 3"]
)
def test_an_option_that_would_have_no_effect_is_refused(relzoo, line):
    assert "register" in relzoo(line, status=2).stderr
