"""The example study, whose data are constructed. Its right values come from closed forms and from quadrature."""

import re

import pytest

import relzoo as rz

RUN = "study plant/study.toml --no-reports --json --out"
LOG = "rate plant/work_orders.csv --register plant/register.csv --since 2016-01-01 --as-of 2025-12-31 --method exact"
PUMPS = ["--where", "class=pump", "--where", "mode=fails to run"]


@pytest.fixture
def plant(relzoo, tmp_path):
    """Without its common-cause group and its cases, so that its risk has a closed form."""
    relzoo("study --example plant")
    file = tmp_path / "plant/study.toml"
    file.write_text(re.sub(r"\[(fits.pumps-together|cases\..*)\]\n(.+\n)+", "", file.read_text()))
    edit(file, '["tree.csv", "groups.xml"]', '"tree.csv"')
    edit(file, 'pumps-start = "pumps-together"', '"pump-?-start" = "pump-start"')
    return file.parent


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def append(path, text):
    path.write_text(path.read_text() + text)


def test_the_example_and_next_year(relzoo, plant, tmp_path):
    found = relzoo(f"{RUN} first")
    means = {name: next(iter(fit["parameters"].values()))["mean"] for name, fit in found["fits"].items()}
    assert means == pytest.approx(
        {"pump-run": 11.5 / 929_008, "valve-shuts": 1.5 / 1_375_576, "pump-start": 1.234060e-3}, rel=1e-5
    )
    top = found["system"]["parameters"]["top_event"]
    train = 1 - (1 - 1.234060e-3) * (1 + 24 / 929_008) ** -11.5 * (1 + 24 / 1_375_576) ** -1.5
    trains = 3 * train**2 - 2 * train**3
    assert found["system"]["point"] == pytest.approx(trains + 2e-6 * (1 - trains), rel=1e-5)
    assert top["mean"] == pytest.approx(1.231384e-5, rel=0.005)
    assert [top["p05"], top["p50"], top["p95"]] == pytest.approx([2.62e-6, 7.06e-6, 3.95e-5], rel=0.03)
    assert found["priors"]["jeffreys"]["system"]["ratio"] > 1
    assert found["inputs"].keys() == {"study.toml", "work_orders.csv", "register.csv", "start_tests.csv", "tree.csv"}
    assert "pump-start" in (tmp_path / "first" / "exports.csv").read_text()
    assert relzoo(f"{RUN} first") == found | {"refitted": []}

    append(plant / "work_orders.csv", "WO99999,P-103,2025-06-01,fails to run\n")
    edit(plant / "study.toml", "2e-6", "3e-6")
    later = relzoo(f"{RUN} first --against first")
    parts = {name: row["risk_change"] for name, row in later["against"]["components"].items()}
    assert (later["refitted"], parts.keys()) == (["pump-run"], {"pump-run", "(stated values)"})
    assert parts["(stated values)"] == pytest.approx(1e-6, rel=1e-4)
    assert sum(parts.values()) == pytest.approx(later["system"]["point"] - found["system"]["point"], rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pooled = true", "poled = true", r"\[fits.pump-run\].*Did you mean 'pooled'"),
        ('"valve-?"', '"valv-?"', "Did you mean 'valve-"),
        ('"valve-?"', '"*"', "too. Bind it once"),
        ("tank-leaks = 2e-6", "", "no value: 'tank-leaks'"),
        ('= "pump-run"', '= "pump-runs"', "Did you mean 'pump-run'"),
        ('= "pump-run"', '= "pump-run:P-1O1"', "no unit of pump-run"),
        ('"gamma(0.5, 40000)"', '"gamma(0.5, 40000)"\nexposure_unit = "km"', "is in kilometres"),
        ('mission_time = "24 h"', "", "needs the system's mission_time"),
        ('pump-start = "jeffreys()"', 'pump-start = "gamma(1)"', r"\[priors.jeffreys\]"),
        ("pooled = true", 'pooled = "no"', "true or false"),
        ("model =", "modle =", r"In \[system\]: There is no key 'modle'. Did you mean 'model'"),
        ('model = "tree.csv"', "model = []", r"In \[system\]: model cannot be empty"),
        ('model = "tree.csv"', "", r"In \[system\]: The key model is missing"),
        ('"24 h"', '"24 km"', r"In \[system\]: mission_time: Kilometres cannot be converted"),
        ("seed = 1", "sead = 1", "In study.toml: There is no key 'sead'. Did you mean 'seed'"),
        ("seed = 1", "seed = true", "In study.toml: seed: The value must be a whole number"),
        ("seed = 1", "fits.other = 1", "In study.toml: fits.other must be a table, not 1"),
        ('pump-run = "jeffreys()"', "pump-run = 3", "priors.jeffreys.pump-run must be text, not 3"),
        ("pooled = true", "draws = 1.5", r"In \[fits.pump-run\]: draws must be a whole number, not 1.5"),
        ("pooled = true", "unit = true", "unit must be text, not True"),
        ("pooled = true", "as-of = 2025-12-31", "once with a hyphen"),
        ("pooled = true", "day_first = true\nmonth_first = true", "contradict each other"),
        ('data = "start_tests.csv"', "", r"In \[fits.pump-start\]: The key data is missing"),
        ('= "pump-run"', '= { fit = "pump-run", unti = 1 }', "Did you mean 'unit'"),
        ("seed = 1", "cases.a = { sett = {} }", r"In \[cases.a\]: There is no key 'sett'. Did you mean 'set'"),
    ],
)
def test_the_whole_file_is_checked_before_anything_is_fitted(plant, tmp_path, old, new, message):
    edit(plant / "study.toml", old, new)
    with pytest.raises(rz.InputError, match=message):
        rz.study(plant / "study.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_groups_and_a_total_from_another_fit(plant):
    (plant / "s.toml").write_text(
        """
        [fits.run]
        command = "rate"
        data = "work_orders.csv"
        register = "register.csv"
        where = { mode = "fails to run" }
        since = 2016-01-01
        as-of = 2025-12-31
        by = "class"
        pooled = true

        [fits.together]
        command = "ccf"
        data = "diesel_ccf"
        q_total = "run/pump"
        hours = 24
        """
    )
    found = rz.study(plant / "s.toml")
    assert (list(found.fits), found.system) == (["run/pump", "run/valve", "together"], None)
    assert found.document["fits"]["together"]["q_total"]["mean"] == pytest.approx(24 * 11.5 / 889_008, rel=1e-3)


def test_units_that_never_failed_count(relzoo, plant):
    read = relzoo(f"{LOG} --pooled --json --where class=valve --where", "mode=closes by itself")["input"]
    assert (read["counts"], read["doubts"], read["unexplained"]) == (
        {"units": 22, "events": 1, "exposure": 1_125_576},
        [],
        [],
    )


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("WO1,P-999,2020-01-01,fails to run", "register lacks"),
        ("WO1,P-102,2024-01-01,fails to run", "outside their unit's service"),
        ("WO41035,P-102,2016-10-31,fails to run", "counted once"),
    ],
)
def test_an_event_that_is_not_counted_is_shown(relzoo, plant, row, said):
    append(plant / "work_orders.csv", f"{row}\n")
    found = relzoo(f"{LOG} --pooled --json", *PUMPS)
    assert (found["input"]["counts"]["events"], found["input"]["counts"]["exposure"]) == (11, 889_008)
    assert (found["verdict"], said in found["input"]["doubts"][0]) == ("warn", True)


