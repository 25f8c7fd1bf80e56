"""The exact posterior of a fit that was sampled: what its draws are checked against, and where they cannot reach."""

from functools import partial

import numpy as np
from scipy import special

from relzoo.core import capabilities
from relzoo.core.arrays import Array, Columns
from relzoo.core.description import Description
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import scalars
from relzoo.core.numerics.integrator import Integrator
from relzoo.core.parameters import MAX_QUADRATURE, quadrature_obstacle
from relzoo.inference.density import Density
from relzoo.inference.methods.exact import integrate
from relzoo.inference.records import SCORES, Reference

# In standard deviations. Four thousand draws cannot show an error this small.
TOLERANCE = 0.01
POINTS = 2**14


def quantities(description: Description | None, density: Density, u: Array) -> Columns:
    """Every scalar of the model at each point."""
    variables = {name: values for name, values in density.variables(u).items() if values[0].size <= 100}
    variables |= description.complete(variables) if description else {}
    return variables | scalars(variables)


def exact_posterior(
    description: Description | None, density: Density | None, tolerance: float = TOLERANCE
) -> tuple[Integrator | None, Reference]:
    """From the density that the fit kept, or else from its description."""
    if (
        description
        and not description.altered
        and (known := capabilities.conjugate(description.likelihood, description.priors))
    ):
        (name,) = description.priors
        marginals = known[0].quantile(special.ndtr(SCORES))
        return None, Reference({f"{name}[{at}]": values.tolist() for at, values in enumerate(marginals.T)})
    if description and (obstacle := quadrature_obstacle(description.size)):
        return None, Reference(reason=obstacle)
    general = description is None or description.altered
    if density is None and description and not general:
        density = Density.of_description(description).standardised()
    if density is None:
        return None, Reference(reason=f"the model has more than {MAX_QUADRATURE} parameters, or discrete ones")
    try:
        quadrature, lattice = integrate(density, lambda variables: variables, multimodal=general, tolerance=tolerance)
    except InputError:
        return None, Reference(reason="quadrature would take too long for this posterior and data")
    if quadrature.error > tolerance:
        return None, Reference(reason="quadrature could not reach its tolerance for this posterior")
    variables = density.variables(lattice.even_points(POINTS))
    free = scalars({name: variables[name] for name in density.free})
    ranks = (special.ndtr(SCORES) * POINTS).astype(int)
    return (
        Integrator(lattice, density.logp, partial(quantities, description, density), density.width),
        Reference({name: np.sort(values)[ranks].tolist() for name, values in free.items()}, quadrature.error),
    )
