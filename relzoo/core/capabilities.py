"""What some likelihoods can do, beside the core that all have."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from relzoo.core.likelihood import Likelihood
from relzoo.core.priors import PriorSet


@runtime_checkable
class DependsOnPrior(Protocol):
    """A likelihood whose form depends on the prior, as an average of posteriors does."""

    def under(self, priors: PriorSet, earlier: Sequence[Likelihood]) -> Likelihood:
        """The likelihood for these priors, times those of any earlier data."""

    @property
    def has_marginal_likelihood(self) -> bool:
        """Whether its integral over the prior is the probability of the data."""


@runtime_checkable
class SeveralModes(Protocol):
    """A likelihood that knows where its maxima may lie."""

    def landmarks(self) -> dict[str, list[float]]:
        """For a parameter, a value near each."""
