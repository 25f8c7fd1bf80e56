"""A part of a joint fit, as the arguments of a fit of its own kind."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import xarray as xr

from relzoo.core.errors import listing
from relzoo.core.provenance import digest
from relzoo.inference.labels import SAMPLE, labelled

if TYPE_CHECKING:
    from relzoo.inference.fit import Fit


class Parts[F](dict[str, F]):
    """The parts of a joint fit, by name."""

    def __missing__(self, name: str) -> F:
        raise KeyError(f"There is no part {name!r}. The parts of this fit: {listing(self) or 'none'}.")


def _own(group: xr.DataTree, prefix: str) -> xr.Dataset:
    """The part's variables and dimensions, without their prefix."""
    own = group.to_dataset()[[name for name in group.data_vars if name.startswith(prefix)]]
    return own.rename({name: name.removeprefix(prefix) for name in own.variables if name.startswith(prefix)})


def part_of(joint: "Fit", name: str) -> dict[str, Any]:
    """Its draws are the joint fit's, in the same order, so that the parts stay dependent."""
    prefix, spec = f"{name}::", joint.part_specs[name]
    groups = {group: _own(joint.tree[group], prefix) for group in ("posterior", "quadrature") if group in joint.tree}
    drawn = spec.complete({key: each.values for key, each in groups["posterior"].items()})
    reported = labelled({key: drawn[key] for key in spec.reported}, SAMPLE, spec)
    groups["posterior"] = groups["posterior"].assign(reported)
    if "log_prior" in joint.tree:
        groups["log_prior"] = joint.tree["log_prior"].to_dataset()
    quadrature = joint.quadrature
    if quadrature:
        moments = {key.removeprefix(prefix): each for key, each in quadrature.moments.items() if key.startswith(prefix)}
        quadrature = replace(quadrature, log_evidence=None, moments=moments)
    return {
        "tree": xr.DataTree.from_dict(groups),
        "spec": spec,
        "settings": joint.settings.about(name, *spec.likelihood.data.values()),
        "free": tuple(spec.free),
        "quadrature": quadrature,
        "versions": joint.versions,
        "source": joint.source,
        "identity": digest(joint.identity, name),
    }
