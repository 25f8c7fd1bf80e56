"""The NRC's industry-average priors of 2020: INL/EXT-21-65055, Table 1."""

import csv
import difflib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from relzoo.core.errors import InputError, listing
from relzoo.priors.base import Prior, PriorSet
from relzoo.priors.composite import Truncated, Weighted, leaves_of
from relzoo.priors.kinds import Beta, Gamma

CONFLICT = 0.025  # in either tail
_BASES = {
    "empirical_bayes": "It describes how plants differ, and so suits one plant's prior.",
    "jeffreys_pooled": "It describes only the uncertainty of the industry's mean, and may be too narrow for a plant's "
    "own data to move.",
}


@dataclass(frozen=True, repr=False, eq=False)
class HourlyRate(Gamma):
    """A gamma that is known to be of a rate per hour, so that a model can convert it to the unit of its data."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gamma) and self.parameters == other.parameters

    def __hash__(self) -> int:
        return hash(self.parameters)


def is_hourly(prior: Prior) -> bool:
    """Whether it is an industry rate, or is made of one."""
    return any(isinstance(leaf, HourlyRate) for leaf in leaves_of(prior))


def converted(prior: Prior, hour: float) -> Prior:
    """With each industry rate in it per a unit in which an hour is so long."""
    if isinstance(prior, HourlyRate):
        shape, rate = prior.parameters
        return Gamma(shape, rate * hour)
    if isinstance(prior, Truncated):
        return replace(prior, prior=converted(prior.prior, hour))
    if isinstance(prior, Weighted):
        return replace(prior, priors=tuple(converted(each, hour) for each in prior.priors))
    return prior


@cache
def industry_rows() -> dict[str, dict[str, str]]:
    """The table, by code in capitals."""
    with Path(__file__).with_name("industry.csv").open(encoding="utf-8", newline="") as file:
        return {row["code"].upper(): row for row in csv.DictReader(file)}


def described(row: Mapping[str, str]) -> str:
    """A row in words."""
    return ", ".join(filter(None, (row["component"], row["qualifier"], row["failure_mode"])))


def search(text: str) -> list[dict[str, str]]:
    """The rows that have every word of the text."""
    wanted = text.lower().split()
    return [
        row for row in industry_rows().values() if all(w in f"{row['code']} {described(row)}".lower() for w in wanted)
    ]


def industry(name: str) -> PriorSet:
    """An industry-average prior of 2020, for `binomial` or `poisson_rate`. ``relzoo priors WORD`` searches the 300.

    A rate is per hour, and is converted to the data's unit of exposure. The data are checked against it.

    Parameters
    ----------
    name : str
        The row's code.

    Returns
    -------
    PriorSet

    Examples
    --------
    >>> dict(rz.priors.industry("EDG-FTS"))
    {'probability': beta(23.8, 10700)}
    """
    if (row := industry_rows().get(str(name).strip().upper())) is None:
        near = difflib.get_close_matches(str(name).upper(), industry_rows(), 5) or [
            row["code"] for row in search(str(name))
        ]
        hint = f" Did you mean {listing(near, 5)}?" if near and name else ""
        raise InputError(f"There is no industry prior {name!r}.{hint} Search them with 'relzoo priors WORD'.")
    a, b = float(row["alpha"]), float(row["beta"])
    if row["units"] == "unclear":
        raise InputError(
            f"The unit of {row['code']} is in doubt: it is {row['note']}. If you know it to be the unit of your "
            f"exposure, state the prior as gamma({a:g}, {b:g})."
        )
    prior = {"probability": Beta(a, b)} if row["distribution"] == "beta" else {"rate": HourlyRate(a, b)}
    return PriorSet(prior, f"industry({row['code']})")


def industry_row(priors: Mapping[str, Prior]) -> dict[str, str] | None:
    """The row that priors were taken from, if any."""
    code = priors.argument_of("industry") if isinstance(priors, PriorSet) else None
    return industry_rows()[code.upper()] if code else None


def industry_notes(priors: Mapping[str, Prior]) -> list[str]:
    """What a reviewer should know of an industry prior."""
    if (row := industry_row(priors)) is None:
        return []
    sentences = [
        f"{row['code']} is the industry average of 2020 for: {described(row)}. Its mean is {row['mean']} "
        f"{row['units']}.",
        _BASES.get(row["basis"], ""),
        "A US plant's own record of 2006 to 2020 is already inside it, and must not be counted again.",
    ]
    return [" ".join(filter(None, sentences))]


def conflict(seen: float, at_most: float, at_least: float, mean: float, amount: float) -> tuple[str, str, bool]:
    """The finding and the remedy for a count whose tail probabilities under the prior are known, and whether to
    warn.
    """
    side, tail = ("most", at_most) if at_most < at_least else ("least", at_least)
    finding = (
        f"The industry prior expects {mean * amount:.3g} failures here, and gives at {side} {seen:,.0f} "
        f"a probability of {tail:.2g}."
    )
    remedy = (
        f"The data conflict with it. The prior 'constrained_noninformative({mean:.3g})' has the same mean, and yields."
    )
    return finding, remedy, tail < CONFLICT
