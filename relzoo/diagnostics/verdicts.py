"""A check's outcome, and a set of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from relzoo.core.display import Displayable
from relzoo.core.readback import ReadBack

type Verdict = Literal["pass", "warn", "fail", "not applicable"]

MEANINGS = {
    "pass": "The computation can be trusted, and no check found fault with the model or the prior.",
    "warn": "The computation can be trusted, but read the warnings before you use the numbers.",
    "fail": "The computation cannot be trusted. Do not use these numbers.",
}


QUESTIONS = {
    "r_hat": "Do the chains agree?",
    "gelman_rubin": "Do they agree by Gelman and Rubin's factor?",
    "ess_bulk": "Are there enough draws for the centre?",
    "ess_tail": "Are there enough draws for the tails?",
    "mcse": "Is the simulation's own error small?",
    "divergences": "Did the sampler reach everywhere?",
    "tree_depth": "Did the sampler move freely?",
    "energy": "Did the sampler explore the tails?",
    "acceptance": "Do the chains move?",
    "exact": "Do the draws match the exact posterior?",
    "quadrature": "Did the integration converge?",
    "range": "Are all values within the arithmetic's range?",
    "input": "Was every column accounted for?",
    "data": "Can these data decide the parameters?",
    "posterior_predictive": "Do simulated data look like the real ones?",
    "residuals": "Do the records have the model's distribution?",
    "pareto_k": "Is the answer safe from any one record?",
    "prior_sensitivity": "Does the answer hold under another weight on the prior?",
}


def worst(verdicts: Iterable[str]) -> Verdict:
    """The verdict on a whole."""
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    if "warn" in found:
        return "warn"
    return "pass"


@dataclass(frozen=True)
class Check:
    """One check. "fail" means that the computation cannot be trusted; a model that fits badly warns."""

    name: str
    verdict: Verdict
    message: str
    question: str = field(default="", repr=False, compare=False)

    @property
    def heading(self) -> str:
        """Its name for people, after the label of the fit that it belongs to."""
        label, _, name = self.name.rpartition(".")
        return (f"{label}: " if label else "") + (self.question or QUESTIONS.get(name, name))

    def record(self) -> dict[str, str]:
        """As the JSON has it."""
        return {"name": self.name, "verdict": self.verdict, "message": self.message}

    @classmethod
    def judged(cls, name: str, finding: str, remedy: str, *, warn: bool, fail: bool = False) -> "Check":
        """The remedy follows the finding only if there is something to remedy."""
        if not (warn or fail):
            return cls(name, "pass", finding)
        return cls(name, "fail" if fail else "warn", f"{finding} {remedy}".strip())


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
