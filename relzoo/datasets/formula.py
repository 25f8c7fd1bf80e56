"""Turn a formula into columns. formulaic parses it; its factors are then read here, and never evaluated."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd

from relzoo.core import notation
from relzoo.core.arrays import Array, Columns, Json
from relzoo.core.errors import InputError, listing
from relzoo.datasets.columns import Column

MAX_COLUMNS = 40
MAX_POWER = 6
BOLTZMANN = 8.617333262e-5  # eV per kelvin

_FUNCTIONS = ("arrhenius", "eyring", "log", "sqrt", "inverse", "category")
_CALL = re.compile(r"""(\w+)\((?:`([^`]+)`|([^\W\d][\w.]*))(?:, ?(?:unit ?= ?)?['"]?(\w+)['"]?)?\)""")
_RAISED = re.compile(r"square\((?P<squared>.+)\)|power\((?P<base>.+), ?(?P<power>-?\d+(?:\.\d+)?)\)")
_FUNCTION = r"\w+\((?:[^()]|\([^()]*\))*\)"
_COMPUTED = "For a curve, write square(TERM). For a difference or a ratio, add a computed column, and name that."
_TEMPERATURES = {"celsius": "celsius centigrade degc c", "kelvin": "kelvin k", "fahrenheit": "fahrenheit degf f"}


@dataclass(frozen=True)
class Factor:
    """A column, under one of the listed functions or none. ``unit`` is a temperature's.

    The result is raised to ``power``.
    """

    text: str
    column: str
    function: str = ""
    unit: str = ""
    power: float = 1.0


def _unit(column: str, given: str | None) -> str:
    said = set(re.findall(r"[^\W_]+", given.lower()) if given else re.findall(r"[^\W_]+", column.lower()))
    said -= set() if given or len(said) > 1 else set("ckf")  # a column named f alone says nothing
    if len(found := [unit for unit, names in _TEMPERATURES.items() if said & set(names.split())]) != 1:
        raise InputError(
            f"Say whether {column!r} is in celsius, kelvin or fahrenheit: in its name, or as in "
            f"arrhenius({column}, celsius)."
        )
    return found[0]


def _raised(text: str, base: str, power: str) -> Factor:
    plain = re.fullmatch(r"`([^`]+)`|([^\W\d][\w.]*)", base)
    inner = _factor(plain[1] or plain[2], "lookup") if plain else _factor(base, "python")
    if inner.function == "category" or inner.power != 1 or float(power) in (0, 1) or abs(float(power)) > MAX_POWER:
        raise InputError(
            f"The formula cannot have {text!r}. A power is of a number, and from -{MAX_POWER} to {MAX_POWER} but "
            "neither 0 nor 1."
        )
    return replace(inner, text=text, power=float(power))


def _factor(text: str, method: str) -> Factor:
    if method == "lookup":
        return Factor(text, text)
    if raised := _RAISED.fullmatch(text):
        return _raised(text, raised["squared"] or raised["base"], raised["power"] or "2")
    match = _CALL.fullmatch(text)
    function = {"C": "category", "ln": "log"}.get(match[1], match[1]) if match else ""
    if not match or function not in _FUNCTIONS or (match[4] and function not in _FUNCTIONS[:2]):
        raise InputError(
            f"The formula cannot have {text!r}. It takes columns, and these functions of one column: "
            f"{listing(_FUNCTIONS)}; and square(TERM) or power(TERM, n) of those. Put a name with spaces or signs "
            "between backticks."
        )
    column = match[2] or match[3]
    return Factor(text, column, function, _unit(column, match[4]) if function in _FUNCTIONS[:2] else "")


def _with_plain_names(formula: str) -> tuple[str, dict[str, str]]:
    """The formula with a stand-in for each name that the parser would alter, and those names by their stand-ins."""
    names: dict[str, str] = {}

    def stand_in(match: re.Match[str]) -> str:
        name = match[0].strip("`")
        if name.isascii() and name.isidentifier():
            return match[0]
        known = {each: key for key, each in names.items()}
        key = known.get(name, f"column_{len(names)}_")
        names[key] = name
        return key

    return re.sub(r"`[^`]+`|(?<![\w.])[^\W\d]\w*", stand_in, formula), names


def _restored(text: str, names: Mapping[str, str]) -> str:
    """A factor's text with its column's own name. Inside a function, that needs backticks unless it is one word."""
    if text in names:
        return names[text]

    def own_name(match: re.Match[str]) -> str:
        name = names.get(match[0], match[0])
        return name if name.isidentifier() else f"`{name}`"

    return re.sub(r"\bcolumn_\d+_\b", own_name, text)


def checked_formula(formula: str, headers: Iterable[object]) -> str:
    """A user's formula, with backticks round any header that has signs in it.

    Where R would drop a term, an engineer means arithmetic, so that is refused.
    """
    if not isinstance(formula, str):
        raise InputError(f"A formula is text, such as 'arrhenius(celsius) + log(volts)', not {formula!r}.")
    signed = [str(header) for header in headers if not re.fullmatch(r"[\w.]*|.*`.*", str(header))]
    anywhere = [rf"(?<![\w.]){re.escape(header)}(?![\w.])" for header in sorted(signed, key=len, reverse=True)]
    formula = re.sub("|".join(["`[^`]+`", *anywhere]), lambda match: f"`{match[0].strip('`')}`", formula)
    raised = rf"({_FUNCTION}|`[^`]+`|[^\W\d][\w.]*)(?: ?(?:\^|\*\*) ?(\d+(?:\.\d+)?))?"
    formula = re.sub(raised, lambda match: f"power({match[1]}, {match[2]})" if match[2] else match[0], formula)
    plain = _with_plain_names(formula)[0]
    if sign := re.search(r"-(?![\d.]+\))|/|%in%", plain):
        raise InputError(f"A formula does no arithmetic, so it cannot have {sign[0]!r}. {_COMPUTED}")
    terms_of(formula)
    if repeated := _repeated_factor(plain):
        name = _restored(repeated, _with_plain_names(formula)[1])
        raise InputError(f"The formula has {name} twice in a way that would drop one of them. {_COMPUTED}")
    return formula


def _repeated_factor(plain: str) -> str | None:
    """A factor that is multiplied by itself, or that is a whole term twice. Each mention is made distinct to see it."""
    from formulaic import Formula

    mentions: list[str] = []

    def mention(match: re.Match[str]) -> str:
        mentions.append("".join(match[0].split()).strip("`"))
        return f"m{len(mentions) - 1}"

    distinct: Any = Formula(re.sub(rf"{_FUNCTION}|`[^`]+`|[^\W\d][\w.]*", mention, plain.strip().removeprefix("~")))
    terms = [[mentions[int(factor.expr[1:])] for factor in term.factors] for term in distinct if str(term) != "1"]
    for term in terms:
        if len(set(term)) < len(term):
            return max(term, key=term.count)
    alone = [part.strip(" `") for part in "".join(plain.split()).removeprefix("~").split("+")]
    return next((part for part in alone if alone.count(part) > 1), None)


@lru_cache(maxsize=64)
def terms_of(formula: str) -> tuple[tuple[Factor, ...], ...]:
    """Each term as its factors."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    plain, names = _with_plain_names(formula)
    if len(formula) > 500 or plain.count("*") > 4 or re.search(r"\*\*|\^", plain):
        raise InputError("A formula is limited to 500 characters and four *. Write a power as power(TERM, n).")
    try:
        parsed: Any = Formula(plain.strip().removeprefix("~"))
    except (FormulaicError, SyntaxError) as error:
        raise InputError(f"Cannot read the formula {formula!r}: {str(error).splitlines()[0]}") from error
    if type(parsed).__name__ != "SimpleFormula" or "1" not in map(str, parsed) or len(parsed) < 2:
        raise InputError(f"Give only the covariates, as in 'arrhenius(celsius) + log(volts)', not {formula!r}.")
    terms = tuple(
        tuple(_factor(_restored(f.expr, names), f.eval_method.value) for f in term.factors)
        for term in parsed
        if str(term) != "1"
    )
    known = set(map(frozenset, terms))
    if lacking := [term for term in terms if len(term) > 1 and any(frozenset(term) - {f} not in known for f in term)]:
        raise InputError(f"An interaction needs its own terms too. Write {'*'.join(f.text for f in lacking[0])}.")
    return terms


def columns_of(formula: str | None) -> list[str]:
    """The columns that a formula names."""
    return list(dict.fromkeys(factor.column for term in terms_of(formula) for factor in term)) if formula else []


def _is_category(factor: Factor, column: Column) -> bool:
    if factor.function or factor.power != 1 or column.series.dtype.kind in "iuf":
        return factor.function == "category"
    cells = column.series.dropna()
    numeric = np.mean([not isinstance(cell, str | bool | np.bool_) for cell in cells.iloc[:1000]] or [True])
    return bool(numeric <= 0.5 or isinstance(cells.dtype, pd.CategoricalDtype))


def _values(factor: Factor, column: Column) -> Array:
    x = _unraised(factor, column)
    if factor.power < 0 or factor.power % 1:
        column.refuse(x <= 0, f"{{}} gives no number in {factor.text}. Correct it, or use a whole positive power.")
    return x**factor.power


def _unraised(factor: Factor, column: Column) -> Array:
    x = column.numbers()
    if factor.unit:
        x = {"celsius": x + 273.15, "kelvin": x, "fahrenheit": (x + 459.67) / 1.8}[factor.unit]
        column.refuse(x <= 0, "{} is not above absolute zero. Correct it.")
        return 1 / (BOLTZMANN * x)
    if factor.function:
        column.refuse(x <= 0, f"{{}} is not above zero, as {factor.function} needs. Correct it.")
    functions: dict[str, Callable[[Array], Array]] = {"log": np.log, "sqrt": np.sqrt, "inverse": np.reciprocal}
    return functions.get(factor.function, np.asarray)(x)


@dataclass(frozen=True)
class Design:
    """A formula with what the data taught it. It is saved with a fit, so all its fields are plain.

    By factor: ``levels`` of a category, of which the first is the baseline, and the ``centres`` and ``ranges`` (of all
    rows, then of the failures) of the others. Interactions are of centred factors, so that shifting a covariate changes
    no prediction.
    """

    formula: str
    levels: dict[str, list[str]]
    centres: dict[str, float]
    ranges: dict[str, list[float]]

    @classmethod
    def from_table(cls, formula: str, table: Mapping[str, Column], weights: Array) -> Self:
        """From the data's own columns, centred where the weights are."""
        levels, centres, ranges = {}, {}, {}
        for factor in dict.fromkeys(factor for term in terms_of(formula) for factor in term):
            if _is_category(factor, column := table[factor.column]):
                levels[factor.text] = sorted(set(column.labels(unique=False)))
                if not 2 <= len(levels[factor.text]) <= MAX_COLUMNS:
                    raise InputError(
                        f"A category needs 2 to {MAX_COLUMNS} levels, and {factor.column!r} has "
                        f"{len(levels[factor.text]):,}. For many lots, use --group."
                    )
            else:
                centres[factor.text] = float(np.average(_values(factor, column), weights=weights))
                seen = column.numbers()
                ranges[factor.text] = [
                    float(end(each)) for each in (seen, seen[weights > 0]) for end in (np.min, np.max)
                ]
        return cls(formula, levels, centres, ranges)

    def _parts(self, factor: Factor, column: Column) -> Columns:
        if factor.text not in self.levels:
            return {factor.text: _values(factor, column) - self.centres[factor.text]}
        labels = np.array(column.labels(unique=False))
        levels = self.levels[factor.text]
        column.refuse(~np.isin(labels, levels), f"{{}} is not among the data's levels: {listing(levels)}.")
        return {f"{factor.text}[T.{level}]": (labels == level).astype(float) for level in levels[1:]}

    def columns(self, table: Mapping[str, Column]) -> tuple[Columns, Array | float]:
        """The columns by their terms' names, and Eyring's offset, -ln T, on log life."""
        found: Columns = {}
        offset: Array | float = 0.0
        for term in terms_of(self.formula):
            parts = [self._parts(factor, table[factor.column]) for factor in term]
            if len(found) + math.prod(map(len, parts)) > MAX_COLUMNS:
                raise InputError(f"A formula is limited to {MAX_COLUMNS} coefficients.")
            for chosen in product(*(part.items() for part in parts)):
                found[":".join(name for name, _ in chosen)] = np.prod([values for _, values in chosen], axis=0)
            if len(term) == 1 and term[0].function == "eyring" and term[0].power == 1:
                offset = offset + np.log1p(parts[0][term[0].text] / self.centres[term[0].text])
        return found, offset

    def columns_by_term(self) -> list[set[str]]:
        """For each coefficient, the table's columns that its term is made of."""
        found = []
        for term in terms_of(self.formula):
            levels = math.prod(len(self.levels[factor.text]) - 1 for factor in term if factor.text in self.levels)
            found += [{factor.column for factor in term}] * levels
        return found

    def curved_columns(self) -> set[str]:
        """The columns that the formula raises to a power."""
        return {factor.column for term in terms_of(self.formula) for factor in term if factor.power != 1}

    def numeric_factors(self) -> dict[str, Factor]:
        """By column, the first factor that is a number."""
        factors = [term[0] for term in terms_of(self.formula) if len(term) == 1 and term[0].text in self.centres]
        factors.sort(key=lambda factor: factor.power != 1)
        return {
            column: next(f for f in factors if f.column == column)
            for column in dict.fromkeys(f.column for f in factors)
        }

    def raw(self, factor: Factor, centred: Array) -> Array:
        """The column's own values, from the factor's."""
        grid = np.linspace(self.ranges[factor.text][0], self.ranges[factor.text][1], 2000)
        values = _values(factor, Column.of(factor.column, grid)) - self.centres[factor.text]
        return np.interp(centred, np.sort(values), grid[np.argsort(values)])

    def middle(self) -> dict[str, object]:
        """Conditions at each number's centre and each category's baseline."""
        factors = [factor for term in terms_of(self.formula) for factor in term]
        baselines = {factor.column: self.levels[factor.text][0] for factor in factors if factor.text in self.levels}
        return baselines | {column: float(self.raw(f, np.zeros(()))) for column, f in self.numeric_factors().items()}

    def point(self, asked: Mapping[str, object]) -> dict[str, Column]:
        """Conditions as columns of one row. Text is read as a number where the formula needs one."""
        numeric = {factor.column for term in terms_of(self.formula) for factor in term if factor.text in self.centres}
        cells: Json = dict(asked)
        for name, value in asked.items():
            if name in numeric and isinstance(value, str) and (read := notation.parse(value, ".")) is not None:
                cells[name] = read
        return {name: Column.of(name, [cell]) for name, cell in cells.items()}

    def outside(self, table: Mapping[str, Column]) -> dict[str, float]:
        """For each covariate of one point that lies beyond the failures: how far, as a multiple of their span."""
        found = {}
        for factor in (factor for term in terms_of(self.formula) for factor in term if factor.text in self.ranges):
            ends = _unraised(factor, Column.of(factor.column, self.ranges[factor.text]))
            low, high = np.sort(ends[2:])
            value = _unraised(factor, table[factor.column]).item()
            if (beyond := max(low - value, value - high) / (high - low or np.ptp(ends))) > 1e-9:
                found[factor.column] = float(beyond)
        return found


def conditions(given: str | Mapping[str, object]) -> dict[str, object]:
    """Use conditions, from text such as ``"celsius=50, supplier=B"``."""
    if not isinstance(given, str):
        return dict(given)
    pairs = [part.partition("=") for part in re.split(r",(?=[^,]*=)", given)]
    found = {name.strip(" `"): value.strip() for name, _, value in pairs}
    if len(found) < len(pairs) or not all(found.values()):
        raise InputError(f"Cannot read the conditions {given!r}. Name each once, as in 'celsius=50, supplier=B'.")
    return found
