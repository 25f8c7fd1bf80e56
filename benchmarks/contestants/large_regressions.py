"""Two regressions of 100,000 simulated rows, beside the point estimates of lifelines and statsmodels.

Each is timed from its DataFrame, the second time that it runs. It prints JSON: seconds, and the least bulk ESS.
"""

import json
import sys
import time
from collections.abc import Callable
from statistics import median

import lifelines
import pandas as pd
import statsmodels.formula.api as smf
from statsmodels.genmod.families import Poisson

import relzoo as rz

FORMULA = " + ".join(f"x{at}" for at in range(10))
DRAWS = 400  # in each of four chains


def timed[T](work: Callable[[], T]) -> tuple[float, T]:
    """The median of three runs after a first, and the result."""
    seconds = []
    for _ in range(4):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return median(seconds[1:]), result


lives, counts = map(pd.read_csv, sys.argv[1:])
pairs = {
    "Weibull regression, over lifelines": (
        lambda: rz.models.weibull("time", "failed", data=lives, formula=FORMULA),
        lambda: lifelines.WeibullAFTFitter().fit(lives, "time", "failed"),
    ),
    "Poisson regression, over statsmodels": (
        lambda: rz.models.poisson_rate("events", "exposure", data=counts, formula=FORMULA),
        lambda: smf.glm(f"events ~ {FORMULA}", counts, family=Poisson(), exposure=counts["exposure"]).fit(),
    ),
}
found = {}
for title, (model, theirs) in pairs.items():
    seconds, fit = timed(lambda model=model: rz.sample(model(), draws=DRAWS, seed=1))
    found[title] = [seconds, timed(theirs)[0], fit.summary()["ess"].min()]
print(json.dumps(found))
