"""The exact posterior of a fit that was sampled: what its draws are checked against, and where they cannot reach."""

from functools import partial

import numpy as np
from scipy import special

from relzoo.datasets.columns import Array, Columns
from relzoo.datasets.errors import InputError
from relzoo.inference.density import MAX_DIMENSIONS, Density
from relzoo.inference.exact import integrate, scalars
from relzoo.inference.records import SCORES, Reference
from relzoo.models.description import Description
from relzoo.models.numerics.integrator import Integrator

# In standard deviations. Four thousand draws cannot show an error this small.
TOLERANCE = 0.01
POINTS = 2**14


def quantities(description: Description | None, density: Density, u: Array) -> Columns:
    """Every scalar of the model at each point."""
    variables = scalars({name: values for name, values in density.variables(u).items() if values[0].size <= 100})
    return variables | description.complete(variables) if description else variables


def exact_posterior(
    description: Description | None, density: Density | None, tolerance: float = TOLERANCE
) -> tuple[Integrator | None, Reference]:
    """From the density that the fit kept, or else from its description."""
    if not (general := density is not None) and description and not description.altered:
        density = Density.of_description(description).standardised()
    if density is None:
        return None, Reference(reason=f"the model has more than {MAX_DIMENSIONS} parameters, or discrete ones")
    try:
        quadrature, lattice = integrate(density, lambda variables: variables, multimodal=general, tolerance=tolerance)
    except InputError:
        return None, Reference(reason="quadrature would take too long for this posterior and data")
    if quadrature.error > tolerance:
        return None, Reference(reason="quadrature could not reach its tolerance for this posterior")
    variables = density.variables(lattice.even_points(POINTS))
    free, ranks = scalars({name: variables[name] for name in density.free}), (special.ndtr(SCORES) * POINTS).astype(int)
    return (
        Integrator(lattice, density.logp, partial(quantities, description, density), density.width),
        Reference({name: np.sort(values)[ranks].tolist() for name, values in free.items()}, quadrature.error),
    )
