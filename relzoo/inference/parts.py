"""A part of a joint fit, as the arguments of a fit of its own kind."""

from dataclasses import replace
from typing import Any

from relzoo.core.errors import listing
from relzoo.core.provenance import digest
from relzoo.inference.labelled import Labelled
from relzoo.inference.posterior import Posterior


class Parts[F](dict[str, F]):
    """The parts of a joint fit, by name."""

    def __missing__(self, name: str) -> F:
        raise KeyError(f"There is no part {name!r}. The parts of this fit: {listing(self) or 'none'}.")


def _own(group: Labelled, prefix: str) -> Labelled:
    """The part's variables and dimensions, without their prefix."""
    names = [name for name in group.arrays if name.startswith(prefix)]
    dims = {name.removeprefix(prefix): tuple(dim.removeprefix(prefix) for dim in group.dims[name]) for name in names}
    labels = {dim.removeprefix(prefix): group.labels[dim] for name in names for dim in group.dims[name]}
    return Labelled({name.removeprefix(prefix): group.arrays[name] for name in names}, group.leading, dims, labels)


def part_of(joint: Posterior, name: str) -> dict[str, Any]:
    """Its draws are the joint fit's, in the same order, so that the parts stay dependent."""
    prefix, spec = f"{name}::", joint.part_specs[name]
    groups = {group: _own(joint.group(group), prefix) for group in ("posterior", "quadrature") if group in joint.tree}
    posterior = groups["posterior"]
    fixed = {key: values for key, values in spec.complete(posterior.arrays).items() if key in spec.fixed}
    dims = {key: spec.likelihood.dims(key) for key in fixed} | dict(posterior.dims)
    groups["posterior"] = replace(posterior, arrays=fixed | posterior.arrays, dims=dims)
    quadrature = joint.quadrature
    if quadrature:
        moments = {key.removeprefix(prefix): each for key, each in quadrature.moments.items() if key.startswith(prefix)}
        quadrature = replace(quadrature, log_evidence=None, moments=moments)
    return {
        "tree": groups | ({"log_prior": joint.group("log_prior")} if "log_prior" in joint.tree else {}),
        "spec": spec,
        "settings": joint.settings.about(name, *spec.likelihood.data.values()),
        "free": tuple(spec.free),
        "quadrature": quadrature,
        "versions": joint.versions,
        "source": joint.source,
        "identity": digest(joint.identity, name),
    }
