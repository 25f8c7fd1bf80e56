"""The groups of a fit's DataTree."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from relzoo.core.arrays import Array, Columns
from relzoo.core.errors import InputError
from relzoo.core.numerics.evaluate import blocks, take
from relzoo.inference.accelerator.graph import log_prior
from relzoo.inference.labels import POINTS, SAMPLE, Source, labelled
from relzoo.spec.model_spec import ModelSpec

if TYPE_CHECKING:
    from relzoo.inference.fit import Fit

# Groups with one value for each draw and row are left out above this many values.
MAX_VALUES = 20_000_000
OTHER = "other_"  # before the groups of the observed variables that a user added to a zoo model


def from_run(draws: Columns, statistics: Columns, source: Source, even: Columns | None) -> xr.DataTree:
    """The groups that sampling itself gives. ``even`` are the exact method's evenly spread points."""
    given = {"posterior": (draws, SAMPLE), "sample_stats": (statistics, SAMPLE), "quadrature": (even, POINTS)}
    datasets = {name: labelled(values, leading, source) for name, (values, leading) in given.items() if values}
    return xr.DataTree.from_dict(datasets)


def by_draw(dataset: xr.Dataset) -> xr.Dataset:
    """A group of draws, with no attributes but those that ArviZ reads."""
    return dataset.drop_attrs().assign_attrs(sample_dims=list(SAMPLE))


def by_row_values(fit: "Fit") -> int:
    """The size of a group that has one value for each draw and row."""
    likelihood = fit.likelihood
    return fit.size * len(likelihood.rows[likelihood.response])


def add_derived(fit: "Fit", spec: ModelSpec, *, by_row: bool) -> None:
    """Add the groups that follow from a zoo model's draws, where they are missing."""
    tree = fit.tree
    likelihood = spec.likelihood
    p = fit.draws()
    posterior = tree["posterior"].to_dataset()
    rows = likelihood.rows
    dimension = likelihood.dimension
    shape = fit.sample_shape
    length = len(rows[likelihood.response])
    labels = {dimension: likelihood.labels or np.arange(length)}

    def sampled(variables: Columns) -> xr.Dataset:
        arrays = {
            name: ((*SAMPLE, dimension)[: values.ndim + 1], values.reshape(*shape, *values.shape[1:]))
            for name, values in variables.items()
        }
        wide = any(values.ndim > 1 for values in variables.values())
        return by_draw(xr.Dataset(arrays, {dim: posterior[dim].values for dim in SAMPLE} | (labels if wide else {})))

    def of_parameters(variables: Columns) -> xr.Dataset:
        by_chain = {name: values.reshape(*shape, *values.shape[1:]) for name, values in variables.items()}
        return labelled(by_chain, SAMPLE, spec)

    def fixed(variables: Columns) -> xr.Dataset:
        return xr.Dataset({name: (dimension, np.array(values)) for name, values in variables.items()}, labels)

    latent = likelihood.latent_draws(fit.settings.rng("latent"), p, by_row=by_row)
    if latent := {name: values for name, values in latent.items() if name not in posterior}:
        tree["posterior"] = posterior.assign(sampled(latent))
    if "observed_data" not in tree:
        tree["observed_data"] = fixed({likelihood.observed: rows[likelihood.response].astype(likelihood.dtype)})
    if "constant_data" not in tree:
        tree["constant_data"] = fixed(rows | likelihood.for_arviz())
    if "log_prior" not in tree:
        tree["log_prior"] = of_parameters(log_priors(spec, p))
    if "prior" not in tree and spec.proper and not spec.altered:
        drawn = spec.prior_draws(fit.settings.rng("prior"), fit.size)
        tree["prior"] = of_parameters({name: drawn[name] for name in spec.reported})
    if by_row and "log_likelihood" not in tree:
        rng = fit.settings.rng("predictive")
        parts = [take(p, (block, None)) for block in blocks(fit.size, length)]
        pointwise: Array = np.vstack([likelihood.pointwise(part, rows) * rows.get("count", 1) for part in parts])
        tree["log_likelihood"] = sampled({likelihood.observed: pointwise})
        replicates = np.vstack([likelihood.simulate(rng, part, rows) for part in parts])
        tree["posterior_predictive"] = sampled({likelihood.observed: replicates})


def log_priors(spec: ModelSpec, p: Columns) -> Columns:
    """The log prior density of each free parameter."""
    terms = {name: log_prior(prior, p[name]) for name, prior in spec.free.items()}
    first = next(iter(terms))
    for earlier in spec.earlier:  # whose likelihood is part of the prior, and belongs to no one parameter
        terms[first] = terms[first] + earlier.log_total(p)
    return terms


def for_arviz(fit: "Fit") -> xr.DataTree:
    """See `Fit.for_arviz`."""
    if spec := fit.spec:
        if by_row_values(fit) > 5 * MAX_VALUES:
            raise InputError(f"ArviZ's groups are limited to {5 * MAX_VALUES:,} draws times rows. Take fewer draws.")
        add_derived(fit, spec, by_row=True)
    datasets = {
        name: node.to_dataset().copy()
        for name, node in fit.tree.children.items()
        if name not in ("quadrature", "pit") and not name.startswith(OTHER)
    }
    if spec and "prior" in datasets:
        likelihood, replicates = fit.likelihood, datasets["posterior_predictive"]
        p = take(spec.prior_draws(fit.settings.rng("prior"), fit.size), (slice(None), None))
        with np.errstate(all="ignore"):
            drawn = likelihood.simulate(fit.settings.rng("prior predictive"), p, likelihood.rows)
            latent = likelihood.latent_draws(fit.settings.rng("prior latent"), take(p, (slice(None), 0)), by_row=False)
        shape = replicates[likelihood.observed].shape
        datasets["prior_predictive"] = replicates.copy(data={likelihood.observed: drawn.reshape(shape)})
        datasets["prior"] = datasets["prior"].assign(
            {name: (SAMPLE, v.reshape(shape[:2])) for name, v in latent.items()}
        )
    if spec:
        varies = datasets["log_likelihood"][fit.likelihood.observed].std(SAMPLE).values > 1e-12
        rows = {fit.likelihood.dimension: varies}
        datasets = {name: each.isel(rows, missing_dims="ignore") for name, each in datasets.items()}
    if len(datasets["posterior"]) == 1:
        datasets["posterior"]["total_log_prior"] = datasets["log_prior"].to_stacked_array("each", SAMPLE).sum("each")
    return xr.DataTree.from_dict(
        {name: each.rename({"alpha": "alpha_"} if "alpha" in each else {}) for name, each in datasets.items()}
    )
