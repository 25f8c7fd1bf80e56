"""Joining a log to its register. The tables are constructed, and the right values are counted by hand or by a loop."""

import datetime

import numpy as np
import pandas as pd
import pytest

import relzoo as rz

RATE = "rate --pooled --prior jeffreys() --method exact --json"
LOG = f"{RATE} log.csv --register register.csv"
YEAR = "--since 2020-01-01 --as-of 2020-12-31"


@pytest.mark.parametrize("register", ["register.csv", "register_oldest_first.csv"])
def test_a_failure_on_the_day_of_replacement_is_the_outgoing_units(relzoo, case, register):
    case("swap-day")
    line = f"{RATE} log.csv --register {register} --as-of 2025-12-31"
    assert relzoo(f"{line} --where maker=Beta")["input"]["counts"]["events"] == 0
    fits = relzoo(f"{line} --by maker")["fits"]
    assert {name: fit["input"]["counts"]["events"] for name, fit in fits.items()} == {"Beta": 0, "Alpha": 4}


@pytest.mark.parametrize("named", ["", "--unit asset_id", "--unit asset_id --register-unit id", "--register-unit id"])
def test_the_key_may_have_another_name_in_each_table(relzoo, case, named):
    case("join-on-row-id")
    line = f"{RATE} failures.csv --register assets.csv --where class=valve --since 2015-01-01 --as-of 2025-12-31"
    read = relzoo(f"{line} {named}")["input"]
    assert read["counts"]["events"] == 1
    assert (read["roles"]["unit"], read["roles"]["register_unit"]) == ("asset_id", "id")
    assert bool(read["doubts"]) == (not named)


@pytest.mark.parametrize("log", ["log.csv", "log2.csv"])
@pytest.mark.parametrize("register", ["register.csv", "register2.csv"])
def test_a_row_number_is_never_the_key(relzoo, case, log, register):
    case("log-joined-on-row-id")
    assert relzoo(f"{RATE} {log} --register {register} --where class=pump {YEAR}")["input"]["counts"]["events"] == 1


def test_a_log_with_only_its_row_number_is_refused():
    log = {"id": [2, 1, 3], "date": ["2020-01-05"] * 3}
    with pytest.raises(rz.InputError, match="plainly names"):
        rz.datasets.event_log(log, {"id": [1, 2, 3, 4], "installed": ["2019-01-01"] * 4}, as_of="2020-12-31")


def test_a_number_of_failures_is_a_count(relzoo, case):
    case("log-count-read-as-order")
    assert relzoo(f"{LOG} {YEAR}")["input"]["counts"]["events"] == 10


def test_a_column_in_both_tables_is_compared(relzoo, case):
    case("same-header")
    line = f"{LOG} --as-of 2024-12-31"
    assert "both tables have, with different values" in relzoo(f"{line} --by type", status=2).stderr
    assert relzoo(f"{line} --by register.type")["input"]["unexplained"] == ["log.type"]
    fits = relzoo(f"{line} --by register.type --where log.type=corrective")["fits"]
    assert [fit["input"]["counts"]["events"] for fit in fits.values()] == [1, 1]


@pytest.mark.parametrize("column", ["status", "log.status"])
def test_a_condition_goes_to_the_table_that_holds_its_value(relzoo, case, column):
    case("status-in-both")
    read = relzoo(f"{LOG} --where {column}=closed --since 2015-01-01 --as-of 2024-12-31")["input"]
    assert read["counts"]["events"] == 3
    assert read["filters"] == {"an event whose status is not closed": 1}
    assert read["window"] == {"since": "2015-01-01", "as_of": "2024-12-31"}


@pytest.mark.parametrize(
    ("folder", "options", "said"),
    [
        ("meter-hours", "", "count from new"),
        ("meter-hours", "--since 2024-01-01 --as-of 2025-12-31", "spans only 17,544"),
        ("stale-log", "--since 2016-01-01 --as-of 2025-12-31", "less frequent"),
        ("stale-log", "--since 2016-01-01 --as-of 2025-12-31", "last event"),
    ],
)
def test_exposure_that_the_log_does_not_cover_warns(relzoo, case, folder, options, said):
    case(folder)
    found = relzoo(f"{LOG} {options}")
    assert found["verdict"] == "warn"
    assert said in " ".join(found["input"]["doubts"])


