"""The conductors' gamma fit as an analyst would script it in PyMC: ``whole_script.py TABLE.csv``."""

import sys

import arviz as az
import pandas as pd
import pymc as pm

hours = pd.read_csv(sys.argv[1]).hours
with pm.Model():
    pm.Gamma("hours", pm.Gamma("shape", 1, 0.01), pm.Gamma("rate", 1, 0.01), observed=hours)
    tree = pm.sample(nuts_sampler="nutpie", chains=4, random_seed=1, quiet=True)
print(az.summary(tree).to_json())
