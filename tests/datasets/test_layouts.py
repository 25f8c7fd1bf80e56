"""One random data set in random layouts, with stray columns: the clean result or a stop, never another number."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import relzoo as rz
from relzoo.models.lifetimes.reading.records import checked_lifetimes

TIMES = ["hours", "Time (h)", "age", "cycles", "Laufzeit", "t", "km", "durée", "寿命", "service"]
STATUSES = ["status", "type", "cens", "result", "Zustand", "q7", "outcome", "flag", "info"]
CODES = [
    ("F", "S"), ("failed", "running"), ("Failure", "Suspension"), ("none", "right"), ("", "+"), ("", "censored"),
    ("broken", "OK"), ("ausgefallen", "läuft"), ("故障", "打ち切り"), ("failed", ""), ("failed", "removed"), ("x", ""),
    ("défaillant", "en service"), ("exact", "right-censored"), ("dead", "alive"), ("0", "-1"), ("no", "yes"),
]  # fmt: skip


def strays(rng, size):
    return {
        "serial": 41000 + rng.choice(50000, size, replace=False),
        "No.": np.arange(size) + 1,
        "tag": [f"K-{at:03}" for at in rng.permutation(size)],
        "remarks": rng.choice(["", "checked by the night shift", "noisy, see the log", "oil changed"], size),
        "temp": rng.choice([40, 60, 80], size),
        "supplier": rng.choice(["Acme", "Bolt", "Cole"], size),
        "cost": rng.uniform(10, 900, size).round(2),
        "built": rng.integers(1995, 2020, size),
        "empty": [""] * size,
    }


def written(rng, path, columns):
    size = max(map(len, columns.values()))
    columns = {name: [*values, *[""] * (size - len(values))] for name, values in columns.items()}
    others = strays(rng, size)
    table = pd.DataFrame(columns | {name: others[name] for name in rng.choice(list(others), rng.integers(4), False)})
    table = table[rng.permutation(table.columns)]
    table.to_csv(
        path, index=False, sep=rng.choice([",", ";", "\t"]), encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    )
    return path


def lifetime_layout(rng, ages, failed):
    time, name, (one, other) = rng.choice(TIMES), rng.choice(STATUSES), CODES[rng.integers(len(CODES))]
    grouped = pd.crosstab(ages, failed)
    counted = pd.DataFrame({"age": ages, "failed": failed}).value_counts().reset_index()
    start = pd.Timestamp("2005-01-01") + pd.to_timedelta(rng.integers(0, 900, len(ages)), "D")
    style = str(rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"]))
    mark = rng.choice(["{}+", ">{}", "> {}", "{}*", "-{}", "{} S", "({})"])
    layouts = [
        {time: ages, "failed": failed * 1},
        {time: ages, "censored": ~failed},
        {time: ages, rng.choice(["status", "event", "delta"]): failed + 1},
        {time: ages, "q7" if one == "no" else name: np.where(failed, one, other)},
        {
            time: ages,
            rng.choice(["cause", "failure mode", "Ursache", "why"]): np.where(
                failed,
                rng.choice(["seal", "wear"], len(ages)),
                rng.choice(["running", "none", "in service"] if name != "q7" else ["censored"]),
            ),
        },
        {time: [age if flag else mark.format(age) for age, flag in zip(ages, failed)]},
        {
            time: grouped.index,
            "failures": grouped[True].to_numpy(),
            rng.choice(["suspensions", "censored"]): grouped[False].to_numpy(),
        },
        {
            time: counted.age,
            "failed": counted.failed * 1,
            rng.choice(["count", "n", "Anzahl", "units", "Qty"]): counted["count"],
        },
        {
            rng.choice(["failures", "failure times"]): ages[failed],
            rng.choice(["suspensions", "right_censored"]): ages[~failed],
        },
        {
            "lower": ages,
            "upper": np.where(failed, ages.astype(str), rng.choice(["", "*", "NA", "NULL", ".", "-", "inf"])),
        },
        {
            "installed": start.strftime(style),
            "removed": (start + pd.to_timedelta(ages, "D")).strftime(style),
            "status": np.where(failed, "F", "S"),
        },
    ]
    layout = layouts[rng.integers(len(layouts))]
    return {"cause" if key == "why" and "none" in list(values) else key: values for key, values in layout.items()}


def units(data):
    return Counter(
        zip(
            *(
                np.repeat(data[key], data.get("count", np.ones(len(data["times"]))).astype(int))
                for key in ("times", "failed")
            )
        )
    )


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def test_lifetimes(tmp_path, seed):
    rng, read = np.random.default_rng(seed), 0
    for _ in range(100):
        size = rng.integers(8, 40)
        ages, failed = 10 * np.ceil(rng.weibull(1.5, size) * 60).astype(int), np.arange(size) % 5 < rng.integers(1, 5)
        path = written(rng, tmp_path / "t.csv", lifetime_layout(rng, ages, failed))
        try:
            found = checked_lifetimes(**rz.datasets.lifetimes(path))
        except rz.InputError:
            continue
        read += 1
        assert "failed" in found, path.read_bytes()[:300]
        assert units(found) == units({"times": ages, "failed": failed}), path.read_bytes()[:300]
    assert read > 55  # stopping at everything would pass too


@pytest.mark.parametrize("seed", range(2))
def test_rates(tmp_path, seed):
    rng, read = np.random.default_rng(seed), 0
    for _ in range(100):
        size = rng.integers(3, 9)
        events, each, many = rng.poisson(2, (size, 3)), rng.integers(1, 9, (size, 3)), rng.integers(2, 400, size)
        names, exposure = np.array([f"P{at}" for at in range(size)]), each * many[:, None]
        unit, event = rng.choice(["unit", "station", "Anlage", "q7"]), rng.choice(["failures", "Events", "Ausfälle"])
        time, population = (
            rng.choice(["hours", "years", "exposure"]),
            rng.choice(["quantity", "Qty", "pumps", "n", "Anzahl"]),
        )
        layouts = [
            {unit: names, event: events.sum(1), time: exposure.sum(1)},
            {unit: names, event: events.sum(1), time: each.sum(1), population: many},
            {unit: names.repeat(3), "year": [2020, 2021, 2022] * size, event: events.ravel(), time: exposure.ravel()},
        ]
        path = written(rng, tmp_path / "t.csv", layouts[rng.integers(3)])
        try:
            found = rz.datasets.rates(path)
        except rz.InputError:
            continue
        read += 1
        right = sorted(zip(events.sum(1), exposure.sum(1)))
        assert sorted(zip(found["events"], found["exposure"])) == right, path.read_bytes()[:300]
    assert read > 45
