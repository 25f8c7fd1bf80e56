"""What the codes in a column of statuses mean."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from relzoo.core.errors import InputError, listing
from relzoo.datasets.words import Names, folded

FAILED, RIGHT, LEFT, INTERVAL = "failed", "right", "left", "interval"
BLANK, ELSE = "blank", "else"


def code(cell: object) -> str:
    """A cell in the form in which codes are compared."""
    text = re.sub(r"(?<=[^\W\d])[-_ ]+(?=[^\W\d])", " ", folded(str(cell)).strip())
    return re.sub(r"(?<=\d)[.,]0+$", "", text).removesuffix("." if text[:1].isalpha() else "")


def _codes(*lists: str) -> frozenset[str]:
    return frozenset(map(code, " ".join(lists).split()))


_YES = _codes("1 yes y true t ja j wahr oui vrai si verdadero sim verdadeiro vero да истина はい 是 예")
_NO = _codes("0 no n false nein falsch non faux falso nao nee нет ложь いいえ 否 아니오")

# A plain word is evidence of a status wherever it stands. A vague one is only if the whole column agrees.
_PLAIN_FAILED = _codes(
    "failed failure fail broke broken uncensored not_censored ausgefallen ausfall défaillant défaillance en_panne",
    "falla fallo fallado averiado falha falhou guasto gefaald отказ отказал 故障 失效 고장",
)
_VAGUE_FAILED = _codes(
    "f u down fractured cracked dead died death event exact observed complete defective defekt kaputt panne "
    "avería defect"
)
_PLAIN_RIGHT = _codes(
    "r_censored right_cens r_cens rcensored rightcensored still_on_test",
    "suspended suspension censored right_censored survived survivor running still_running intact working in_service",
    "in_use still_in_service still_working still_operating unfailed not_failed no_failure non_failed did_not_fail",
    "runout run_out zensiert läuft in_betrieb überlebt durchläufer intakt censuré en_service en_marche censurado",
    "suspendu suspendido suspenso en_servicio funcionando em_operação censurato in_servizio in_bedrijf работает "
    "цензурировано",
    "исправен 打ち切り 打切り 稼働中 未故障 删失 截尾 运行中 未失效 중도절단 가동중",
)
_VAGUE_RIGHT = _codes(
    "s c + > >= ≥ up right susp cens ok pass passed alive active operating operational good 正常 정상"
)
_LEFT = _codes("left left_censored l_censored left_cens l_cens lcensored leftcensored < <= ≤")
_INTERVAL = _codes("interval interval_censored i_censored int_censored interval_cens int_cens intervalcensored")
_LETTERS = {"r": RIGHT, "rc": RIGHT, "l": LEFT, "lc": LEFT, "i": INTERVAL, "ic": INTERVAL, "e": FAILED}
_WORDS = {
    word: meaning
    for meaning, known in (
        (FAILED, _PLAIN_FAILED | _VAGUE_FAILED - {"f"}),
        (RIGHT, _PLAIN_RIGHT | _VAGUE_RIGHT),
        (LEFT, _LEFT),
        (INTERVAL, _INTERVAL),
    )
    for word in known
}

# Ways for a record to end that need not be failures, so that they cannot be taken for causes of one.
_OTHER_ENDS = Names(
    "removed removal replaced retired sold scrapped lost withdrawn preventive preventative pm planned scheduled",
    "overhaul overhauled upgrade upgraded unknown other pending standby idle spare stored storage startup shutdown",
    "decommissioned stopped terminated aborted end ended test maintenance inspection nff no not none na n_a null tbd",
    "still running service censored suspended survived ausgebaut verkauft wartung unbekannt retiré retirado",
)
_NO_FAILURE = Names(
    "pm scheduled planned preventive preventative preventive_maintenance planned_maintenance scheduled_maintenance",
    "nff no_fault no_fault_found no_defect no_defect_found no_trouble_found ntf eot end removed retired sold withdrawn",
    "overhaul upgrade decommissioned terminated stopped",
)
UNKNOWN_MODES = frozenset(
    ("", "?", "-", "na", "n/a", "unknown", "unk", "masked", "undetermined", "not known", "unbekannt")
)
OUT_OF_SERVICE = Names(
    "removed removal removals replaced retired sold scrapped withdrawn withdrawals decommissioned preventive",
    "preventative pm ausgebaut verkauft retiré retirado",
)
_SURVIVAL_PHRASE = re.compile(
    r"\b(still (in|run|work|oper|going|alive)|(not|n't|never|without|no) (yet )?(fail|broke|fract)|unfailed|censor"
    r"|suspended|surviv|run ?out|end of (the )?(test|study)|test (was )?(stopped|ended|terminated)|preventive"
    r"|(ohne|kein|nicht) aus(ge)?fall|lauft noch|noch in betrieb|(sans|pas de) (panne|defaill)|(sin|sem) fal[lh])"
)

CENSORING = Names("cens censor censoring censorship censored censure censura zensur zensierung 打ち切り 删失")
STATUS = Names(
    "status state result outcome condition event delta ind indicator flag censor censoring cens zustand ergebnis",
    "etat statut estado stato situacao статус состояние 状態 状态 상태",
)
FINDING = Names("failed failure fail cracked crack fractured broken leak leaked leaking defect defective damaged")
CAUSE = Names(
    "mode cause reason mechanism ursache ausfallursache ausfallart causa motivo причина 原因 モード 模式 원인"
)


def meanings(header: str, codes: set[str], yes: str | None) -> dict[str, str]:
    """The meaning of each code that has a usual one. ``yes`` is that of 1 or yes, if the header tells."""
    found = {each: _WORDS[each] for each in codes if each in _WORDS}
    if FINDING.within(header):
        found.pop("+", None)  # it may be a positive finding
    if codes - {"="} <= {">", ">=", "≥", "<", "<=", "≤"} and len(codes) > 1:
        found |= {"=": FAILED} if "=" in codes else {}
    about_status = yes is not None or STATUS.within(header) or CENSORING.within(header)
    if "f" in codes:
        if yes == RIGHT or found or codes & _LETTERS.keys() or (codes == {"f"} and STATUS.within(header)):
            found["f"] = FAILED
        elif "t" in codes and yes:
            found["f"] = RIGHT
    if about_status or "f" in found:
        found |= {each: _LETTERS[each] for each in codes if each in _LETTERS}
    if yes:
        no = RIGHT if yes == FAILED else FAILED
        found |= {each: yes if each in _YES else no for each in codes if each in _YES or each in _NO}
        if codes == {"s", "n"}:  # sí and no
            found["s"] = yes
    # brms writes "none" for no censoring; in a column of causes it is no failure.
    kinds = {"right", "left", "interval", "none"}
    if "none" in codes and (CENSORING.within(header) or (len(codes) > 1 and codes <= kinds)):
        found["none"] = FAILED
    return found


def is_switch(codes: set[str]) -> bool:
    """Whether the codes are those of yes and no."""
    return set() < codes - {""} <= _YES | _NO | {"f", "s", "c"}


def speaks_of_survival(codes: set[str]) -> bool:
    """Whether any cell says plainly that a unit was censored."""
    plain = _PLAIN_RIGHT | {"left censored", "interval censored"}
    return bool(codes & plain) or bool(_SURVIVAL_PHRASE.search("\n".join(codes)))


def says_running(cell: str) -> bool:
    """Whether a code says that a unit is still in use, which is more than that it has not failed."""
    return bool(
        re.fullmatch(r"(still )?(running|working|operating|in (service|use))|operational|active|in betrieb", cell)
    )


def is_telling(codes: set[str]) -> bool:
    """Whether any cell is a plain word for a status, so that the column cannot be passed over."""
    is_one_of_many = len(codes) > 3 and len(set(map(len, codes))) == 1  # as OK is among the codes of states
    return speaks_of_survival(codes) or bool(
        codes & _PLAIN_FAILED or (codes & {"ok", "pass", "+"} and not is_one_of_many)
    )


def names_no_cause(cell: str) -> bool:
    """Whether a code in a column of causes says that the unit did not fail."""
    return cell in (BLANK, "", "0", "none", "ok", "alive") or cell in _PLAIN_RIGHT - {"suspension"}


def may_be_no_failure(codes: set[str]) -> tuple[set[str], set[str]]:
    """Among the modes in a column, those that are likely to be no failure at all, and those that could be none."""
    modes = {each for each in codes if not names_no_cause(each)}
    lettered = sum(len(each) == 1 and each.isalpha() for each in modes) > 1
    likely = {each for each in modes if _NO_FAILURE.matches(each) or _SURVIVAL_PHRASE.search(each) or each in "-–—+"}
    likely |= modes & _VAGUE_RIGHT - ({"s", "c"} if lettered else set())
    ends = {each for each in modes if _OTHER_ENDS.within(each) and each not in UNKNOWN_MODES | {"other"}}
    return likely, (ends | modes & {"s", "suspension"}) - likely


def as_causes(header: str, codes: set[str]) -> dict[str, str] | None:
    """The meanings in a column that gives each failure's cause, and a word such as "running" for the survivors."""
    survivors = codes & _PLAIN_RIGHT - {"suspension"}  # which is a part of a vehicle too
    if CAUSE.within(header):
        survivors |= codes & {"none", "ok", "+", "alive"}
    causes = codes - survivors
    doubtful = any(
        not re.search(r"\w", cause)
        or cause in _WORDS.keys() - _VAGUE_FAILED
        or _OTHER_ENDS.within(cause)
        or get_close_matches(cause, _PLAIN_RIGHT, 1, 0.8)
        or (len(cause) > 5 and speaks_of_survival({cause}))
        for cause in causes
    )
    if not survivors or doubtful or len(causes) > 200:
        return None
    return dict.fromkeys(causes, FAILED) | dict.fromkeys(survivors, RIGHT)


