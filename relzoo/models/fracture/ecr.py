"""Equivalent cladding reacted (ECR) under the two usual oxidation correlations."""

import math

import numpy as np
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.errors import InputError, real_number
from relzoo.datasets.columns import Column

GAS_CONSTANT = 1.987  # cal / (mol K)
ZIRCONIUM_FOR_OXYGEN = 91.224 / 31.998


def convert_ecr(ecr: ArrayLike, temperature: float, *, to: str) -> Array:
    """Convert ECR for oxidation at one temperature, in kelvin, from the other correlation ``to`` the named one.

    Parameters
    ----------
    ecr : array_like
        Equivalent cladding reacted.
    temperature : float
    to : {"cathcart-pawel", "baker-just"}

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> f'{convert_ecr(15, 1473.15, to="cathcart-pawel"):.1f}'
    '11.5'
    """
    if to not in ("baker-just", "cathcart-pawel"):
        raise InputError(f"ECR converts to 'baker-just' or 'cathcart-pawel', not to {to!r}.")
    heat = GAS_CONSTANT * real_number("The temperature in kelvin", temperature, 900, 2200)
    baker_just = math.sqrt(33.3 * math.exp(-45500 / heat))
    cathcart_pawel = math.sqrt(0.3622 * math.exp(-39940 / heat)) * ZIRCONIUM_FOR_OXYGEN
    values = Column.of("ecr", ecr).amounts().reshape(np.shape(ecr))
    return values * (cathcart_pawel / baker_just if to == "cathcart-pawel" else baker_just / cathcart_pawel)
