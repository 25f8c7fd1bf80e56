"""A coordinate in which NUTS samples a spread well, whether or not the data can tell it from zero.

In its log, a spread that may be zero has a long tail on one side and a wall on the other, where steps diverge. The
likelihood is nearly normal in ln(1 + (spread / floor)^2), where the floor is the noise that hides a smaller spread.
"""

import math

import numpy as np
import pytensor.tensor as pt

from relzoo.core.arrays import Columns
from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.spec.likelihood import Coordinate


def _noise(data: Columns) -> float:
    """How far readings lie from the line through their neighbours; 0 if no unit has three."""
    unit, clock, level = data["unit"], data["clock"], data["level"]
    inner = np.flatnonzero((unit[2:] == unit[:-2]) & (clock[2:] > clock[:-2])) + 1
    share = (clock[inner] - clock[inner - 1]) / (clock[inner + 1] - clock[inner - 1])
    off = level[inner] - (1 - share) * level[inner - 1] - share * level[inner + 1]
    return math.sqrt(off @ off / max(len(off), 1))


def constants(data: Columns, size: float, length: float) -> dict[str, float]:
    """Each spread's floor, and about the standard error of the log. They need be right only to a factor of a few."""
    noise = max(_noise(data), 1e-4 * abs(size))
    units, readings = data["unit"].max() + 1, len(data["unit"])
    floors = {
        "start_sd": noise,
        "drift_sd": 2 * noise / length,
        "wiener_sd": 3 * noise * math.sqrt(units / readings / length),
        "error_sd": noise / 2,
    }
    errors = {name: math.sqrt(2 / (readings / 4 if name == "error_sd" else units)) for name in floors}
    return {f"floor {name}": floors[name] for name in floors} | {f"error {name}": errors[name] for name in floors}


def coordinate(name: str, z: Tensor, given: Tensors) -> Coordinate:
    """The log of a spread, with `constants`."""
    error = given[f"error {name}"]
    above_floor = error * pt.softplus(z)
    log_share = pt.log1mexp(-above_floor)
    value = pt.log(given[f"floor {name}"]) + (above_floor + log_share) / 2
    return Coordinate(value, pt.log(error / 2) - log_share - pt.softplus(-z))
