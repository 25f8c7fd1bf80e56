"""Convergence and sampler diagnostics: whether the draws are from the posterior that the model defines."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy import special

from relzoo.core.arrays import Array, Columns
from relzoo.core.check import Check
from relzoo.core.numerics.summaries import LOG_SMALLEST
from relzoo.diagnostics import gelman_rubin
from relzoo.inference.accelerator.graph import vague
from relzoo.inference.fit import Fit
from relzoo.inference.labels import elements
from relzoo.inference.methods.exact import IF_IT_FAILS
from relzoo.inference.methods.laplace import tail_of
from relzoo.inference.records import SCORES, TOLERANCE
from relzoo.inference.reference import exact_posterior
from relzoo.inference.summary import at_least_two, mixing

CHAIN_CHECKS = ("r_hat", "gelman_rubin", "ess_bulk", "ess_tail", "mcse", "divergences", "tree_depth", "energy", "exact")
DISAGREEMENT = 4.5  # Monte Carlo errors
_OTHERWISE = "{otherwise}"
_LONGER = f"Run more draws; if that does not help, {_OTHERWISE}."


def free_chains(fit: Fit, *, labelled: bool = True) -> Columns:
    """Each free scalar by chain and draw."""
    return elements(fit.tree["posterior"], fit.free, by_label=labelled)


def working_scale(values: Array) -> Array:
    """Logs of a positive quantity, whose raw moments may not exist."""
    return np.log(values) if (values > 0).all() else values


def convergence_table(fit: Fit) -> pd.DataFrame:
    """Chain diagnostics of each parameter; those that rest on moments, of the free ones only."""
    free, rows = free_chains(fit), {}
    with np.errstate(all="ignore"):
        for name, chains in fit.chains().items():
            ess, r_hat = mixing(chains)
            if math.isnan(ess):
                if name in free:  # it never moved
                    rows[name] = {"r_hat": math.inf, "ess_bulk": 1.0, "ess_tail": 1.0}
                continue
            tail = array_stats.ess(chains.clip(-1e300, 1e300), method="tail", prob=(0.05, 0.95))
            rows[name] = {"r_hat": r_hat, "ess_bulk": ess, "ess_tail": float(tail)}
            if name in free:
                scaled = at_least_two(working_scale(chains))
                rows[name] |= {
                    "gelman_rubin": float(array_stats.rhat(scaled, method="identity")),
                    "upper_limit": gelman_rubin.upper_limit(scaled),
                    "mcse_over_sd": float(array_stats.mcse(scaled, method="mean") / scaled.std()),
                }
    columns = ["r_hat", "gelman_rubin", "upper_limit", "ess_bulk", "ess_tail", "mcse_over_sd"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="parameter"), columns, dtype=float)


def _chain_checks(fit: Fit, table: pd.DataFrame) -> list[Check]:
    def extreme(column: str, smallest: bool = False) -> tuple[float, str]:
        values = table[column].fillna(math.inf) if table[column].isna().all() else table[column]
        name = values.idxmin() if smallest else values.idxmax()
        return float(values[name]), str(name)

    r_hat, name = extreme("r_hat")
    finding = f"The largest rank-normalised R-hat is {r_hat:.3f}, for {name}."
    checks = [Check.judged("r_hat", finding, f"The chains disagree. {_LONGER}", warn=r_hat > 1.01, fail=r_hat > 1.05)]
    scaled = [at_least_two(working_scale(chains)) for chains in free_chains(fit).values()]
    with np.errstate(all="ignore"):
        joint = gelman_rubin.multivariate(np.stack(scaled, axis=-1)) if len(scaled) <= 50 else math.nan
    upper, name = extreme("upper_limit")
    finding = (
        f"The largest Gelman-Rubin factor is {extreme('gelman_rubin')[0]:.3f} and upper limit {upper:.3f}, for {name}"
    )
    finding += "." if math.isnan(joint) else f"; the multivariate factor is {joint:.3f}."
    checks.append(
        Check.judged("gelman_rubin", finding, f"They should be below 1.1. {_LONGER}", warn=upper > 1.1 or joint > 1.1)
    )
    for column, part in (("ess_bulk", "bulk"), ("ess_tail", "tail")):
        ess, name = extreme(column, smallest=True)
        finding = f"The smallest {part} effective sample size is {ess:,.0f}, for {name}."
        checks.append(
            Check.judged(column, finding, f"At least 400 are needed. {_LONGER}", warn=ess < 400, fail=ess < 100)
        )
    error, name = extreme("mcse_over_sd")
    finding = f"Monte Carlo error is at most {error:.1%} of a posterior standard deviation, for {name}."
    return [
        *checks,
        Check.judged("mcse", finding, "Above 5% it shows in the second digit. Run more draws.", warn=error > 0.05),
    ]


def _sampler_checks(fit: Fit) -> list[Check]:
    stored = fit.tree["sample_stats"].data_vars if "sample_stats" in fit.tree else {}
    statistics = {name: each.values for name, each in stored.items()}
    if not {"diverging", "energy"} <= statistics.keys():
        checks = [Check(name, "not applicable", "This applies to NUTS only.") for name in CHAIN_CHECKS[5:8]]
        if "accepted" not in statistics:
            return checks
        rate = float(statistics["accepted"].mean())
        if (weights := statistics.get("proposal_log_weight")) is not None:
            finding = (
                f"The draws come from the Laplace approximation, corrected by Metropolis-Hastings. {rate:.0%} of the "
                f"proposals were accepted, and their importance weights have Pareto shape {tail_of(weights):.2f}."
            )
            return [*checks, Check.judged("acceptance", finding, "Use the method 'nuts'.", warn=rate < 0.5)]
        remedy = "The chains hardly move. Tune for longer, or use the method 'nuts'."
        return [
            *checks,
            Check.judged("acceptance", f"{rate:.0%} of the proposals were accepted.", remedy, warn=rate < 0.05),
        ]
    diverged = int(statistics["diverging"].sum())
    capped = int(np.sum(statistics.get("maxdepth_reached", 0)))
    with np.errstate(all="ignore"):
        bfmi = float(np.min(array_stats.bfmi(statistics["energy"])))
    return [
        Check.judged(
            "divergences",
            f"{diverged:,} of {fit.size:,} transitions diverged.",
            f"The sampler may have missed part of the posterior, so {_OTHERWISE}.",
            warn=diverged > 0,
            fail=diverged > 0.01 * fit.size,
        ),
        Check.judged(
            "tree_depth",
            f"{capped:,} transitions reached the largest tree depth.",
            f"The posterior is a long narrow ridge, so {_OTHERWISE}.",
            warn=capped > 0,
        ),
        Check.judged(
            "energy",
            f"The smallest energy fraction of missing information is {bfmi:.2f}.",
            f"Below 0.3 the sampler explores the tails poorly, so {_OTHERWISE}.",
            warn=not bfmi >= 0.3,
        ),
    ]


def _exact_check(fit: Fit) -> Check:
    """Under the exact marginal CDFs the draws' normal scores have mean 0 and a known mean square."""
    reference = fit.reference()
    if reference.reason and fit.method == "external" and "sample_stats" not in fit.tree:
        finding = "These draws come with no sampler's statistics, and there is no exact posterior to compare with."
        remedy = (
            "If they are of an approximation, such as ADVI, its intervals may be too narrow. Compare with rz.sample."
        )
        return Check.judged("exact", finding, remedy, warn=True)
    if reference.reason:
        return Check("exact", "not applicable", f"There is no exact posterior to compare with: {reference.reason}.")
    distances = {}
    for label, (name, chains) in zip(free_chains(fit), free_chains(fit, labelled=False).items()):
        scores = np.interp(chains, reference.quantiles[name], SCORES)
        end = SCORES[-1]
        square = 1 + 2 * (end**2 - 1) * special.ndtr(-end) - end * math.sqrt(2 / math.pi) * math.exp(-(end**2) / 2)
        for what, excess, least in (("centre", scores, 1.0), ("spread", scores**2 - square, math.sqrt(2))):
            with np.errstate(all="ignore"):
                mcse = np.fmax(array_stats.mcse(excess, method="mean"), 0.7 * least / math.sqrt(chains.size))
            distances[f"the {what} of {label}"] = abs(excess.mean()) / math.hypot(
                mcse, min(reference.error, 0.01) + 0.002
            )
    where = max(distances, key=distances.__getitem__)
    finding = f"The draws are at most {distances[where]:.1f} Monte Carlo errors from the exact posterior, in {where}."
    remedy = f"That is more than chance explains: the draws are biased, so {_OTHERWISE}."
    return Check.judged("exact", finding, remedy, warn=False, fail=not distances[where] <= DISAGREEMENT)


