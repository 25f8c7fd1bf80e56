"""The exact posterior, reduced to what a check of sampled draws needs."""

import numpy as np
from scipy import special

from relzoo.datasets.errors import InputError
from relzoo.inference.density import MAX_DIMENSIONS, Density
from relzoo.inference.exact import even_points, integrate, scalars
from relzoo.inference.records import SCORES, Reference
from relzoo.models.description import Description

# In standard deviations. Four thousand draws cannot show an error this small.
TOLERANCE = 0.01


def compute_reference(description: Description | None, density: Density | None) -> Reference:
    """From the density that the fit kept, or else from its description."""
    if not (general := density is not None) and description and not description.altered:
        density = Density.of_description(description).standardised()
    if density is None:
        return Reference(reason=f"the model has more than {MAX_DIMENSIONS} parameters, or discrete ones")
    try:
        quadrature, lattice = integrate(density, lambda variables: variables, multimodal=general, tolerance=TOLERANCE)
    except InputError:
        return Reference(reason="quadrature would take too long for this posterior and data")
    if quadrature.error > TOLERANCE:
        return Reference(reason="quadrature could not reach its tolerance for this posterior")
    variables = density.variables(even_points(lattice, 2**14))
    free = scalars({name: variables[name] for name in density.free})
    ranks = (special.ndtr(SCORES) * 2**14).astype(int)
    return Reference({name: np.sort(values)[ranks].tolist() for name, values in free.items()}, quadrature.error)