def _pairs(given: str | Mapping[object, str]) -> list[tuple[object, str]]:
    return list(given.items()) if isinstance(given, Mapping) else re.findall(r"(.*?)=([^=,;]*)(?:[,;]|$)", given)


def out_of_service(codes: set[str], given: str | Mapping[object, str] | None) -> set[str]:
    """Those of a column's codes that, for a unit that did not fail, mean that it has left service.

    A user says so with the meaning ``removed``, and denies it with ``running``.
    """
    stated = {"" if code(written) == BLANK else code(written): code(said) for written, said in _pairs(given or {})}
    meant = {each: stated.get(each) or stated.get(ELSE) for each in codes}
    plain = {each for each in codes if OUT_OF_SERVICE.within(each) and not re.search(r"\b(not|never|no)\b", each)}
    return {each for each in codes if meant[each] == "removed" or (each in plain and meant[each] != "running")}


def parse(given: str | Mapping[object, str]) -> dict[str, str]:
    """Read a coding that a user states.

    >>> parse("2=failed, 1=right")
    {'2': 'failed', '1': 'right'}
    """
    choices = {name: name for name in (FAILED, RIGHT, LEFT, INTERVAL)}
    choices |= dict.fromkeys(("censored", "suspended", "running", "removed", "success", "end"), RIGHT) | {
        "failure": FAILED,
        "exact": FAILED,
    }
    found: dict[str, str] = {}
    for written, meaning in _pairs(given):
        key = "" if code(written) == BLANK else code(written)
        if code(meaning) not in choices or found.setdefault(key, choices[code(meaning)]) != choices[code(meaning)]:
            found = {}
            break
    if not found or (isinstance(given, str) and "=" not in re.split("[,;]", given.strip(",; "))[-1]):
        raise InputError(
            f'Cannot read the status {given!r}. Write it like "2=failed,1=right", with each code once. The meanings '
            f"are {listing((FAILED, RIGHT, LEFT, INTERVAL))} and removed; '{BLANK}' is an empty cell, and '{ELSE}' any "
            "other code."
        )
    return found


