"""Generated fault trees, for the tests and the benchmark."""

import itertools
from typing import Any

import numpy as np

type Formula = str | tuple[Any, ...]


def random_gates(rng: np.random.Generator, events: int, gates: int, negated: bool = False) -> dict[str, Formula]:
    """Gates ``g0`` (the top) and on. Each uses events near its own place, and every later gate is used."""
    sorts = ["and", "or", "or", "atleast", *["xor", "not"] * negated]
    inputs: list[list[Formula]] = [[] for _ in range(gates)]
    for gate in range(1, gates):
        inputs[rng.integers(max(0, gate - 6), gate)].append(f"g{gate}")
    found: dict[str, Formula] = {}
    for gate, used in enumerate(inputs):
        used += [f"e{(gate * events // gates + at) % events}" for at in rng.choice(min(events, 10), 3, replace=False)]
        sort = str(rng.choice(sorts))
        inner = ("not", used[-1]) if sort == "not" else ("xor", *used[-2:])
        found[f"g{gate}"] = (
            ("or" if sort == "xor" else "and", *used[:-2], inner) if sort in ("xor", "not") else (sort, *used)
        )
    return found


def as_xml(gates: dict[str, Formula], values: dict[str, str]) -> str:
    """``values`` are the events' expressions. An atleast gate needs two."""

    def formula(each: Formula) -> str:
        if isinstance(each, str):
            return f'<{"gate" if each in gates else "basic-event"} name="{each}"/>'
        least = ' min="2"' * (each[0] == "atleast")
        return f"<{each[0]}{least}>{''.join(map(formula, each[1:]))}</{each[0]}>"

    tree = "".join(f'<define-gate name="{name}">{formula(each)}</define-gate>' for name, each in gates.items())
    data = "".join(f'<define-basic-event name="{name}">{value}</define-basic-event>' for name, value in values.items())
    return f'<opsa-mef><define-fault-tree name="t">{tree}</define-fault-tree><model-data>{data}</model-data></opsa-mef>'


def enumerated(gates: dict[str, Formula], events: int) -> tuple[np.ndarray, np.ndarray]:
    """Every state of the events, and whether the top gate is true in it."""
    states = np.array(list(itertools.product([False, True], repeat=events)))

    def value(each: Formula) -> np.ndarray:
        if isinstance(each, str):
            return value(gates[each]) if each in gates else states[:, int(each[1:])]
        count = np.sum([value(part) for part in each[1:]], axis=0)
        return {
            "and": count == len(each) - 1,
            "or": count > 0,
            "atleast": count > 1,
            "xor": count == 1,
            "not": count == 0,
        }[each[0]]

    return states, value("g0")
