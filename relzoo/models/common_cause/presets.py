"""The NRC's generic prior for alpha factors."""

from relzoo.core.errors import whole_number
from relzoo.priors import PriorSet, dirichlet

# By group size: the prior of 2015, from Ma and Kvarfordt, INL/EXT-21-62940.
_GENERIC = {
    2: (22.41, 0.4685),
    3: (57.98, 0.8512, 0.2768),
    4: (90.68, 1.26, 0.4024, 0.2315),
    5: (190.8, 1.924, 1.049, 0.3822, 0.07674),
    6: (225.2, 1.701, 1.207, 0.596, 0.2211, 0.1098),
    7: (371.8, 2.243, 1.63, 1.083, 0.5654, 0.1916, 0.0348),
    8: (390.0, 2.018, 1.391, 1.062, 0.7026, 0.3497, 0.1078, 0.09469),
}


def nrc_generic(group_size: float = 2) -> PriorSet:
    """The NRC's generic prior for `alpha_factor`, which is worth 23 to 396 events.

    Parameters
    ----------
    group_size : int
        From 2 to 8. A model takes the prior of its own size, whatever is given here.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> dict(rz.priors.nrc_generic(3))
    {'alpha': dirichlet(57.98, 0.8512, 0.2768)}
    """
    weights = _GENERIC[whole_number("The group size of the NRC's generic prior", group_size, 2, 8)]
    return PriorSet({"alpha": dirichlet(*weights)}, "nrc_generic()")


PRESETS = (nrc_generic,)
