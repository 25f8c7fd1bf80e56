"""The time and memory of a generated plant of 95 files of 400 kB, and of a tree with 200 fragilities."""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np

import relzoo as rz
from relzoo.reporting.analysis import analysis_of

SYSTEMS, TRAINS, PARTS = 60, 3, 24


def _gate(name: str, sort: str, inputs: list[str]) -> str:
    return f'<define-gate name="{name}"><{sort}>{"".join(inputs)}</{sort}></define-gate>\n'


def _event(name: str, mean: float) -> str:
    deviate = (
        f'<lognormal-deviate><float value="{mean:.3e}"/><float value="3"/><float value="0.95"/></lognormal-deviate>'
    )
    return f'<define-basic-event name="{name}"><label>The {name} fails</label>{deviate}</define-basic-event>\n'


def _system(at: int, rng: np.random.Generator) -> str:
    """Three trains of many parts, each on its own bus, with pumps that share a common cause."""
    gates, events = [], []
    for train in range(TRAINS):
        parts = [f"s{at}-t{train}-p{part}" for part in range(PARTS)]
        events += [_event(name, 10 ** rng.uniform(-5, -3)) for name in parts]
        inputs = [f'<basic-event name="{name}"/>' for name in (*parts, f"s{at}-pump{train}")]
        gates.append(_gate(f"s{at}-t{train}", "or", [*inputs, f'<gate name="bus{train}"/>']))
    gates.append(_gate(f"s{at}", "and", [f'<gate name="s{at}-t{train}"/>' for train in range(TRAINS)]))
    members = "".join(f'<basic-event name="s{at}-pump{train}"/>' for train in range(TRAINS))
    factors = "".join(f'<factor level="{k}"><float value="{v}"/></factor>' for k, v in enumerate((0.97, 0.02, 0.01), 1))
    group = (
        f'<define-CCF-group name="s{at}-pumps" model="alpha-factor"><members>{members}</members><distribution>'
        '<beta-deviate><float value="1"/><float value="300"/></beta-deviate></distribution>'
        f"<factors>{factors}</factors></define-CCF-group>"
    )
    tree = f'<define-fault-tree name="ft{at}">{"".join(gates)}{group}</define-fault-tree>'
    return f"{tree}<model-data>{''.join(events)}</model-data>"


def _forks(systems: list[int], initiator: int, failures: int = 0, path: str = "") -> str:
    """Any two systems lost, or the last, lead to damage."""
    if not systems or failures == 2:
        return f'<sequence name="{"cd" if path.endswith("f") else "ok"}-{initiator}-{path}"/>'
    gate = f'<gate name="s{systems[0]}"/>'
    works = (
        f"<collect-formula><not>{gate}</not></collect-formula>{_forks(systems[1:], initiator, failures, path + 'w')}"
    )
    fails = f"<collect-formula>{gate}</collect-formula>{_forks(systems[1:], initiator, failures + 1, path + 'f')}"
    paths = f'<path state="works">{works}</path><path state="fails">{fails}</path>'
    return f'<fork functional-event="f{systems[0]}">{paths}</fork>'


def _power() -> str:
    """The buses, which all the systems share."""
    buses = "".join(
        _gate(f"bus{train}", "or", [f'<basic-event name="bus{train}-p{part}"/>' for part in range(PARTS)])
        for train in range(TRAINS)
    )
    events = "".join(_event(f"bus{train}-p{part}", 1e-5) for train in range(TRAINS) for part in range(PARTS))
    return f'<define-fault-tree name="power">{buses}</define-fault-tree><model-data>{events}</model-data>'


def write_plant(folder: Path, files: int = 95, seed: int = 1) -> list[Path]:
    """Each file has one initiator's event tree, and repeats the systems that it may need."""
    rng = np.random.default_rng(seed)
    systems = [_system(at, rng) for at in range(SYSTEMS)]
    power = _power()
    paths = []
    for at in range(files):
        present = rng.choice(SYSTEMS, 20, replace=False).tolist()
        forks = _forks(present[:5], at)
        ends = [part.partition('"')[0] for part in forks.split('<sequence name="')[1:]]
        tree = (
            f'<define-initiating-event name="ie{at}" event-tree="et{at}">'
            f'<float value="{10 ** rng.uniform(-4, -1):.3e}"/>'
            f'</define-initiating-event><define-event-tree name="et{at}">'
            + "".join(f'<define-functional-event name="f{each}"/>' for each in present[:5])
            + "".join(f'<define-sequence name="{name}"/>' for name in ends)
            + f"<initial-state>{forks}</initial-state></define-event-tree>"
        )
        paths.append(folder / f"ie{at}.xml")
        paths[-1].write_text(f"<opsa-mef>{tree}{power}{''.join(systems[each] for each in present)}</opsa-mef>")
    return paths


def whole_plant() -> None:
    """All that the command's JSON has, and then some cases."""
    with tempfile.TemporaryDirectory() as folder:
        paths = write_plant(Path(folder))
        size = sum(path.stat().st_size for path in paths) / 1e6
        start = time.perf_counter()
        tree = rz.risk.fault_tree(paths, end_states={"damage": "cd-*"}, seed=1)
    tree.own_checks()
    analysis_of(tree).json_keys(tree, tree.summary())
    sizes = f"{size:.0f} MB, {len(tree.names):,} events, {len(tree.sequences):,} sequences, {tree.top.nodes:,} nodes"
    print(f"The plant ({sizes}): {time.perf_counter() - start:.1f} s")
    for states in ({"s1-pump0": "failed"}, {"s2-t1": "out"}, {"bus0": "out"}):
        start = time.perf_counter()
        tree.case(states, duration="14 days").record()
        print(f"The case {states}: {time.perf_counter() - start:.1f} s")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


def fragilities() -> None:
    """Thirteen of the plant's systems, of which any two lose the plant. 200 of their parts have fragilities."""
    rng = np.random.default_rng(1)
    top = _gate("top", "atleast", [f'<gate name="s{at}"/>' for at in range(13)]).replace(
        "<atleast>", '<atleast min="2">'
    )
    systems = "".join(_system(at, rng) for at in range(13))
    parts = [f"s{at}-t{train}-p{part}" for at in range(13) for train in range(TRAINS) for part in range(PARTS)]
    fragile = {str(name): rz.risk.fragility(rng.uniform(0.6, 3), 0.25, 0.35) for name in rng.choice(parts, 200, False)}
    loads = np.geomspace(0.05, 5, 8)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tree.xml")
        path.write_text(
            f'<opsa-mef><define-fault-tree name="all">{top}</define-fault-tree>{_power()}{systems}</opsa-mef>'
        )
        start = time.perf_counter()
        tree = rz.risk.fault_tree(path, fragile, hazard={"load": loads, "frequency": 1e-5 * loads**-2.5}, seed=1)
    tree.own_checks()
    analysis_of(tree).json_keys(tree, tree.summary())
    print(f"200 fragilities, {len(tree.names):,} events, {tree.top.nodes:,} nodes: {time.perf_counter() - start:.1f} s")


def main() -> None:
    """Both."""
    whole_plant()
    fragilities()


if __name__ == "__main__":
    main()