def test_running_hours_and_other_names():
    log = {"Asset": ["A", "A"], "Reported": ["2020-01-05", "2020-02-01"]}
    hours = rz.datasets.event_log(log, {"Asset": ["A", "B"], "running hours": [900, 100]})
    dates = {"Asset": ["A", "B"], "Out of service": ["2020-03-01", ""], "In service": ["2020-01-01", "2020-03-01"]}
    dated = rz.datasets.event_log(log, dates, as_of="2020-03-11")
    assert (hours["exposure"].tolist(), dated["exposure"].tolist()) == ([900, 100], [60 * 24, 11 * 24])
    assert (hours["events"].tolist(), dated.input.warnings) == ([2, 0], [])


def test_a_log_is_fitted_by_its_own_column(relzoo, plant):
    found = relzoo(f"{LOG} --pooled --by mode --where class=pump --json")
    assert found["fits"]["fails to run"]["parameters"]["rate"]["mean"] == pytest.approx(11.5 / 889_008, rel=1e-4)


def test_a_fit_that_is_dropped_from_the_study_leaves_the_folder(relzoo, plant, tmp_path):
    spare = '\n[fits.spare]\ncommand = "demand"\ndata = "start_tests.csv"\npooled = true\ndraws = 500\n'
    append(plant / "study.toml", spare)
    relzoo(f"{RUN} out")
    assert (tmp_path / "out" / "fits" / "spare" / "fit.nc").exists()
    edit(plant / "study.toml", spare, "")
    (tmp_path / "out" / "fits" / "pump-run" / "fit.nc").unlink()
    assert relzoo(f"{RUN} out")["refitted"] == ["pump-run"]
    assert not (tmp_path / "out" / "fits" / "spare").exists()


@pytest.mark.slow
def test_a_longer_mission_is_not_blamed_on_the_components(relzoo, plant):
    relzoo(f"{RUN} first")
    edit(plant / "study.toml", "24 h", "48 h")
    against = relzoo(f"{RUN} second --against first")["against"]
    assert list(against["components"]) == ["(the mission time, or which fit each event takes)"]
    assert (against["mission_time_before"], against["mission_time"]) == (24, 48)


def test_a_change_in_a_common_cause_total_is_its_own_fits(plant, tmp_path):
    (plant / "s.toml").write_text(
        """
        seed = 1
        fits.total = { command = "demand", data = "start_tests.csv", pooled = true }
        fits.together = { command = "ccf", data = "diesel_ccf", q_total = "total" }
        system = { model = "one.csv", events = { a = "together:4", b = 0 } }
        """
    )
    (plant / "one.csv").write_text("gate,type,inputs\ntop,or,a b\n")
    first = rz.study(plant / "s.toml", out=tmp_path / "first", reports=False)
    append(plant / "start_tests.csv", "P-199,100,9\n")
    second = rz.study(plant / "s.toml", out=tmp_path / "second", against=tmp_path / "first", reports=False)
    assert second.changes["risk_change"].to_dict() == pytest.approx(
        {"total": second.system["point"] - first.system["point"]}
    )
