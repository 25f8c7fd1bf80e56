"""The outcome of one check."""

from dataclasses import dataclass, field
from typing import Literal

type Verdict = Literal["pass", "warn", "fail", "not applicable"]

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


@dataclass(frozen=True)
class Check:
    """One check. "fail" means that the computation cannot be trusted; a model that fits badly warns."""

    name: str
    verdict: Verdict
    message: str
    question: str = field(default="", repr=False, compare=False)
    finding: str = field(default="", repr=False, compare=False)  # the message without its remedy

    @property
    def heading(self) -> str:
        """Its name for people, after the label of the fit that it belongs to."""
        label, _, name = self.name.rpartition(".")
        return (f"{label}: " if label else "") + (self.question or QUESTIONS.get(name, name))

    def record(self) -> dict[str, str]:
        """As the JSON has it."""
        return {"name": self.name, "verdict": self.verdict, "message": self.message}

    @classmethod
    def judged(
        cls, name: str, finding: str, remedy: str, warn: bool, question: str = "", fail: bool = False
    ) -> "Check":
        """The remedy follows the finding only if there is something to remedy."""
        if not (warn or fail):
            return cls(name, "pass", finding, question, finding)
        return cls(name, "fail" if fail else "warn", f"{finding} {remedy}".strip(), question, finding)
