"""Fit and summarise 2,000 small simulated tables in one process, and print its resident megabytes as JSON."""

import json

import numpy as np
import psutil

import relzoo as rz

rng, resident = np.random.default_rng(1), {}
for count in range(1, 2001):
    rows = int(rng.integers(10, 60))
    if count % 2:
        model = rz.models.weibull(
            rng.weibull(2, rows), rng.random(rows) < 0.8, prior=f"shape=gamma(2, {1 + count / 1e4})"
        )
    else:
        model = rz.models.gamma_poisson(rng.poisson(2, rows), rng.uniform(1, 3, rows))
    rz.sample(model, seed=count).summary()
    if count in (100, 500, 1000, 1500, 2000):
        resident[count] = psutil.Process().memory_info().rss / 2**20
print(json.dumps(resident))