def declared(text: str) -> dict[str, str]:
    """A coding that a header or a title spells out.

    >>> declared("status (1=censored)"), declared("censored (0=yes)")
    ({'1': 'right', '0': 'failed'}, {'0': 'yes', '1': 'no'})
    """
    found = {}
    for number, said in re.findall(r"(?<![\w.])(-?\d) ?[=:] ?([^\W\d][^\d,;/()\[\]=]*)", text):
        word = code(re.sub(r"\s+(and|or|und|et)\s*$", "", said))
        if word in _WORDS:
            found[number] = _WORDS[word]
        elif word in _YES:
            found[number] = "yes"
        elif word in _NO:
            found[number] = "no"
    opposite = {FAILED: RIGHT, RIGHT: FAILED, "yes": "no", "no": "yes"}
    if len(found) == 1 and (only := next(iter(found))) in "01" and found[only] in opposite:
        found[str(1 - int(only))] = opposite[found[only]]
    return found


def written(coding: Mapping[str, str]) -> str:
    """The text that `parse` reads."""
    return ",".join(f"{each or BLANK}={meaning}" for each, meaning in coding.items())


def _bounded(cell: str) -> str | None:
    """Whether a code that is not a known one speaks of a failure before an inspection, or between two."""
    if re.search(r"\b(left|l|before|prior|found)\b|<", cell):
        return LEFT
    return INTERVAL if re.search(r"\b(interval|int|between|within)\b", cell) else None


