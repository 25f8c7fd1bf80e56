"""Draws from several fits at once, for a result that is built on them.

Fits of the same evidence rise and fall together. Fits of different evidence are independent in every draw.
"""

import zlib
from collections.abc import Iterator, Mapping

import numpy as np
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.numerics.evaluate import take
from relzoo.inference.fit import Fit

POINTS = 2**15


def with_earlier(name: str, fit: Fit) -> Iterator[tuple[str, Fit]]:
    """A fit and all that it is built on, each with a name."""
    yield name, fit
    for role, earlier in fit.built_on.items():
        yield from with_earlier(f"{name} ({role})", earlier)


def stream(seed: int, *names: str) -> np.random.Generator:
    """Random numbers that depend on the run's seed and on what is drawn, and on nothing else."""
    words = [word for name in names for word in (len(name), *name.encode())]
    halves = [seed % 2**32, seed >> 32] if seed >> 32 else [seed]  # NumPy is slow to split a list itself
    return np.random.default_rng(np.array([*halves, *words], np.uint32))


def even_levels(rng: np.random.Generator, size: int) -> Array:
    """Probabilities in random order, one from each of ``size`` equal parts of the range from 0 to 1."""
    return (rng.permutation(size) + 0.5) / size


def _ranked_points(fit: Fit) -> Columns:
    """Points of equal weight, in order of the fit's main quantity."""
    likelihood = fit.likelihood
    if fit.joint:  # the parts of one fit keep their common order
        return fit.points()
    p = fit.points() if fit.method == "exact" else fit.seed_free_points(POINTS)
    main = p[likelihood.exported[0]] if likelihood.exported else likelihood.headline_draws(p)
    return take(p, np.argsort(main, kind="stable"))


class JointDraws:
    """``size`` joint draws. A body of evidence takes its stream from the first name under which it is used."""

    def __init__(self, seed: int, size: int, fits: Mapping[str, Fit]) -> None:
        self.seed, self.size = seed, size
        self._names: dict[str, str] = {}
        for name in sorted(fits):
            for path, fit in with_earlier(name, fits[name]):
                self._names.setdefault(fit.evidence, path)

    def rng(self, fit: Fit, purpose: str) -> np.random.Generator:
        """The stream for one thing that is drawn for a fit, such as one unit's rate."""
        own = [fit.part_name] if fit.joint and purpose != "posterior" else []
        return stream(self.seed, self._names[fit.evidence], purpose, *own)

    def levels(self, fit: Fit, purpose: str) -> Array:
        """`even_levels` from that stream."""
        return even_levels(self.rng(fit, purpose), self.size)

    def posterior_levels(self, evidence: str) -> Array | None:
        """Those at which the points of a body of evidence are taken, if any of the fits rests on it."""
        if evidence not in self._names:
            return None
        return even_levels(stream(self.seed, self._names[evidence], "posterior"), self.size)

    def points(self, fit: Fit) -> Columns:
        """One point of the fit's posterior for each draw."""
        ranked = fit.once("ranked points", lambda: _ranked_points(fit))
        count = len(next(iter(ranked.values())))
        unseen = {name: special.ndtri(self.levels(fit, name)) for name in fit.likelihood.unseen}
        return take(ranked, (self.levels(fit, "posterior") * count).astype(int)) | unseen


class TailDraws(JointDraws):
    """Weighted points of one fit, which reach far further into its tails than equally weighted draws do."""

    def __init__(self, fit: Fit, size: int) -> None:
        assert fit.integrator
        self._points, self.weights = fit.integrator.weighted_points(size, repeated=bool(fit.latent))
        super().__init__(zlib.crc32(fit.seed_free_rng("tails").bytes(8)), len(self.weights), {"": fit})

    def points(self, fit: Fit) -> Columns:
        return self._points
