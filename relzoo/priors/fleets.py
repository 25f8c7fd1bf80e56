"""The default prior on how much the units of a fleet differ."""

import math

from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.priors import Prior, bounded_lognormal


def lowest_alpha(amounts: Array) -> float:
    """The least shape that a fleet with these exposures or demands is taken to have.

    Where the number of units times alpha is well below 1, nearly every unit has no events whatever the mean is. Such
    fleets cannot be told from reliable ones, and would set the posterior mean. Units count by their share of the whole.
    """
    units = math.exp(special.entr(amounts / amounts.sum()).sum())
    return float(f"{min(0.25, 0.8 / units):.3g}")


def default_alpha(amounts: Array) -> Prior:
    """A wide lognormal, cut off below `lowest_alpha`."""
    return bounded_lognormal(0.5, 1.5, lowest_alpha(amounts), 1e8)


def spread_cautions(p: Columns, amounts: Array) -> list[str]:
    """A sentence if the data press alpha against its default's lower bound."""
    lowest = lowest_alpha(amounts)
    if p["alpha"].min() < lowest or (p["alpha"] < 1.25 * lowest).mean() < 0.3:
        return []
    return [
        f"The units may differ more than the default prior allows, since alpha presses on its lower bound, {lowest:g}. "
        "A new unit's upper percentiles may then be too low."
    ]
