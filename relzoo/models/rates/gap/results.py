"""GaP-MoM as users call it: the exact moments, the series beside them, and tables over hyper-priors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from mpmath import mp
from numpy.typing import ArrayLike

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable
from relzoo.core.errors import InputError, whole_number
from relzoo.core.progress import tracked
from relzoo.models.counts.families import POISSON
from relzoo.models.rates.gap import conditionals
from relzoo.models.rates.gap.marginal import Marginal, Moments
from relzoo.models.rates.presets import ewing_kunz
from relzoo.priors import PriorSet
from relzoo.priors.kinds import BetaPrime
from relzoo.priors.text import PriorLike, as_prior

USUAL = ewing_kunz(1, 7, 2, 3)
TABLE_I = ((0, 0, 2, 3), (1, 5, 2, 3), (1, 5, 1, -1), (0, 4, 2, 3), (1, 7, 2, 3), (1, 7, 1, -1))
MAX_SERIES_WORK = 20_000_000
MAX_DISTINCT = 1000
_GUARD_DIGITS = 15


def as_floats(moments: Moments) -> dict[str, float]:
    """The moments by name, in double precision."""
    return {name: float(value) for name, value in vars(moments).items()}


@dataclass(frozen=True, repr=False)
class GapMom(Displayable):
    """Posterior moments of alpha and beta.

    ``exact`` and ``series`` have ``mean_alpha``, ``mean_beta``, ``var_alpha``, ``var_beta`` and ``covariance`` as
    mpmath numbers. ``series`` is None where the expansion does not apply, and ``warnings`` says why.
    ``convergence`` has the series at several lengths, with its largest relative ``error``, and the exact values last.
    """

    prior: PriorSet
    digits: int
    exact: Moments
    series: Moments | None
    convergence: pd.DataFrame
    warnings: tuple[str, ...]
    _marginal: Marginal = field(compare=False)

    def density(self, alpha: ArrayLike) -> Array:
        """The exact marginal posterior density of alpha."""
        with mp.workdps(self.digits + _GUARD_DIGITS):
            return np.vectorize(lambda value: float(self._marginal.density(float(value))), otypes=[float])(alpha)

    def display(self) -> tuple[str, pd.DataFrame]:
        return " ".join([f"GaP-MoM under {self.prior}.", *self.warnings]), self.convergence


def _hyperpriors(prior: PriorLike) -> PriorSet:
    given = as_prior(prior) or USUAL
    if not (
        isinstance(given, PriorSet)
        and set(given) == {"alpha", "beta"}
        and all(isinstance(p, BetaPrime) for p in given.values())
    ):
        raise InputError(
            f"GaP-MoM needs beta-prime priors on alpha and beta, such as 'ewing_kunz(1, 7, 2, 3)', not {given}."
        )
    return given


def _why_no_series(fleet: conditionals.Fleet, terms: int) -> str | None:
    if np.ptp(fleet.exposure) > 0:
        return "The series assumes equal exposures, and these differ. Only the exact values are given."
    if fleet.k % 1:
        return "The series needs a whole delta2. Only the exact values are given."
    if fleet.k * terms > MAX_SERIES_WORK:
        raise InputError(
            f"Events times terms is limited to {MAX_SERIES_WORK:,}. Ask for fewer terms, or 0 for no series."
        )
    return None


def _error(moments: Moments, exact: Moments) -> float:
    pairs = zip(as_floats(moments).values(), list(as_floats(exact).values())[:4])
    return max((abs(value / right - 1) for value, right in pairs if math.isfinite(right)), default=math.nan)


def gap_mom(
    events: ArrayLike, exposure: ArrayLike = 1, *, prior: PriorLike = None, terms: int = 100, digits: int = 15
) -> GapMom:
    """Compute the posterior moments of the gamma-Poisson model exactly, and by Ewing and Kunz's series.

    Parameters
    ----------
    events, exposure : array_like
        One row a unit. The series needs equal exposures; the exact values do not.
    prior : optional
        Beta-prime hyper-priors; by default ``ewing_kunz(1, 7, 2, 3)``.
    terms : int
        The series is cut after this power, m: at most 5,000, or 0 for no series.
    digits : int
        Significant digits: at most 200, or 40 with exposures other than 1.

    Returns
    -------
    GapMom
        With ``exact``, ``series``, ``convergence``, ``warnings`` and ``density``.

    Examples
    --------
    >>> list(rz.inference.gap_mom([1, 3], terms=0, digits=3).convergence.index)
    ['exact']
    """
    data = POISSON.validated(events, exposure)
    priors = _hyperpriors(prior)
    (p, q) = priors["alpha"].parameters
    exposed = data["exposure"] > 0
    fleet = conditionals.Fleet(data["events"][exposed], data["exposure"][exposed], *priors["beta"].parameters)
    unit = bool((fleet.exposure == 1).all())
    terms = whole_number("terms", terms, 0, 5000)
    digits = whole_number("digits", digits, 1, 200 if unit else 40)
    if max(len(np.unique(fleet.exposure)), len(np.unique(fleet.events))) > MAX_DISTINCT:
        raise InputError(
            f"GaP-MoM is limited to {MAX_DISTINCT:,} distinct exposures or counts. Use the method 'exact'."
        )
    if fleet.k <= 0 or q + fleet.delta2 <= 0:
        raise InputError(
            f"With these data the posterior under {priors} is improper. "
            "It needs b - a + delta2 above 1, and the number of events plus delta2 above 0."
        )
    working = max(digits, 10)
    with mp.workdps(working + _GUARD_DIGITS):
        obstacle = _why_no_series(fleet, terms) if terms else None
        marginal = Marginal(
            fleet, p, q, conditionals.closed_form(fleet) if unit else conditionals.numerical(fleet, working), working
        )
        exact, cut = marginal.moments(), {}
        if terms and not obstacle:
            coefficients = conditionals.series_coefficients(int(fleet.k), terms)
            for m in [*(m for m in (5, 10, 50, 100, 300, 500, 1000) if m < terms), terms]:
                partial = conditionals.series(fleet, coefficients[: m + 1])
                wanted = working if m == terms else 6
                if not unit:
                    partial = conditionals.rescaled(fleet, partial, conditionals.numerical(fleet, wanted))
                cut[m] = Marginal(fleet, p, q, partial, wanted).moments()
    rows = {f"m = {m}": as_floats(moments) | {"error": _error(moments, exact)} for m, moments in cut.items()}
    table = pd.DataFrame.from_dict(rows | {"exact": as_floats(exact)}, orient="index").rename_axis("method")
    if cut and (error := _error(cut[terms], exact)) > 1e-3:
        obstacle = (
            f"m = {terms} is too small: the series is off by up to {error:.2%}. Use more terms, or the exact values."
        )
    return GapMom(priors, digits, exact, cut.get(terms), table, (obstacle,) if obstacle else (), marginal)


def gap_mom_table(
    events: ArrayLike, exposure: ArrayLike = 1, *, priors: Sequence[PriorLike] | None = None
) -> pd.DataFrame:
    """The exact moments under several hyper-priors; by default the six of Ewing and Kunz's Table I.

    A prior whose posterior is improper gets a row that says so.

    Parameters
    ----------
    events : array_like
        Each unit's count.
    exposure : array_like
        Each unit's time at risk.
    priors : list, optional

    Returns
    -------
    DataFrame
        One row a prior.

    Examples
    --------
    >>> len(rz.inference.gap_mom_table([1, 3], priors=["ewing_kunz(1, 7, 2, 3)"]))
    1
    """
    POISSON.validated(events, exposure)
    chosen = [ewing_kunz(*values) for values in TABLE_I] if priors is None else list(map(_hyperpriors, priors))
    rows: dict[str, dict[str, float | str]] = {}
    for prior in tracked(chosen, "Hyper-priors", len(chosen)):
        try:
            rows[str(prior)] = {
                **as_floats(gap_mom(events, exposure, prior=prior, terms=0, digits=10).exact),
                "note": "",
            }
        except InputError as error:
            rows[str(prior)] = {"note": str(error)}
    return pd.DataFrame(rows.values(), pd.Index(rows, name="prior"), [*Moments.__annotations__, "note"])