def plausible(header: str, codes: set[str], yes: str | None) -> dict[str, dict[str, str]]:
    """Codings that the column might have, each under the words that tell it from the others."""
    ordered = sorted(codes)
    conventions = {
        "if 2 means failed, as in R": {"2": FAILED, "1": RIGHT},
        "if 1 means failed": {"1": FAILED, "2": RIGHT},
        "if 0 means failed, as in surpyval": {"0": FAILED, "1": RIGHT, "-1": LEFT, "2": INTERVAL},
        "if 1 means failed and 0 running": {"1": FAILED, "0": RIGHT, "-1": LEFT},
        "if the codes are R's for intervals": {"1": FAILED, "0": RIGHT, "2": LEFT, "3": INTERVAL},
        "if -1 means running": {"1": FAILED, "-1": RIGHT},
    }
    for family in (list(conventions)[:2], list(conventions)[2:]):
        found = {
            case: {each: meaning for each, meaning in conventions[case].items() if each in codes}
            for case in family
            if codes <= conventions[case].keys() and (len(codes) == 1 or FAILED in map(conventions[case].get, codes))
        }
        if "0" in codes and len(codes) > 2 and "-1" not in codes and all(map(str.isdigit, codes)):
            found["if 0 means running and the others are causes"] = {"0": RIGHT, ELSE: FAILED}
        if found:
            return found
    known = meanings(header, codes, yes)
    known |= {each: meaning for each in ordered if each not in known and (meaning := _bounded(each))}
    if not (unknown := [each for each in ordered if each not in known]):
        return {"if the codes mean what they seem to": known}
    if len(unknown) == 2 == len(ordered):
        return {
            f"if {repr(b) if b else 'an empty cell'} means running": {a: FAILED, b: RIGHT}
            for a, b in (unknown, unknown[::-1])
            if not re.search("[,;=]", a + b)
        }
    if len(unknown) > 4 and all(map(str.isdigit, unknown)):
        return {}
    if len(unknown) == 1:
        name = repr(unknown[0]) if unknown[0] else "an empty cell"
        key = ELSE if re.search("[,;=]", unknown[0]) else unknown[0]
        believed = {RIGHT: "running"} if speaks_of_survival(set(unknown)) else {RIGHT: "running", FAILED: "failed"}
        return {f"if {name} means {words}": known | {key: meaning} for meaning, words in believed.items()}
    running = {each: RIGHT for each in ordered if known.get(each) == RIGHT or speaks_of_survival({each})}
    likely = [
        each for each in unknown if each not in running and (not re.search(r"\w", each) or _OTHER_ENDS.within(each))
    ]
    found = {}
    if running and len(running) < 10:
        found[f"if only {listing(map(repr, running))} ran on"] = known | running | {ELSE: FAILED}
    for each in (likely or ([] if running else unknown))[:4]:
        cell = repr(each) if each else "an empty cell"
        case = f"if {cell} means running{' too' if running else ''}"
        found[case] = known | running | {each: RIGHT, ELSE: FAILED}
    if len(likely) > 1:
        everything = known | running | dict.fromkeys(likely, RIGHT) | {ELSE: FAILED}
        found[f"if none of {listing(map(repr, likely), 6)} is a failure"] = everything
    return {case: coding for case, coding in found.items() if not any("," in each for each in coding)}
