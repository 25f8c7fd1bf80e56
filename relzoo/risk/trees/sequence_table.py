"""The tables of event trees: by sequence, by end state and by initiator."""

import math
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from relzoo.risk.trees.logic.terms import EventSequence, Term
from relzoo.risk.trees.quantity import MAX_WORK, Quantity
from relzoo.risk.trees.system import System, terms_of

SPREAD = ["mean", "p05", "p50", "p95"]
_UNKNOWN = dict.fromkeys(SPREAD, math.nan)
_ALWAYS = 20  # sequences that get their uncertainty, whatever it costs
_OVERHEAD = 3e6  # of one sequence, in nodes times draws

type Quantifier = Callable[[Sequence[Term]], Quantity]


def _row(sequence: EventSequence, quantity: Quantifier, *, under_hazard: bool, drawn: bool) -> dict[str, float | str]:
    probability = quantity(sequence.probability)
    frequency = quantity(sequence.frequency) if sequence.frequency else None
    own = _spread(frequency or probability) if drawn else _UNKNOWN
    conditional: Mapping[str, float | str] = _UNKNOWN
    if under_hazard:
        frequency, point = probability, math.nan
    elif frequency and sequence.condition and drawn:
        point, conditional = frequency.share_of(quantity(sequence.condition))
    elif frequency and sequence.condition:
        point = frequency.point / (quantity(sequence.condition).point or math.nan)
    else:
        point, conditional = probability.point, _spread(probability) if drawn else _UNKNOWN
    return {
        "initiator": sequence.initiator,
        "point": point,
        "frequency": frequency.point if frequency else math.nan,
        **own,
        **{f"probability_{name}": conditional[name] for name in SPREAD},
    }


def sequence_table(system: System, quantity: Quantifier, *, under_hazard: bool) -> pd.DataFrame:
    """The uncertainty is found for as many as the work allows: first those in the top, the largest first."""
    sequences = system.sequences
    rows = {each.name: _row(each, quantity, under_hazard=under_hazard, drawn=under_hazard) for each in sequences}
    in_the_top = {each.name for each in system.summed}

    def rank(sequence: EventSequence) -> tuple[bool, float]:
        return sequence.name in in_the_top, float(rows[sequence.name]["frequency" if sequence.frequency else "point"])

    spent = 0.0
    for at, sequence in enumerate([] if under_hazard else sorted(sequences, key=rank, reverse=True)):
        probability = quantity(sequence.probability)
        spent += _OVERHEAD + 2 * (probability.cost + 2 * probability.nodes * probability.events.size)
        if spent > MAX_WORK and at >= _ALWAYS:
            break
        rows[sequence.name] = _row(sequence, quantity, under_hazard=False, drawn=True)
    return pd.DataFrame(rows.values(), pd.Index(rows, name="sequence"))


def _spread(quantity: Quantity) -> dict[str, float | str]:
    row = quantity.row()
    return {name: row[name] for name in SPREAD}


def end_state_table(system: System, top: Quantity, quantity: Quantifier) -> pd.DataFrame:
    """Each end state is the sum of its sequences."""
    rows = {}
    for name, sequences in system.end_states.items():
        found = top if name == system.name else quantity(terms_of(name, sequences))
        rows[name] = {"point": found.point, **_spread(found), "sequences": [each.name for each in sequences]}
    return pd.DataFrame(rows.values(), pd.Index(rows, name="end state"))


def initiator_table(system: System, top: Quantity, quantity: Quantifier) -> pd.DataFrame:
    """Each initiator's part of the top's frequency. It is empty if the top is a probability."""
    terms: dict[str, list[Term]] = {}
    for sequence in system.summed if system.is_frequency else ():
        terms.setdefault(sequence.initiator, []).extend(sequence.frequency)
    rows = []
    for found in map(quantity, terms.values()):
        found.work /= len(terms)
        rows.append({"share": found.point / (top.point or 1), "point": found.point, **_spread(found)})
    table = pd.DataFrame(rows, pd.Index(terms, name="initiator"), ["share", "point", *SPREAD])
    return table.sort_values("share", ascending=False, kind="stable")
