"""A set of checks, and the verdict on the whole."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from relzoo.core.check import Check, Verdict
from relzoo.core.display import Displayable
from relzoo.core.readback import ReadBack

MEANINGS = {
    "pass": "The computation can be trusted, and no check found fault with the model or the prior.",
    "warn": "The computation can be trusted, but read the warnings before you use the numbers.",
    "fail": "The computation cannot be trusted. Do not use these numbers.",
}


def worst(verdicts: Iterable[str]) -> Verdict:
    """The verdict on a whole."""
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    if "warn" in found:
        return "warn"
    return "pass"


@dataclass(frozen=True, repr=False)
class Checks(Displayable):
    """All the checks of a fit. Iterate over it, or index it by a check's name.

    ``convergence`` has the chain diagnostics of each parameter, and ``predictive`` each predictive p-value.
    """

    checks: tuple[Check, ...]
    convergence: pd.DataFrame = field(default_factory=pd.DataFrame)
    predictive: dict[str, float] = field(default_factory=dict)

    @property
    def verdict(self) -> Verdict:
        """The worst verdict: "pass", "warn" or "fail"."""
        return worst(check.verdict for check in self)

    @property
    def concerns(self) -> list[Check]:
        """The checks that failed, then those that warn."""
        return [check for verdict in ("fail", "warn") for check in self if check.verdict == verdict]

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self}[name]

    def display(self) -> tuple[str, pd.DataFrame]:
        applied = [check.record() for check in self if check.verdict != "not applicable"]
        table = pd.DataFrame(applied).rename(columns={"name": "check"}).set_index("check")
        return f"Verdict: {self.verdict}. {MEANINGS[self.verdict]}", table


def input_check(readback: ReadBack) -> Check:
    """Whether every column of the table was accounted for."""
    finding = " ".join(readback.warnings) or "Every column of the table has a role, or cannot change the answer."
    return Check("input", "warn" if readback.warnings else "pass", finding)


def merged(parts: Mapping[str, Checks]) -> Checks:
    """The checks of several fits as one set, each name prefixed with its fit's label."""
    return Checks(
        tuple(replace(check, name=f"{label}.{check.name}") for label, part in parts.items() for check in part)
    )
