"""What every word of a header says about its column.

A header is matched to a role by one of its words. The others can turn the meaning round, so each must be understood.
"""

import re
from dataclasses import dataclass
from functools import lru_cache

from relzoo.core.units import is_unit_word, multiple_in, tokens
from relzoo.datasets import status
from relzoo.datasets.units import AGE_WORDS, is_unit
from relzoo.datasets.words import EQUIPMENT, RUNNING_TOTAL, Names, spelt_out

PERCENT = Names("percent percentage pct perc per_cent prozent pourcentage porcentaje")
FRACTION = Names("fraction proportion share frac prop anteil")

_NEUTRAL = Names(
    "the a of in at on to for by de des du der die das del en im value values data observed recorded reported actual",
    "measured total totals all overall sum fleet items specimens parts samples systems",
)
_COUNTING = Names(
    "n nr num nb nbr no number numbers count counts qty quantity frequency freq x k nk group state period interval",
    "anzahl zahl nombre numero cantidad количество число 件数 回数 個数 台数 数量 次数 数",
)
_OUTCOMES = Names(
    "failed failure failures fail fails event events fault faults breakdown breakdowns defect defects repair repairs",
    "repaired replaced replacements unplanned forced suspended suspension suspensions censored censoring survived",
    "survivors surviving running still test removed removals withdrawn remaining working service start open close run",
    "demand demands is has was did flag indicator status code type yes y true false f s c t right left components",
    "together shipped shipments sold sales",
)
_TIMING = Names(
    AGE_WORDS,
    "age ages life lives lifetime duration exposure ttf tbf gap gaps between until operating operation operated op run",
    "running service use usage critical calendar standby flight test tested elapsed failure failures failed fail",
    "suspension suspensions suspended censored censoring or and event repair breakdown fracture end start stop begin",
    "lower upper left right from bound limit last first good bad inspected inspection found seen entry exit removal",
    "distance mileage meter odometer reading interval period watched observation l r u lo hi min max t x time1 time2",
    "t1 t2 1 2 each number no",
)
_DATING = Names("date dates day datum fecha installed installation install removed removal service out into since up")
_LOADING = Names("applied peak max maximum level test equivalent", AGE_WORDS)

# Beside a role's own names, the words that cannot change what its column holds.
_COUNTS = _NEUTRAL | _COUNTING | _OUTCOMES
_TIMES = _NEUTRAL | _TIMING
_VOCABULARY = {
    **dict.fromkeys(("events", "failures", "successes", "demands", "count", "trials", "group_size"), _COUNTS),
    **dict.fromkeys(("failed", "censored"), _COUNTS | _TIMES | status.STATUS | status.CENSORING | status.CAUSE),
    **dict.fromkeys(("time", "lower", "upper", "entry", "end", "start"), _TIMES | _DATING | Names("state")),
    "exposure": _TIMES | Names("demands n"),
    **dict.fromkeys(("installed", "removed"), _TIMES | _DATING),
    **dict.fromkeys(("load", "stress"), _NEUTRAL | _LOADING),
}
COUNTED = frozenset(("events", "failures", "successes", "demands", "count", "trials", "failed", "censored"))


@dataclass(frozen=True)
class Heading:
    """A header with any text beneath it. ``whole`` is 100 for percentages and 1 for fractions."""

    words: tuple[str, ...]
    cumulative: bool
    whole: float | None

    def unknown_words(self, role: str, own: Names) -> list[str]:
        """Those that neither the role's ``own`` names nor the words that usually go with such a column explain."""
        if role not in _VOCABULARY:  # a column of labels holds the same, whatever it is called
            return []
        known = _VOCABULARY[role] | own | RUNNING_TOTAL | PERCENT | FRACTION
        return [word for word in self.words if not (known.explains(word) or _is_plain(word, role))]


def _is_plain(word: str, role: str) -> bool:
    """Whether a word names the equipment, or for a measurement its unit."""
    if EQUIPMENT.matches(word) or EQUIPMENT.matches(word.removesuffix("s")):
        return True
    if role in COUNTED - {"failed", "censored"}:
        return word == "pcs"
    return is_unit(word) or all(is_unit_word(token) or multiple_in(token) is not None for token in tokens(word))


@lru_cache(maxsize=4096)
def heading(header: str, beneath: str | None = None) -> Heading:
    """Take a header apart.

    >>> heading("failed (%)").whole, heading("Cum. failures").cumulative
    (100.0, True)
    """
    text = spelt_out(header)
    if status.declared(text):  # a coding such as "(1=failed)" is read on its own
        text = re.sub(r"[(\[].*[)\]]|-?\d ?[=:].*", "", text)
    said = re.sub(r"[(\[\])]", " ", f"{text} {beneath or ''}")
    whole = None
    if "%" in said or PERCENT.within(said):
        whole = 100.0
    elif FRACTION.within(said):
        whole = 1.0
    found = re.findall(r"[^\W_]+", re.sub(r"\b[01yf]/[01ns]\b", "", text))
    divided = ["per"] if re.search(r"[^\W\d] ?/ ?\w", re.sub(r"\b(yes/no|[01yf]/[01ns])\b", "", text)) else []
    return Heading((*found, *divided), RUNNING_TOTAL.within(said), whole)
