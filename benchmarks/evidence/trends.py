"""Trends: the NRC's guidance, as R computes it."""

from collections.abc import Iterator

import pandas as pd

import relzoo as rz
from benchmarks.evidence.rows import REFERENCE, Row, printed


def airline_trends() -> Iterator[Row]:
    """The airline accidents at level 0.90. For a column, the row is the year with the largest relative difference."""
    table = rz.datasets.load("airline_accidents")
    found = rz.risk.trend(
        table, exposure="hundred_million_passenger_miles", counts="fatal_accidents", index="death_rate", windows=[10]
    )
    counts = {
        "slope": "-0.1044186817",
        "slope_se": "0.02303996",
        "p_wald": "5.8409e-6",
        "p_likelihood_ratio": "5.4368e-6",
        "pearson_chi_square": "5.4081",
    }
    for kind, column, references in (
        ("count", "fatal_accidents", counts),
        ("index", "death_rate", {"slope": "-0.08495321", "p_wald": "0.179759"}),
    ):
        for name, reference in references.items():
            row = printed(f"{kind}: {name}", "R", reference, found.p_values.loc[(column, "10"), name])
            yield Row(row.quantity, "R", reference, row.ours, max(row.tolerance, 1e-6 * abs(row.ours)))
        expected, ours = pd.read_csv(REFERENCE / f"airline_{kind}_trend.csv"), found.tables[column, "10"]
        for name in expected.columns.drop(["Year", "x", "T"], errors="ignore"):
            at = (ours[name] / expected[name] - 1).abs().idxmax()
            yield Row(
                f"{kind}: {name} in {expected.Year[at]}",
                "R",
                str(expected[name][at]),
                ours[name][at],
                1e-6 * expected[name][at],
            )