def _range_check(fit: Fit) -> list[Check]:
    """A vague gamma prior's values are squeezed where they would underflow, so nothing may hang on them."""
    checks = []
    for name in vague(fit.spec) if fit.spec else ():
        p = fit.points(1000)
        if (lost := p[name] < math.exp(LOG_SMALLEST)).any():
            free = {each: p[each][lost] for each in fit.zoo_spec.free}
            here, there = (
                fit.likelihood.log_total(fit.zoo_spec.complete(free | {name: free[name] * factor}))
                for factor in (1, math.exp(100))
            )
            share = float(np.sum(~(np.abs(here - there) < 1e-3)) / len(lost))
            finding = f"{lost.mean():.0%} of the posterior has {name} below 1e-290; in {share:.0%}, that matters."
            remedy = f"The arithmetic cannot follow it there. Give {name} a prior with less mass near 0."
            checks.append(Check.judged("range", finding, remedy, warn=False, fail=share > 0.005))
    return checks


def computation_checks(fit: Fit) -> tuple[list[Check], pd.DataFrame]:
    """The checks that can fail, and the table of chain diagnostics."""
    if quadrature := fit.quadrature:
        finding = f"Quadrature on {quadrature.cells:,} points has an estimated error of {quadrature.error:.1g}."
        finding = finding if quadrature.cells else "The posterior has a closed form."
        remedy = f"It could not reach its tolerance of {TOLERANCE}. {IF_IT_FAILS}"
        skipped = [Check(name, "not applicable", "The exact method has no chains.") for name in CHAIN_CHECKS]
        return [
            Check.judged("quadrature", finding, remedy, warn=False, fail=not quadrature.converged),
            *_range_check(fit),
            *skipped,
        ], pd.DataFrame()
    table = convergence_table(fit)
    checks = [*_chain_checks(fit, table), *_sampler_checks(fit), _exact_check(fit), *_range_check(fit)]
    if any(_OTHERWISE in check.message for check in checks):
        # The exact method sends its failures here, so it is advised only once it is known to work.
        works = not (fit.reference().reason or exact_posterior(fit.spec, fit.density, TOLERANCE)[1].reason)
        remedy = "use the method 'exact'" if works else "state a more informative prior, or fix a parameter"
        checks = [replace(check, message=check.message.replace(_OTHERWISE, remedy)) for check in checks]
    return checks, table
