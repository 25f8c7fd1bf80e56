"""The exact posterior of a fit that was sampled: what its draws are checked against, and where they cannot reach."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import scalars
from relzoo.core.numerics.integrator import Integrator
from relzoo.inference.accelerator.density import Density
from relzoo.inference.methods.exact import integrate
from relzoo.inference.records import SCORES, Reference
from relzoo.spec.model_spec import ModelSpec
from relzoo.spec.parameters import MAX_QUADRATURE, quadrature_obstacle

# In standard deviations. Four thousand draws cannot show an error this small.
TOLERANCE = 0.01
POINTS = 2**14
_LONE_POINT = 20_000  # rows that take as long as a point that must be evaluated by itself


def quantities(spec: ModelSpec | None, density: Density, u: Array) -> Columns:
    """Every scalar of the model at each point."""
    variables = {name: values for name, values in density.variables(u).items() if values[0].size <= 100}
    variables |= spec.complete(variables) if spec else {}
    return variables | scalars(variables)


def exact_posterior(
    spec: ModelSpec | None, density: Density | None, tolerance: float = TOLERANCE
) -> tuple[Integrator | None, Reference]:
    """From the density that the fit kept, or else from its spec."""
    if spec and not spec.altered and (known := spec.likelihood.conjugate(spec.priors)):
        (name,) = spec.priors
        marginals = known[0].quantile(special.ndtr(SCORES))
        return None, Reference({f"{name}[{at}]": values.tolist() for at, values in enumerate(marginals.T)})
    if spec and (obstacle := quadrature_obstacle(spec.size)):
        return None, Reference(reason=obstacle)
    general = spec is None or spec.altered
    if density is None and spec and not general:
        density = Density.of_spec(spec).standardised()
    if density is None or quadrature_obstacle(density.size):
        return None, Reference(reason=f"the model has more than {MAX_QUADRATURE} parameters, or discrete ones")
    if density.graph.run_logp.loops_over_points:
        density = replace(density, width=max(density.width, _LONE_POINT))
    try:
        quadrature, lattice = integrate(density, lambda variables: variables, multimodal=general, tolerance=tolerance)
    except InputError:
        return None, Reference(reason="quadrature would take too long for this posterior and data")
    if quadrature.error > tolerance:
        return None, Reference(reason="quadrature could not reach its tolerance for this posterior")
    variables = quantities(spec, density, lattice.even_points(POINTS))
    free = scalars({name: variables[name] for name in density.free})
    ranks = (special.ndtr(SCORES) * POINTS).astype(int)
    return (
        Integrator(lattice, density.logp, partial(quantities, spec, density), density.width),
        Reference({name: np.sort(values)[ranks].tolist() for name, values in free.items()}, quadrature.error),
    )
