"""Checks and tables for truncated and mixture priors: the mass that was cut off, and the posterior weights."""

import pandas as pd

from relzoo.core.check import Check
from relzoo.core.errors import listing
from relzoo.diagnostics.computation import free_chains
from relzoo.inference.accelerator.density import MAX_SCALED
from relzoo.inference.fit import Fit
from relzoo.priors.composite import Mixture, Truncated, share_above_one
from relzoo.spec.parameters import quadrature_obstacle

MUCH = 0.05


def cut_checks(fit: Fit) -> list[Check]:
    """A check for each prior of a probability that was truncated at 1."""
    checks = []
    for name, prior in fit.zoo_spec.priors.items():
        if fit.likelihood.support(name) == "unit" and (share := share_above_one(prior)) is not None:
            finding = f"The prior of {name} was cut at 1, which took off {100 * share:.3g}% of it."
            remedy = "Its mean and percentiles are then well below those stated. Confirm them, or use logit_normal."
            checks.append(Check.judged("prior_cut", finding, remedy, share > MUCH, "Does the prior keep below 1?"))
    return checks


def reach_checks(fit: Fit) -> list[Check]:
    """A warning where another sampler ran, which does not move between the components of a mixture."""
    mixed = [name for name, prior in fit.zoo_spec.priors.items() if len(prior.mode_hints) > 1]
    if not mixed or fit.method == "prior":
        return []
    draws = free_chains(fit.whole)
    is_discrete = any(values.dtype.kind != "f" for values in draws.values())
    is_unchecked = fit.method == "external" and quadrature_obstacle(len(draws))
    if not (is_discrete or is_unchecked or len(draws) > MAX_SCALED):
        return []
    finding = f"The sampler that made these draws may keep to one part of the prior of {listing(mixed)}."
    remedy = "The answer may then be far off. Fit the model with each part in turn, and compare."
    return [Check.judged("prior_parts", finding, remedy, True, "Was every part of the prior reached?")]


def component_weights(fit: Fit) -> pd.DataFrame:
    """The weight of each component of a mixture prior, as stated and after the data. It is empty without one."""
    rows = []
    for name, prior in (fit.prior or {}).items():
        mixed = prior.prior if isinstance(prior, Truncated) else prior
        if isinstance(mixed, Mixture) and not fit.likelihood.dims(name):
            after = mixed.weights_given(fit.points()[name])
            rows += [(name, f"{part:.4g}", *pair) for part, *pair in zip(mixed.priors, mixed.weights, after)]
    return pd.DataFrame(rows, columns=["quantity", "component", "prior", "posterior"]).set_index("quantity")


def prior_blocks(fit: Fit) -> list[str | pd.DataFrame]:
    """Paragraphs and tables for the terminal and the report."""
    if not fit.spec:
        return []
    blocks: list[str | pd.DataFrame] = [check.finding for check in cut_checks(fit)]
    if fit.spec.earlier:
        blocks.append(f"The prior is {fit.prior}: the priors of an earlier fit, updated by that fit's data.")
    if len(weights := component_weights(fit)):
        blocks += ["The weight of each part of the prior, as stated and after the data:", weights]
    return blocks
