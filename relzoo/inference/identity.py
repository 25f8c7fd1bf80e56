"""What identifies a run: its model, its data, its settings and the packages' versions."""

import platform
from functools import cache
from importlib.metadata import version

from relzoo import __version__
from relzoo.core.provenance import digest, new_identity
from relzoo.inference.settings import Settings
from relzoo.spec.model_spec import ModelSpec


@cache
def current_versions() -> dict[str, str]:
    """The versions on which results depend."""
    packages = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    return {"relzoo": __version__, "python": platform.python_version()} | {name: version(name) for name in packages}


def identity_of(spec: ModelSpec | None, settings: Settings) -> str:
    """The same run of the same model on the same evidence is the same fit."""
    if spec is None or spec.altered:
        return new_identity()
    likelihood = spec.likelihood
    earlier = [fit.identity for fit in likelihood.provenance.built_on.values()]
    run = [likelihood.name, likelihood.options, likelihood.unit, dict(spec.priors), settings]
    return digest(likelihood.provenance.evidence, repr(run), *earlier)


def about_the_data(settings: Settings, spec: ModelSpec) -> Settings:
    """Settings whose random numbers belong to a zoo model and its data, in whatever order the rows are."""
    return settings.about(spec.likelihood.name, *spec.likelihood.grouping[0].values())
