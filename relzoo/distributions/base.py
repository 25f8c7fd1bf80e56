"""What the continuous distributions share: draws by inversion."""

import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from relzoo.core.numerics.evaluate import Tensor


class InvertedRV(SymbolicRandomVariable):
    """A random variable that is a function of a uniform one."""

    @staticmethod
    def quantile(probability: Tensor, *parameters: Tensor) -> Tensor:
        """The inverse of the CDF."""
        raise NotImplementedError

    @classmethod
    def rv_op(cls, *parameters: Tensor, size: Tensor = None, rng: Tensor = None) -> Tensor:
        """Build the variable."""
        parameters = tuple(pt.as_tensor(parameter) for parameter in parameters)
        rng = normalize_rng_param(rng)
        size = normalize_size_param(size)
        if rv_size_is_none(size):
            size = implicit_size_from_params(*parameters, ndims_params=cls.ndims_params)
        next_rng, uniform = pt.random.uniform(size=size, rng=rng, return_next_rng=True)
        draws = cls.quantile(uniform, *parameters)
        return cls(inputs=[rng, size, *parameters], outputs=[next_rng, draws])(rng, size, *parameters)


def floats(*parameters: Tensor) -> list[Tensor]:
    """Parameters in double precision; PyTensor would take the log of a small whole number in single."""
    return [pt.as_tensor(parameter).astype("float64") for parameter in parameters]


def sized(value: Tensor, size: Tensor) -> Tensor:
    """A support point in the variable's shape."""
    return value if rv_size_is_none(size) else pt.full(size, value)
