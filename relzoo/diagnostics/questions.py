"""A fit's questions by name, such as ``reliability(1000)``, for a comparison of several fits."""

import inspect
from collections.abc import Sequence

import numpy as np
import pandas as pd

from relzoo.core.arrays import Array
from relzoo.core.display import Displayable
from relzoo.core.errors import InputError
from relzoo.core.numerics.summaries import percentile_name, probabilities
from relzoo.inference.fit import Fit
from relzoo.priors import syntax


def questions_of(fit: Fit) -> list[str]:
    """The names of its methods that answer with an interval."""
    methods = {name: getattr(type(fit), name, None) for name in dir(fit) if name[0] != "_" and name != "summary"}
    return [name for name, each in methods.items() if callable(each) and "level" in inspect.signature(each).parameters]


def _argument(text: str) -> float | str:
    number = syntax.number_in(text)
    return text.strip("'\"") if number is None else number


def _interval(fit: Fit, term: syntax.Term, level: float) -> Array:
    """The median and the ends."""
    pairs = [syntax.keyword_of(each) for each in syntax.split(term.arguments)]
    arguments = [_argument(text) for name, text in pairs if not name]
    options = {name: _argument(text) for name, text in pairs if name}
    question = getattr(fit, term.name)
    try:
        inspect.signature(question).bind(*arguments, **options, level=level)
    except TypeError as error:
        raise InputError(f"Cannot ask {term}: {error}.") from error
    answer = question(*arguments, **options, level=level)
    table = pd.DataFrame([answer]) if isinstance(answer, pd.Series) else answer
    table = table.display()[1] if isinstance(table, Displayable) else table
    names = [percentile_name(each) for each in probabilities(level)]
    if len(table) != 1 or not set(names) <= set(table.columns):
        raise InputError(f"{term} does not give one number with an interval. Ask for one, or pass a function.")
    return np.asarray(table[names].iloc[0], float)


def answer_to(fit: Fit, text: str, levels: Sequence[float]) -> Array | None:
    """The median, then the ends of the interval at each level. None if the text is none of the fit's questions."""
    part, _, question = text.rpartition("::")
    fit = fit.parts.get(part, fit)
    term = syntax.term_of(question.strip())
    if term is None or term.quantity or term.name not in questions_of(fit):
        return None
    intervals = [_interval(fit, term, level) for level in levels]
    return np.concatenate([intervals[0][:1], *(each[1:] for each in intervals)])
