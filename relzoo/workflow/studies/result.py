"""What a study came to, as its folder holds it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.check import Check
from relzoo.core.display import Displayable, number
from relzoo.core.errors import listing
from relzoo.diagnostics.verdicts import MEANINGS, Checks
from relzoo.risk.trees.cases.case import ranking
from relzoo.workflow.studies.fitting import SavedFits

_SPREAD = ["p50", "p05", "p95"]


@dataclass(frozen=True, repr=False)
class Study(Displayable):
    """The result of `relzoo.study`. ``document`` is what the command prints as JSON."""

    document: Json
    folder: Path

    @property
    def verdict(self) -> str:
        """The worst of the components' and the system's."""
        return str(self.document["verdict"])

    @property
    def fits(self) -> SavedFits:
        """Each component's fit, by its name."""
        return SavedFits({name: self.folder / row["folder"] for name, row in self.document["components"].items()})

    @property
    def system(self) -> Json | None:
        """The system's results, as ``relzoo tree --json`` gives them."""
        return self.document["system"]

    @property
    def components(self) -> pd.DataFrame:
        """Each one's evidence, prior, posterior and verdict."""
        rows = self.document["components"]
        columns = ["evidence", "prior", "quantity", "unit", "mean", *_SPREAD, "verdict"]
        return pd.DataFrame(rows.values(), pd.Index(rows, name="component"), columns)

    @property
    def cases(self) -> pd.DataFrame:
        """The cases, from the greatest risk down."""
        return ranking(self.document.get("cases", {}))

    @property
    def priors(self) -> pd.DataFrame:
        """The system's risk under each set of priors."""
        rows = {
            name: each["system"] | {"verdict": each["verdict"]}
            for name, each in self.document["priors"].items()
            if each["system"]
        }
        return pd.DataFrame(rows.values(), pd.Index(rows, name="priors"), ["mean", *_SPREAD, "ratio", "verdict"])

    @property
    def changes(self) -> pd.DataFrame:
        """The components that have moved since the earlier run, if one was given."""
        rows = (self.document["against"] or {}).get("components", {})
        columns = ["median_before", "median", "risk_change", "evidence_before", "evidence"]
        return pd.DataFrame(rows.values(), pd.Index(rows, name="component"), columns)

    @property
    def checks(self) -> Checks:
        """The system's own checks, and each concern of a component."""
        return Checks(tuple(Check(**check) for check in self.document["checks"]))

    @property
    def sentences(self) -> list[str]:
        """The answer, and how it moves with the priors and since the earlier run."""
        tally = listing(f"{count:,} {verdict}" for verdict, count in self.components["verdict"].value_counts().items())
        found = [self.system["answer"] if self.system else f"The verdicts of the components: {tally}."]
        if len(cases := self.cases):
            found.append(
                f"The first of the cases is {cases.index[0]}. {self.document['cases'][cases.index[0]]['answer']}"
            )
        if len(ratios := self.priors["ratio"].iloc[1:].dropna()):
            found += [
                f"Under the priors named {name!r}, the mean is {ratio:.3g} times as large."
                for name, ratio in ratios.items()
            ]
        if (against := self.document["against"]) is not None:
            moved = f"What has moved since the earlier run: {listing(against['components'], 5) or 'none'}."
            if "point" in against:
                before, now = (number(against[name], 3) for name in ("point_before", "point"))
                moved += f" At the point values the risk went from {before} to {now}."
            elif self.system:
                moved += " The risks cannot be compared, since the earlier run did not quantify the same thing."
            if against.get("mission_time") != against.get("mission_time_before"):
                moved += " The mission time has changed too, which is part of the share of every rate that moved."
            found.append(moved)
        return found

    def display(self) -> tuple[str, pd.DataFrame]:
        verdict = f"Verdict: {self.verdict}. {MEANINGS[self.verdict]}"
        return " ".join([f"{self.document['title']}.", *self.sentences, verdict]), self.components.drop(columns="prior")
