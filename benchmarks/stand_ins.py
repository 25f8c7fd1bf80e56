"""Write the bundled tables that are simulated: ``python -m benchmarks stand_ins``."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

FOLDER = Path(__file__).parents[1] / "relzoo" / "datasets" / "data"

# Events a reactor-year in 2009, and the slope of their logarithm.
CATEGORIES = {
    "all_precursors": (0.14, -0.045),
    "high_risk": (0.004, -0.12),
    "initiating_events": (0.05, -0.02),
    "degraded_conditions": (0.09, -0.06),
    "loss_of_offsite_power": (0.025, 0.0),
    "diesel_generators": (0.03, 0.0),
    "boiling_water": (0.05, 0.01),
    "pressurised_water": (0.09, -0.07),
    "external_hazards": (0.012, 0.03),
}


def precursors(rng: np.random.Generator) -> pd.DataFrame:
    """Independent Poisson counts; all but the first category are blank before 1999."""
    years = np.arange(1969, 2020)
    exposure = np.interp(years, [1969, 1990, 2012, 2019], [10, 108, 104, 97]).round(1)
    table = pd.DataFrame({"year": years, "reactor_years": exposure})
    for name, (rate, slope) in CATEGORIES.items():
        counts = pd.Series(rng.poisson(exposure * rate * np.exp(slope * (years - 2009))), dtype="Int64")
        table[name] = counts if name == "all_precursors" else counts.where(years >= 1999)
    index = 2e-6 * np.exp(-0.1 * (years - 2009) + rng.normal(0, 0.6, len(years)))
    table["index"] = [f"{value:.3g}" if year >= 1999 else "" for year, value in zip(years, index)]
    return table


def main() -> None:
    """Write the three tables."""
    rng = np.random.default_rng(1)
    ecr = np.linspace(0.12, 0.42, 60).round(4)
    tables = {
        "simulated_ecr_stress": pd.DataFrame({"ecr": rng.lognormal(-1.727, 0.28, 1020).round(5)}),
        "simulated_fracture_tests": pd.DataFrame(
            {"ecr": ecr, "fractured": rng.binomial(1, ndtr(9.2734 + 6.6602 * np.log(ecr)))}
        ),
        "simulated_precursors": precursors(rng),
    }
    for name, table in tables.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False)


if __name__ == "__main__":
    main()
