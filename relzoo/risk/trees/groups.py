"""Common-cause groups: each set of members gets an event of its own."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from relzoo.core.errors import InputError, listing
from relzoo.risk.trees.mef import Definition, children

MAX_MEMBERS = 10


def members_of(group: Definition) -> list[str]:
    """Their names as they are written."""
    names = [member.get("name", "") for member in group.element.findall("members/*")]
    if not 2 <= len(names) <= MAX_MEMBERS:
        raise InputError(f"The {group} has {len(names)} members, and needs 2 to {MAX_MEMBERS}.")
    return names


def sets_of(group: Definition) -> list[tuple[str, ...]]:
    """The sets of members that can fail together."""
    names = members_of(group)
    sizes = (1, len(names)) if group.element.get("model") == "beta-factor" else range(1, len(names) + 1)
    return [chosen for size in sizes for chosen in combinations(names, size)]


def total_of(group: Definition) -> Element | None:
    """The expression of one member's total probability."""
    found = group.element.find("distribution")
    return None if found is None else next(iter(children(found)), None)


def factors_of(group: Definition) -> list[Element | None]:
    """The expression of each factor, in order of level."""
    model, size = group.element.get("model"), len(members_of(group))
    first = {"alpha-factor": 1, "MGL": 2, "beta-factor": size}
    if model not in first:
        raise InputError(f"The model {model!r} of the {group} is not supported. Use one of: {listing(first)}.")
    factors, wanted = list(group.element.iter("factor")), [str(level) for level in range(first[model], size + 1)]
    levels = [factor.get("level", usual) for factor, usual in zip(factors, [*wanted, *[""] * len(factors)])]
    if sorted(levels) != sorted(wanted):
        raise InputError(f"The {group} needs one factor for each of the levels {listing(wanted)}.")
    return [next(iter(children(factors[levels.index(level)])), None) for level in wanted]


def share_of(group: Definition, factors: Sequence[Any], size: int) -> Any:
    """Q_k over Q_t, for a set of this size. The format's alpha factors are those of non-staggered testing."""
    model, members = group.element.get("model"), len(members_of(group))
    if not all(0 <= np.mean(factor) <= 1 for factor in factors) or (
        model == "alpha-factor" and abs(np.mean(sum(factors)) - 1) > 0.02
    ):
        raise InputError(f"The factors of the {group} must lie from 0 to 1, and alpha factors must add up to 1.")
    if model == "beta-factor":
        return factors[0] if size > 1 else 1 - factors[0]
    sets = math.comb(members - 1, size - 1)
    if model == "MGL":
        rho = [1.0, *factors, 0.0]
        return math.prod(rho[:size]) * (1 - rho[size]) / sets
    return size * factors[size - 1] / sum(k * alpha for k, alpha in enumerate(factors, 1)) / sets
