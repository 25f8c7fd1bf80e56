"""A clean table, dressed in another layout, gives the same likelihood, a doubt or a refusal: never another number."""

from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import relzoo as rz
from relzoo.spec.recognising import describe

QUALIFIERS = ["cum_{}", "cumulative {}", "{} to date", "{} (running total)", "{} so far", "ytd {}", "kumuliert {}"]


def rates(rng):
    table = {"year": np.arange(2001, 2009), "failures": rng.poisson(3, 8), "hours": rng.integers(500, 9000, 8)}
    return pd.DataFrame(table), ["failures", "hours"]


def demands(rng):
    tried = rng.integers(20, 90, 8)
    table = {"year": np.arange(2001, 2009), "failures": rng.binomial(tried, 0.1), "demands": tried}
    return pd.DataFrame(table), ["failures", "demands"]


def lifetimes(rng):
    return pd.DataFrame({"hours": rng.integers(10, 900, 12), "failed": np.arange(12) % 3 > 0}).astype(int), []


def repairs(rng):
    return pd.DataFrame({"hours": np.arange(1, 9) * 100, "failures": rng.poisson(3, 8) + 1}), ["failures"]


KINDS = {
    rates: (rz.datasets.rates, rz.models.poisson_rate),
    demands: (rz.datasets.demands, rz.models.binomial),
    lifetimes: (rz.datasets.lifetimes, rz.models.weibull),
    repairs: (rz.datasets.repairs, rz.models.power_law),
}


def running(table, summed, rng):
    header = QUALIFIERS[rng.integers(len(QUALIFIERS))]
    return table.assign(**table[summed].cumsum()).rename(columns={name: header.format(name) for name in summed}), {}


def percentages(table, summed, rng):
    if "demands" not in table:
        return table, {}
    header = rng.choice(["failed (%)", "% failures", "failures pct", "percent failed"])
    shares = (100 * table["failures"] / table["demands"]).round(2)
    return table.assign(failures=shares).rename(columns={"failures": header}), {}


def among_others(table, summed, rng):
    others = table.assign(site="South", **{table.columns[-1]: table.iloc[:, -1] * 2})
    return pd.concat([others, table.assign(site="North")], ignore_index=True), {"where": {"site": "North"}}


def shuffled(table, summed, rng):
    return table.iloc[rng.permutation(len(table)), rng.permutation(table.shape[1])], {}


def in_words(table, summed, rng):
    if "failed" not in table:
        return table, {}
    words = [("Suspended", "Failed"), ("S", "F"), ("running", "broke")][rng.integers(3)]
    return table.drop(columns="failed").assign(status=pd.Categorical.from_codes(table["failed"], words)), {}


def nullable(table, summed, rng):
    return table.convert_dtypes(), {}


def as_dict(table, summed, rng):
    return table.to_dict("list"), {}


def durations(table, summed, rng):
    if "hours" not in table:
        return table, {}
    return table.assign(hours=pd.to_timedelta(table["hours"], unit="h")), {}


def spaced(table, path, rng):
    path.write_text(table.to_string(index=False))
    return path, {}


def clock_durations(table, path, rng):
    if "hours" in table:
        table = table.assign(hours=[f"{hours}:00" for hours in table["hours"]])
    table.to_csv(path, index=False)
    return path, {}


def moments(table, path, rng):
    if "failed" not in table:
        return table, {}
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 10**5, len(table)), unit="min")
    end = start + pd.to_timedelta(table["hours"].to_numpy(), unit="h")
    columns = {"failed": table["failed"]}
    for name, moment in (("start", start), ("end", end)):
        columns |= {f"{name}_date": moment.strftime("%Y-%m-%d"), f"{name}_time": moment.strftime("%H:%M")}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path, {"age_unit": "hour"}


def workbook(table, path, rng):
    """Hours are durations, failures are percentages of the demands, and equal neighbours are merged."""
    book = openpyxl.Workbook()
    sheet = book.active
    for column, (name, values) in enumerate(table.items(), 1):
        sheet.cell(1, column, name)
        for row, value in enumerate(values.tolist(), 2):
            cell = sheet.cell(row, column, timedelta(hours=value) if name == "hours" else value)
            if name == "failures" and "demands" in table:
                cell.value = value / table["demands"][row - 2]
                cell.number_format = "0.0%"
        for row in range(2, len(values), 2):
            if sheet.cell(row, column).value == sheet.cell(row + 1, column).value:
                sheet.merge_cells(start_row=row, end_row=row + 1, start_column=column, end_column=column)
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx"), {}


def log_likelihood(factory, reading):
    """Its change between two points, which summing rows into a unit leaves as it is."""
    likelihood = describe(factory(reading)).likelihood
    point = {"rate": 1e-3, "probability": 0.2, "shape": 1.3, "log_scale": 5.0, "scale": np.exp(5.0)}
    return np.diff(likelihood.log_total({name: point[name] * np.array([1, 1.5]) for name in likelihood.arguments}))


@pytest.mark.parametrize(
    "dress", [running, percentages, among_others, shuffled, in_words, nullable, as_dict, durations]
)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_the_same_likelihood_or_a_word(kind, dress):
    read, factory = KINDS[kind]
    matched = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        clean, summed = kind(rng)
        dressed, options = dress(clean, summed, rng)
        try:
            reading = read(dressed, **options)
        except rz.InputError:
            assert dress in (running, shuffled)
            continue
        if np.allclose(log_likelihood(factory, reading), log_likelihood(factory, read(clean))):
            matched += 1
        else:
            assert dress is running
            assert reading.input.warnings
    assert matched or (kind, dress) == (repairs, shuffled)


@pytest.mark.parametrize("save", [spaced, clock_durations, moments, workbook])
@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_layout_has_the_same_likelihood(kind, save, tmp_path):
    read, factory = KINDS[kind]
    for seed in range(8):
        rng = np.random.default_rng(seed)
        clean, _ = kind(rng)
        source, options = save(clean, tmp_path / f"{seed}.txt", rng)
        assert log_likelihood(factory, read(source, **options)) == pytest.approx(log_likelihood(factory, read(clean)))


def test_factories_take_timedeltas():
    ages = pd.to_timedelta([2, 5, 9], unit="D")
    fit = rz.sample(rz.models.power_law(ages, end=pd.Timedelta(days=10), age_unit="day"), method="exact", seed=1)
    assert fit.likelihood.histories.ages.tolist() == pytest.approx([2, 5, 9])
    assert describe(rz.models.weibull(ages)).likelihood.unit.text == "hour"
