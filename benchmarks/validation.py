"""Recompute the evidence and write docs/validation.md: ``python -m benchmarks validation``."""

import inspect
import json
from decimal import Decimal
from pathlib import Path

from benchmarks.evidence import SECTIONS
from benchmarks.evidence.rows import Row
from relzoo.inference.identity import current_versions

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "validation.md"
KEPT = "\n## Simulations\n"  # the page from here on comes from other commands

OPENING = """# Validation

`./run python -m benchmarks validation` recomputes every value on this page and rewrites it, apart from the
calibration and [the simulations](#simulations), which have commands of their own. The tests make the same comparisons.
**{held} of {total} values are within their tolerance**, with {versions}.

A value from a table or a formula must agree to one unit of its last printed digit. A posterior moment must agree to
0.1% by the exact method, and to four Monte Carlo errors by sampling, with seed 1. Other tolerances are stated.
"Independent" values were computed apart from relzoo, with none of its code. They are not published.

## What cannot be reproduced

| Publication | What | Why |
|---|---|---|
| NUREG/CR-6823 | Table 8.7 for Callaway: 2.87, 4.97, 7.51 | These are sampled values, 0.6% to 1.4% below both ours and a separate grid computation |
| Ewing and Kunz | Tables I to V | Their simulated samples are not printed, and Tables II and IV break an identity that every data set obeys; see [GaP-MoM](models/gap-mom.md) |
| Chitnis and Brown | Any figure from their data | The data are not printed. The stand-in was constructed to match their fits, so agreement with it is weak evidence |
| Chitnis and Brown | The lognormal's AIC of 319.012 | It uses the n - 1 standard deviation, which is not the maximum |
| Telee | The estimates 40.587, 22.755, 2.997 and their standard errors 4.86, 2.05, 1.25 | The search stops short on a flat ridge, and the Hessian gives errors two to six times as large |
| Telee | A Bayesian IEEP fit | The paper's Bayesian analysis is of a gamma distribution |
| Tanaka, Narukawa and Takata | Tables 1 to 3, Figures 1 to 3 | Neither the data nor the coefficients are printed. The checks below are of arithmetic only |
| Tanaka, Narukawa and Takata | 15% Baker-Just as 11.6% Cathcart-Pawel | The temperature is not stated; 1473.15 K gives 11.5% |
| NRC guidance | Its own results | Its data and script are not bundled, so the comparison is with R on other data |

No exported file has been loaded into SAPHIRE.
"""

CALIBRATION = """## Calibration

`./run python -m benchmarks calibration` draws parameters from fixed priors and simulates data from them with SciPy
and NumPy. It fits each data set with one short chain, and tests whether the true values' ranks among 99 thinned
draws are uniform, by chi-square on ten bins. The families with a scale mix exact, right-, left- and interval-censored
rows with late entry. Of a vector, the last element is ranked.

Of {tests} tests, the smallest p-value after Bonferroni's correction is **{adjusted_p:.2g}**. Calibration is rejected
below 0.01. The test suite shows that a smaller run does reject a wrong likelihood.

| Model | Method | Replications | P-values, uncorrected |
|---|---|---|---|"""


def _line(row: Row) -> str:
    digits = max(len(Decimal(row.reference).as_tuple().digits) + 1, 4)
    cells = row.quantity, row.source, row.reference, f"{row.ours:.{digits}g}", f"{row.tolerance:.1g}"
    return f"| {' | '.join(cells)} | {'yes' if row.holds else '**NO**'} |"


def main() -> None:
    """Write the page, and fail if any value is outside its tolerance."""
    lines, rows = [], []
    for heading, groups in SECTIONS.items():
        lines.append(f"## {heading}\n")
        for group in groups:
            rows += (found := list(group()))
            lines += [f"{inspect.getdoc(group)}\n", "| Quantity | Source | Reference | relzoo | Tolerance | Agrees |"]
            lines += ["|---|---|---|---|---|---|", *map(_line, found), ""]
    calibration = json.loads((HERE / "results" / "calibration.json").read_text())
    lines.append(CALIBRATION.format(**calibration))
    for run in calibration["runs"]:
        p_values = ", ".join(f"{name} {p:.2g}" for name, p in run["p_values"].items())
        lines.append(f"| `{run['model']}` | {run['method']} | {run['replications']} | {p_values} |")
    held, versions = sum(row.holds for row in rows), ", ".join(f"{k} {v}" for k, v in current_versions().items())
    text = "\n".join([OPENING.format(held=held, total=len(rows), versions=versions), *lines])
    simulations = PAGE.read_text(encoding="utf-8").partition(KEPT)[2]
    PAGE.write_text(f"{text}\n{KEPT}{simulations}", encoding="utf-8")
    if held < len(rows):
        raise SystemExit(f"{len(rows) - held} values are outside their tolerance.")


if __name__ == "__main__":
    main()
