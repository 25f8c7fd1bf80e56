"""The costly parts of a log density that depend on the data and the priors alone, and so need no repeating."""

from functools import lru_cache

import pytensor.scalar as ps
from pytensor.graph.basic import Apply
from pytensor.graph.traversal import toposort

from relzoo.core.numerics.evaluate import Tensor
from relzoo.core.numerics.interpreter import Program, interpret
from relzoo.inference.accelerator.graph import Graph

_COSTLY = (ps.Log, ps.Log1p, ps.Exp, ps.Pow, ps.GammaLn, ps.Erfc, ps.Erfcx)


def _is_costly(node: Apply) -> bool:
    return isinstance(getattr(node.op, "scalar_op", None), _COSTLY)


@lru_cache(maxsize=128)
def constant_parts(graph: Graph) -> tuple[list[Tensor], Program]:
    """The largest such parts, and a function from the graph's inputs to their values."""
    moving = {graph.z}
    costly: set[Tensor] = set()
    parts: dict[Tensor, None] = {}
    for node in toposort([graph.logp]):
        if moving.intersection(node.inputs):
            moving.update(node.outputs)
            parts |= dict.fromkeys(each for each in node.inputs if each in costly and each.dtype == "float64")
        elif _is_costly(node) or costly.intersection(node.inputs):
            costly.update(each for each in node.outputs if hasattr(each.type, "dtype"))
    return list(parts), interpret(list(graph.inputs.values()), list(parts))
