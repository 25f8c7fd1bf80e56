"""The one observed variable of a zoo model: a `Likelihood`'s formulas as a PyMC random variable."""

from collections.abc import Sequence
from functools import lru_cache

import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable, _support_point
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.logprob.abstract import _logprob
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from relzoo.core.numerics.evaluate import Tensor, Tensors
from relzoo.spec.likelihood import Likelihood


class ObservedRV(SymbolicRandomVariable):
    """Its parameters are the likelihood's arguments, then the data's columns other than the response."""

    form: Likelihood
    columns: tuple[str, ...]

    def rv_op(self, *inputs: Tensor, size: Tensor = None, rng: Tensor = None) -> Tensor:
        """The same variable with other inputs or another size."""
        return observed_variable(self.form, *self.named(inputs), size=size, rng=rng)

    def named(self, inputs: Sequence[Tensor]) -> tuple[dict[str, Tensor], dict[str, Tensor]]:
        """Split the parameters into quantities and columns."""
        return dict(zip(self.form.arguments, inputs)), dict(zip(self.columns, inputs[len(self.form.arguments) :]))


def observed_variable(form: Likelihood, p: Tensors, columns: Tensors, size: Tensor, rng: Tensor = None) -> Tensor:
    """A variable whose log density is the likelihood of each row, and whose draws are new responses."""
    given = [pt.as_tensor(value) for value in (*(p[name] for name in form.arguments), *columns.values())]
    rng = normalize_rng_param(rng)
    size = normalize_size_param(size)
    ndims = [*(len(form.dims(name)) for name in form.arguments), *[0] * len(columns)]
    if rv_size_is_none(size):
        size = implicit_size_from_params(*given, ndims_params=ndims)
    return _op(form, tuple(columns), tuple(value.type for value in (rng, size, *given)), tuple(ndims))(
        rng, size, *given
    )


@lru_cache(maxsize=128)
def _op(form: Likelihood, columns: tuple[str, ...], types: tuple[Tensor, ...], ndims: tuple[int, ...]) -> ObservedRV:
    """Building its inner graph is most of the cost of building a model, and depends on no value."""
    shapes = "".join(f",({f'k{at}' * ndim})" for at, ndim in enumerate(ndims))
    inner = [each() for each in types]
    core = dict(zip(form.arguments, inner[2:]))
    rows = dict(zip(columns, inner[2 + len(form.arguments) :]))
    op = ObservedRV(
        inputs=inner,
        outputs=list(form.draw(core, rows, size=inner[1], rng=inner[0], return_next_rng=True)),
        extended_signature=f"[rng],[size]{shapes}->[rng],()",
        name=form.name,
    )
    op.form, op.columns = form, columns
    op._print_name = (form.distribution, f"\\operatorname{{{form.distribution}}}")  # noqa: SLF001 (PyMC reads it)
    return op


@_logprob.register(ObservedRV)
def _log_density(
    op: ObservedRV, values: Sequence[Tensor], rng: Tensor, size: Tensor, *inputs: Tensor, **_: object
) -> Tensor:
    p, rows = op.named(inputs)
    density = op.form.log_likelihood(p, rows | {op.form.response: values[0].astype("float64")})
    return density * rows["count"] if "count" in rows else density


@_support_point.register(ObservedRV)
def _point(op: ObservedRV, rv: Tensor, rng: Tensor, size: Tensor, *inputs: Tensor) -> Tensor:
    return pt.ones(size, dtype=rv.dtype)
