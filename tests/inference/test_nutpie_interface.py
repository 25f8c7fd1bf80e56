"""compiled.py fills in a class that nutpie does not make public. This says when that class changes."""

import dataclasses

import numpy as np
import pytensor.tensor as pt
import pytest
from nutpie.compile_pymc import CompiledPyMCModel
from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS

import relzoo as rz
from relzoo.inference.accelerator.compiled import compiled_model
from relzoo.inference.accelerator.density import Density
from relzoo.inference.accelerator.graph import Graph
from relzoo.inference.accelerator.hoisting import constant_parts
from relzoo.spec.recognising import describe

USED = {"dims", "compiled_logp_func", "compiled_expand_func", "initial_point_func", "shared_data", "shared_var_keys"}
USED |= {"user_data", "n_expanded", "shape_info", "logp_func", "expand_func", "_n_dim", "_shapes", "_coords"}


def test_nutpie_still_takes_the_fields_that_are_filled_in():
    fields = dataclasses.fields(CompiledPyMCModel)
    required = {each.name for each in fields if each.default is each.default_factory is dataclasses.MISSING}
    assert required <= USED <= {each.name for each in fields}, (
        "nutpie changed: update relzoo/inference/methods/compiled.py"
    )
    density = Density.of_spec(describe(rz.models.poisson_rate(3, 2)))
    assert compiled_model(density, lambda seed: density.centre).n_dim == 1


def test_each_structure_has_its_own_callback_on_disk():
    models = rz.models.poisson_rate(3, 2), rz.models.binomial(3, 20)
    densities = [Density.of_spec(describe(model)) for model in models]
    callbacks = [compiled_model(density, np.zeros).compiled_logp_func for density in densities]
    assert len({CACHED_SRC_FUNCTIONS[callback.__wrapped__] for callback in callbacks}) == 2


def test_what_depends_on_the_data_alone_is_worked_out_before_sampling():
    z, counts, scale = pt.dvector(shape=(1,)), pt.dvector(), pt.dscalar()
    logp = (counts * z[0] - pt.gammaln(counts + 1) - pt.exp(z[0]) * (2 * scale)).sum()
    _, values = constant_parts(Graph(z, {"counts": counts, "scale": scale}, logp, z, {}, ()))
    [log_factorials] = values(np.array([0.0, 3.0, 5.0]), np.array(1.5))
    assert log_factorials == pytest.approx(np.log([1, 6, 120]))
