"""False alarms and power of the checks on a log's dates, on simulated plants: ``python -m benchmarks log_checks``."""

import numpy as np
import pandas as pd

import relzoo as rz

RUNS = 500
DAYS = 3653
START = pd.Timestamp("2015-01-01")
SCENARIOS = {  # the spread of the units' rates, and the rate's course over the ten years
    "one steady rate": (0.0, lambda share: np.ones_like(share)),
    "steady rates that differ, error factor 3": (0.67, lambda share: np.ones_like(share)),
    "the log stops half way": (0.0, lambda share: 1.0 * (share < 0.5)),
    "the log starts half way": (0.0, lambda share: 1.0 * (share > 0.5)),
    "the rate rises fivefold": (0.0, lambda share: 5**share),
}


def warns(rng: np.random.Generator, scenario: str, events: int) -> bool:
    """Twenty units, of which half are installed during the record."""
    spread, course = SCENARIOS[scenario]
    installed = np.where(np.arange(20) < 10, 0, rng.integers(0, DAYS, 20))
    days = np.arange(DAYS)
    rates = rng.lognormal(0, spread, (20, 1)) * course(days / DAYS) * (days >= installed[:, None])
    units, when = np.divmod(rng.choice(rates.size, events, replace=False, p=(rates / rates.sum()).ravel()), DAYS)
    log = {"tag": [f"P{at}" for at in units], "date": START + pd.to_timedelta(when, "D")}
    register = {"tag": [f"P{at}" for at in range(20)], "installed": START + pd.to_timedelta(installed, "D")}
    return bool(rz.datasets.event_log(log, register, since="2015-01-01", as_of="2024-12-31").input.doubts)


def main() -> None:
    """Print the share of runs that warn."""
    rng = np.random.default_rng(1)
    for scenario in SCENARIOS:
        shares = [np.mean([warns(rng, scenario, events) for _ in range(RUNS)]) for events in (10, 30, 100)]
        print(f"| {scenario} | {' | '.join(f'{share:.1%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
