"""Common-cause groups: each set of members gets an event of its own."""

import math
from collections.abc import Sequence
from itertools import combinations
from xml.etree.ElementTree import Element

import numpy as np

from relzoo.core.errors import InputError, listing
from relzoo.risk.trees.reading.definitions import Definition
from relzoo.risk.trees.reading.schema import children
from relzoo.risk.trees.values.operations import Value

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


def _only(holder: Element, group: Definition) -> Element:
    if len(found := children(holder)) != 1:
        raise InputError(f"In the {group}, <{holder.tag}> must hold one expression.")
    return found[0]


def total_of(group: Definition) -> Element | None:
    """The expression of one member's total probability."""
    found = [part for part in children(group.element) if part.tag not in ("members", "factors", "factor")]
    if [part.tag for part in found] not in ([], ["distribution"]):
        raise InputError(f"The {group} takes its members, one <distribution> and its factors, and nothing else.")
    return _only(found[0], group) if found and children(found[0]) else None


def factors_of(group: Definition) -> list[Element]:
    """The expression of each factor, in order of level. One without a level follows the one before it."""
    model = group.element.get("model")
    size = len(members_of(group))
    first = {"alpha-factor": 1, "phi-factor": 1, "MGL": 2, "beta-factor": size}
    if model not in first:
        raise InputError(f"The model {model!r} of the {group} is not supported. Use one of: {listing(first)}.")
    found, level = dict[int, Element](), first[model] - 1
    for factor in group.element.iter("factor"):
        stated = factor.get("level", str(level + 1))
        level = int(stated) if stated.isdecimal() and len(stated) < 9 else 0
        if level in found or not first[model] <= level <= size:
            raise InputError(f"The {group} takes one factor for each level from {first[model]} to {size}.")
        found[level] = _only(factor, group)
    if not found or sorted(found) != list(range(first[model], max(found) + 1)):
        raise InputError(f"The {group} needs a factor for each level from {first[model]} up to its highest.")
    return [found[level] for level in sorted(found)]


def check_means(group: Definition, total: float, factors: Sequence[float]) -> None:
    """Refuse a total or factors that are no probabilities."""
    if not 0 <= total <= 1:
        raise InputError(f"The total probability of the {group} is {total:g}, which is not from 0 to 1.")
    shares = group.element.get("model") in ("alpha-factor", "phi-factor")
    if not all(0 <= factor <= 1 for factor in factors) or (shares and abs(sum(factors) - 1) > 0.02):
        raise InputError(f"The factors of the {group} must lie from 0 to 1, and alpha or phi factors must add up to 1.")


def share_of(group: Definition, factors: Sequence[Value], size: int) -> Value:
    """Q_k over Q_t, for a set of this size. The format's alpha factors are those of non-staggered testing."""
    model = group.element.get("model")
    members = len(members_of(group))
    factors = [*(np.clip(factor, 0, 1) for factor in factors), *[0.0] * members]  # the levels that are left out
    if model == "beta-factor":
        return factors[0] if size > 1 else 1 - factors[0]
    if model == "phi-factor":
        return factors[size - 1]
    sets = math.comb(members - 1, size - 1)
    if model == "MGL":
        rho = [1.0, *factors]
        return math.prod(rho[:size]) * (1 - rho[size]) / sets
    return size * factors[size - 1] / sum(k * alpha for k, alpha in enumerate(factors, 1)) / sets
