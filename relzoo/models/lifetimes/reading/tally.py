"""The read-back of a table of lifetimes: its units, counted by censoring type."""

from collections.abc import Mapping

import numpy as np

from relzoo.core.provenance import Provenance
from relzoo.core.readback import ReadBack, Reading, TableSettings, amount_text, count_text
from relzoo.core.units import after
from relzoo.models.lifetimes.reading.layouts import Series
from relzoo.models.lifetimes.reading.records import (
    REMOVED,
    censoring_types,
    checked_lifetimes,
    recorded_times,
    times_of,
)


def counted_lifetimes(columns: Series, readback: ReadBack, settings: TableSettings) -> Reading:
    """Validate the rows, and say what they come to. ``settings`` are those of `find_lifetimes`' reading."""
    data = checked_lifetimes(**times_of(columns))
    count = data.get("count", np.ones_like(data["times"]))
    types = censoring_types(data)
    running = types["running"]
    removed = data.get(REMOVED, np.zeros_like(count)) == 1
    warranty = settings.warranty or settings.chart_ends or np.inf
    states = {
        "failed": ~running,
        "running": running,
        "removed": removed,
        "past_warranty": running & ~removed & (data["times"] >= warranty * (1 - 1e-9)),
        **{name: types[name] for name in ("left_censored", "interval_censored", "entered_late")},
    }
    counts = {"units": int(count.sum())} | {name: int(count[rows].sum()) for name, rows in states.items()}
    seen = recorded_times({name: values[count > 0] for name, values in data.items()})
    low, high = float(seen.min()), float(seen.max())
    counts["in_service"] = counts["running"] - counts["removed"] - counts["past_warranty"]
    unit = Provenance.of(readback).in_unit(settings.age_unit).unit
    summary = f"{_tally(counts)}, ages {amount_text(low)} to {amount_text(high)}{after(unit)}"
    return Reading(columns, readback.counted(summary, {**counts, "youngest": low, "oldest": high}), settings)


def _tally(counts: Mapping[str, int]) -> str:
    failed = f"{counts['failed']:,} failed"
    if inspected := counts["left_censored"] + counts["interval_censored"]:
        failed += f" ({inspected:,} found at inspections)"
    others = {
        "removed": "removed without failing",
        "past_warranty": "past the warranty",
        "entered_late": "entered late",
    }
    parts = [failed, f"{counts['in_service']:,} still running"]
    parts += [f"{counts[name]:,} {words}" for name, words in others.items() if counts[name]]
    return f"{count_text(counts['units'], 'unit')}: {', '.join(parts)}"
