"""The outcome of a test that a kind makes itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OwnCheck:
    """A test of the model against its data that suits this model alone."""

    name: str
    finding: str
    remedy: str
    warn: bool
    question: str  # its name for people