@pytest.mark.parametrize(
    ("folder", "options", "events", "hours"),
    [
        ("last-day", "--since 2025-01-01 --as-of 2025-01-07", 4, 504),
        ("last-day", "--since 2025-01-01 --as-of 2025-01-01", 1, 72),
        ("register-without-dates", "--since 2024-01-01 --as-of 2024-12-31", 2, 3 * 366 * 24),
    ],
)
def test_the_window_includes_its_last_day(relzoo, case, folder, options, events, hours):
    case(folder)
    assert relzoo(f"{LOG} {options}")["input"]["counts"] == {"units": 3, "events": events, "exposure": hours}


@pytest.mark.parametrize(
    ("options", "said"),
    [("--as-of 2202-01-31", "far in the future"), (f"{YEAR} --by tag --by date", "--by is given 2 times")],
)
def test_slips_in_the_options_are_refused(relzoo, case, options, said):
    case("last-day")
    assert said in relzoo(f"{LOG} {options}", status=2).stderr


def test_the_year_9999_means_still_in_service():
    register = {"tag": ["A", "B"], "installed": ["2020-01-01"] * 2, "removed": ["9999-12-31", "2020-01-03"]}
    read = rz.datasets.event_log({"tag": ["A"], "date": ["2020-01-05"]}, register, as_of="2020-01-10")
    assert read["exposure"].tolist() == [240, 48]


def test_a_formula_takes_the_registers_columns(relzoo, case):
    case("swap-day")
    read = relzoo(
        "rate log.csv --register register.csv --as-of 2025-12-31 --pooled --formula maker --method exact --json"
    )
    assert read["input"]["counts"]["events"] == 4
    assert any("maker" in name for name in read["parameters"])


def test_too_many_groups_of_units_are_refused(relzoo, tmp_path):
    tags = [f"P{at}" for at in range(3000)]
    pd.DataFrame({"tag": tags, "installed": "2019-01-01"}).to_csv(tmp_path / "register.csv", index=False)
    modes = [f"m{at % 1000}" for at in range(3000)]
    pd.DataFrame({"tag": tags, "date": "2020-06-01", "mode": modes}).to_csv(tmp_path / "log.csv", index=False)
    assert "pass the limit" in relzoo(f"{LOG} {YEAR} --by mode", status=2).stderr


def simulated_plant(rng):
    """Positions whose units are replaced at some failures. Days count from the first of 2015."""
    register, log = [], []
    for position in range(rng.integers(3, 9)):
        tag = f"P-{position}" if rng.bit_generator.seed_seq.entropy % 2 else position + 1
        start = int(rng.integers(0, 300))
        maker = rng.choice(["Alpha", "Beta"])
        for day in np.sort(rng.choice(np.arange(301, 3000), rng.integers(0, 5), replace=False)).tolist():
            log.append((tag, day, maker))
            if rng.random() < 0.5:
                register.append((tag, maker, start, day))
                start, maker = day, rng.choice(["Alpha", "Beta"])
        register.append((tag, maker, start, None))
    return register, log


def day_text(day):
    return "" if day is None else str(datetime.date(2015, 1, 1) + datetime.timedelta(day))


def dressed(rng, rows, columns):
    """Shuffled, with a row number and a column of small numbers beside the key."""
    table = pd.DataFrame(rows, columns=columns).sample(frac=1, random_state=rng)
    return table.assign(id=np.arange(len(table)) + 1, priority=rng.integers(1, 4, len(table)))


@pytest.mark.parametrize("seed", range(40))
def test_a_simulated_plant_gives_its_true_counts(seed):
    rng = np.random.default_rng(seed)
    register, log = simulated_plant(rng)
    since, as_of = 200, int(rng.integers(1500, 3100))
    maker = register[0][1]
    events = sum(since <= day <= as_of and own == maker for _, day, own in log)
    days = sum(
        start <= day < (end or np.inf)
        for _, own, start, end in register
        if own == maker
        for day in range(since, as_of + 1)
    )
    units = [(tag, own, day_text(start), day_text(end)) for tag, own, start, end in register]
    read = rz.datasets.event_log(
        dressed(rng, [(tag, day_text(day)) for tag, day, _ in log], ["tag", "date"]),
        dressed(rng, units, ["tag", "maker", "installed", "removed"]),
        since=day_text(since),
        as_of=day_text(as_of),
        where={"maker": maker},
    )
    assert (read.input.counts["events"], read.input.counts["exposure"]) == (events, 24 * days)
