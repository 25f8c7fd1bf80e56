"""Failures on demand, from a log of failures and a register."""

from dataclasses import replace

import numpy as np

from relzoo.core.errors import InputError, listing
from relzoo.core.units import HOUR, amount_in
from relzoo.datasets.roles import Roles, Source
from relzoo.models.demands.data import DEMANDS
from relzoo.models.rates.logs.joining import Join, Joined, linked, open_register


def logged_demands(log: Roles, source: Source, join: Join, demands: str | None, test_interval: str | None) -> Joined:
    """Each unit's demands are a column of the register, or its time in service over the interval between tests."""
    register = open_register(source, join)
    if test_interval is not None and demands is not None:
        raise InputError("--demands and --test-interval both give the demands. Give one.")
    if test_interval is None:
        found = [register.named("demands", demands)] if demands else [c.header for c in register.candidates(DEMANDS)]
        if len(found) != 1:
            raise InputError(
                "Name the register's column of demands with --demands, or give the time between tests with "
                f"--test-interval, such as '1 month'. {register.listed}"
            )
        register.take("exposure", found[0])
        register.knows("exposure", DEMANDS.names | DEMANDS.fallback)
    link = linked(log, register, replace(join, by_dates=True))
    table = link.tally.table()
    note = "Every unit of the register counts, with its demands as they are given."
    if test_interval is not None:
        hours = amount_in("--test-interval", test_interval, HOUR)
        table["exposure"] = np.round(table["exposure"] / hours)
        note = f"Every unit of the register counts, with one demand for each {hours:,g} hours in service."
    if (excess := table["events"] > table["exposure"]).any():
        raise InputError(
            f"These units have more failures than demands: {listing(table['unit'][excess])}. Choose the failures on "
            "demand with --where, or correct the demands."
        )
    register.unit = None
    columns = {"failures": "events", "demands": "exposure"} | {name: name for name in link.tally.covariates}
    if not (link.formula and join.pooled):
        columns["units"] = "unit"
    return link.reading(table[table["exposure"] > 0], columns, note)
