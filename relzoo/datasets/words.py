"""The words of a header or a cell, and lists to hold them against."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


def folded(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower()
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)).casefold()


def lookalikes(labels: Iterable[str]) -> list[str]:
    """The labels that differ from another only in case, spacing, accents or a closing full stop.

    >>> lookalikes(["wear", "Wear.", "surge", "wear"])
    ['wear', 'Wear.']
    """
    spellings: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        spellings.setdefault("".join(folded(label).split()).rstrip("."), []).append(label)
    return [label for alike in spellings.values() if len(alike) > 1 for label in alike]


def spelt_out(header: str) -> str:
    """A header in lower case, with joined words apart, and "No." or "#" before a word as "number"."""
    spaced = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z](?:[a-z]|D?$))", " ", header))
    return re.sub(
        r"^(?:no\.|#|no(?=[ _]of[ _])|no(?=[ _](?:suspended|censored|tested)))[ _]*(?=[^\W\d])", "number ", spaced
    )


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """A header's words, without a unit in brackets.

    >>> words("HoursL"), words("Time to failure (h)")
    (('hours', 'l'), ('time', 'to', 'failure'))
    >>> words("No. failed"), words("machineID")
    (('number', 'failed'), ('machine', 'id'))
    """
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=\S)\s*[(\[].*[)\]]", "", spelt_out(header))))


class Names:
    """Names separated by spaces, with an underscore between the words of one name."""

    def __init__(self, *lists: str) -> None:
        self._names = frozenset(folded(" ".join(lists)).split())
        # Chinese, Japanese and Korean run their words together.
        self._unspaced = [name for name in self._names if len(name) > 1 and name[0] >= "\u1100"]

    def matches(self, header: str) -> bool:
        """Whether the whole header is one of the names."""
        return "_".join(words(header)) in self._names

    def __or__(self, other: "Names") -> "Names":
        return Names(*self._names, *other._names)

    def explains(self, word: str) -> bool:
        """Whether a word is part of some name; or, in a script without spaces, is made of names."""
        for name in sorted(self._unspaced, key=len, reverse=True):
            word = word.replace(name, "")
        return not word or any(word in name.split("_") for name in self._names)

    def within(self, header: str) -> bool:
        """Whether one of the names is among the header's words."""
        found = words(header)
        phrases = {"_".join(found[at : at + length]) for at in range(len(found)) for length in (1, 2, 3)}
        return bool(phrases & self._names) or any(name in word for name in self._unspaced for word in found)


IDENTIFIER = Names(
    "id ids uid serial sn s_n sernr tag asset barcode vin ref reference ticket order wo key code index idx row record",
    "obs specimen sample item part unnamed nr nummer seriennummer numero serie matricule номер 番号 编号 번호",
    "unit_no unit_number test_no test_number case_no run_no",
)
_AMOUNT = Names(
    "count counts quantity qty total population frequency occurrences number_of no_of failed",
    "sample_size lot_size batch_size group_size fleet_size units specimens samples replicates components items devices",
    "pumps valves machines vehicles motors engines demands trials tests attempts starts launches challenges tested",
    "inspected runs operations actuations shots opportunities failures repairs events defects successes passed",
    "survivors suspensions hours days cycles miles km anzahl menge anforderungen sollicitations demandas cantidad",
)
_LABEL = Names("id ids uid no nr number code key ref index serial sn tag")
REMARK = Names(
    "remark remarks note notes comment comments description details text memo observations bemerkung bemerkungen",
    "kommentar notiz remarque remarques commentaire comentario comentarios observaciones nota notas opmerking",
    "примечание комментарий 備考 备注 비고",
)
# What describes a unit or its conditions, and so is not its age, its count or its status.
CONDITION = Names(
    "temp temperature celsius kelvin fahrenheit volt volts voltage kv humidity rh speed rpm hz pressure psi bar",
    "lot batch group model supplier vendor manufacturer make type class grade design version revision stand "
    "shift level",
    "cost price usd eur weight mass kg length width diameter mm size power kw mw rating capacity year month quarter",
    "side position location region line temperatur charge jahr",
)
# What names one physical thing, so that two rows with the same value are about the same one.
EQUIPMENT = Names(
    "equnr unit plant pump name id label component site reactor station machine system asset serial engine "
    "vehicle truck",
    "aircraft equipment device valve turbine generator diesel motor compressor facility ship tag sn vin",
    "anlage maschine pumpe werk kraftwerk einheit pompe centrale unite maquina bomba planta equipo unidad macchina",
    "станция блок насос машина агрегат 設備 装置 号機 機器 设备 机组 설비",
)
LOGARITHM = Names("log log10 ln")
RUNNING_TOTAL = Names(
    "cumulative cum cumul cumu cml accumulated accum accrued meter odometer to_date so_far running_total running_sum",
    "cumsum ytd kumuliert kumulierte cumulé cumulés cumulées acumulado acumulados acumuladas 累計 累计 累積",
)


def names_an_amount(header: str) -> bool:
    """Whether a header says how many or how much, even of things that are otherwise named by numbers.

    >>> [names_an_amount(header) for header in ("part_count", "Count of Serial", "tests id", "part")]
    [True, True, False, False]
    """
    found = words(header)
    if found[1:2] == ("of",):
        return _AMOUNT.within(header)
    return _AMOUNT.within(header) and not _LABEL.matches(found[-1])
