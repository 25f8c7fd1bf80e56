"""What a fitting command was asked for, checked before anything slow is imported."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relzoo.datasets.errors import InputError
from relzoo.inference.settings import Settings
from relzoo.models.priors import Prior, PriorSet, parse


@dataclass(frozen=True)
class Request:
    """``priors`` are by label, and ``given`` are the sampling options that the user gave."""

    priors: dict[str, Prior | PriorSet]
    settings: Settings
    given: dict[str, Any]
    as_json: bool
    out: Path | None

    @classmethod
    def of(cls, priors: list[str] | None, as_json: bool, out: Path | None, **options: Any) -> "Request":
        """Check the shared options."""
        if len(set(priors or [])) < len(priors or []) or len(priors or []) > 50:
            raise InputError("Give each prior once, and at most 50.")
        given = {name: value for name, value in options.items() if value is not None}
        return cls({text: parse(text) for text in priors or ["default"]}, Settings.of(**given), given, as_json, out)

    def single_prior(self, reason: str) -> Prior | PriorSet:
        """The prior, where there may be only one."""
        if len(self.priors) > 1:
            raise InputError(f"Priors cannot be compared together with {reason}. Give one --prior.")
        return next(iter(self.priors.values()))


@dataclass(frozen=True)
class Grouping:
    """The options of a batch."""

    by: str | None
    reports: bool
    scheduler: str | None
    format: str | None = None
    mission_time: float | None = None

    def __post_init__(self) -> None:
        for name in ("reports", "scheduler", "format", "mission_time"):
            if getattr(self, name) and self.by is None:
                raise InputError(f"--{name.replace('_', '-')} applies only with --by.")
