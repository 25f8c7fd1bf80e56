"""Notice a column of numbered labels that a formula would take as a quantity."""

from relzoo.datasets.formula import terms_of
from relzoo.datasets.roles import Roles
from relzoo.datasets.words import Names

_LABELS = Names("code id type class category kind")


def doubt_coded_terms(roles: Roles, formula: str) -> None:
    """With two levels it makes no difference, so those pass."""
    plain = (factor.column for term in terms_of(formula) for factor in term if factor.function != "category")
    for name in dict.fromkeys(plain):
        column = roles.table.profiles[roles.named("formula", name)]
        if _LABELS.within(column.header) and column.numeric and column.whole and len(column.distinct) > 2:
            roles.doubts.append(
                f"{name!r} is named like a label, but the formula takes its numbers as a quantity. If they are labels, "
                f"write category({name}). If not, rename the column."
            )
