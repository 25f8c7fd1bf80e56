"""The report on one fit."""

import hashlib

import numpy as np
import pandas as pd

from relzoo.core.arrays import Columns
from relzoo.core.readback import count_text
from relzoo.diagnostics.about_priors import prior_blocks
from relzoo.diagnostics.checks import CheckedResult
from relzoo.diagnostics.computation import free_chains
from relzoo.diagnostics.plots import goodness as fit_plots
from relzoo.diagnostics.plots import posterior as plots
from relzoo.diagnostics.plots.forecast import forecast as forecast_plot
from relzoo.diagnostics.sensitivity import psense_summary, sensitivity
from relzoo.diagnostics.verdicts import Checks
from relzoo.inference.fit import Fit
from relzoo.inference.forecast import asked_forecast, forecast_sentence
from relzoo.inference.groups import MAX_VALUES, by_row_values
from relzoo.inference.summary import summarise, with_units
from relzoo.reporting.analysis import Findings, analysis_of
from relzoo.reporting.layout import Block, Figure, Formula, Section, Table, facts, read_blocks

MAX_ROWS = 100


def _as_written(fit: Fit) -> list[Block]:
    """Each variable as PyMC prints it."""
    rows = {each.name: (each.role.replace("of the zoo", "observed"), each.text) for each in fit.variables}
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="variable"), ["role", "definition"])
    return (
        [Table(table, "The model as it was written. f(...) stands for a function of those variables.")] if rows else []
    )


def _model(fit: Fit) -> list[Block]:
    if (spec := fit.spec) is None:
        return _as_written(fit) or [f"A PyMC model with the free variables {', '.join(fit.free)}."]
    likelihood, priors = spec.likelihood, spec.priors
    origin = "the earlier fit's" if spec.earlier else "stated"
    rows = [
        [
            f"{prior:.6g}",
            *(prior.quantile([0.05, 0.5, 0.95]) if prior.proper and not prior.joint else [np.nan] * 3),
            "default" if name in spec.defaulted else origin,
        ]
        for name, prior in priors.items()
    ]
    table = pd.DataFrame(rows, pd.Index(priors, name="quantity"), ["prior", "p05", "p50", "p95", "origin"])
    if priors.label and not spec.earlier:
        caption = f"The preset {priors}."
    elif spec.defaulted:
        caption = f"The default prior is {likelihood.default_basis}."
    else:
        caption = ""
    blocks: list[Block] = [
        *([Formula(likelihood.latex)] if likelihood.latex else []),
        f"{likelihood.name}: {likelihood.formula}.",
        Table(table, caption),
    ]
    blocks += likelihood.prior_notes(priors)
    blocks += [block if isinstance(block, str) else Table(block) for block in prior_blocks(fit)]
    if fit.joint:
        blocks.append("This is one part of a joint model. Classical estimates are of its own data alone.")
    elif spec.altered and fit.method != "prior":
        blocks.append("The analyst added to this model, or changed it. Classical estimates are of the factory's alone.")
        blocks += _as_written(fit)
    return blocks


def checks_table(checks: Checks) -> Table:
    """Every check that applies, and its message."""
    applied = [check for check in checks if check.verdict != "not applicable"]
    rows = {"verdict": [check.verdict for check in applied], "finding": [check.message for check in applied]}
    return Table(pd.DataFrame(rows, pd.Index([check.heading for check in applied], name="check")), fold=False)


def _influence(checked: CheckedResult) -> list[Block]:
    fit = checked.result
    caption = "Where the prior is low and flat across the posterior, the data decide."
    blocks: list[Block] = [Figure(plots.prior_posterior(fit), caption)]
    flatter = sensitivity(fit, checked.by_observation)
    if flatter is None or (fit.spec and by_row_values(fit) > 2 * MAX_VALUES):
        return blocks
    if (table := psense_summary(fit)) is not None:
        table["prior on its flatter scale"] = flatter["prior"].to_numpy()[: len(table)]
        caption = "The curves on the left should all but coincide. If they move apart, the prior matters."
        blocks.append(Figure(plots.power_scaling(fit), caption))
        blocks.append(Table(table, "Power-scaling sensitivity. Above 0.05, that part moves the posterior.", digits=2))
    return blocks


def _goodness(fit: Fit) -> list[Block]:
    goodness: list[Block] = []
    size = fit.likelihood.counts.sum() if fit.spec else next((each.size for each in observed_data(fit).values()), 0)
    if size > 1 and (fit.likelihood.separable if fit.spec else "posterior_predictive" in fit.tree):
        style, plot = fit_plots.predictive_plot(fit)
        goodness.append(Figure(plot, fit_plots.CAPTIONS[style]))
        if fit.spec and style != "pit":
            goodness.append(Figure(fit_plots.residuals(fit), fit_plots.CAPTIONS["pit"]))
    return goodness


def _diagnostics(checked: CheckedResult) -> list[Section]:
    fit, checks = checked.result, checked.checks
    if fit.method == "prior":
        return []
    sampling: list[Block] = []
    if fit.method != "exact" and not fit.joint:
        caption = "Gelman-Rubin factors and Monte Carlo errors are of the free parameters, in logs where positive."
        healthy = "Healthy chains overlap without drifting, and their rank curves stay near zero."
        sampling += [Table(checks.convergence.iloc[:MAX_ROWS], caption), Figure(plots.chains(fit), healthy)]
    if len(plots.varying(fit)) > 1 and len(free_chains(fit)) > 1:
        sampling.append(Figure(plots.joint(fit), "The joint posterior. It should be one cloud, with no red crosses."))
    return [
        Section("Prior against posterior", _influence(checked)),
        Section("Checks", [checks_table(checks)]),
        Section("Sampling", sampling),
        Section("Fit to the data", _goodness(fit)),
    ]


def _forecast(fit: Fit) -> list[Section]:
    if (table := asked_forecast(fit)) is None:
        return []
    figure = Figure(forecast_plot(table), "The band has both chance and the parameters' uncertainty. Plan for its top.")
    return [
        Section("Forecast", [forecast_sentence(table), figure, Table(table, "Failures, and the spares that suffice.")])
    ]


def _every_parameter(fit: Fit, summary: pd.DataFrame) -> Section:
    present = {name.partition("[")[0] for name in summary.index}
    words = [meaning for name, meaning in analysis_of(fit).technical.items() if name in present]
    if np.isinf(summary[["mean", "sd"]]).any(axis=None):
        words.append("A mean is infinite when the data cannot rule out huge values. The percentiles are still sound.")
    return Section("Every parameter, with its mean", [Table(summary.iloc[:MAX_ROWS], " ".join(words))])


def _repeating(fit: Fit) -> Section:
    run = {name: str(value) for name, value in fit.settings.options().items() if value is not None}
    if fit.prior:
        run["prior"] = ", ".join(f"{name}={prior}" for name, prior in fit.prior.items())
        run["prior"] += f", as {fit.prior} updated it" if fit.zoo_spec.earlier else ""
    versions = ", ".join(f"{name} {version}" for name, version in fit.versions.items())
    return Section(
        "Repeating the run", [facts(run | {"data SHA-256": data_hash(fit), "versions": versions}, "setting")]
    )


def what_was_read(fit: Fit) -> list[str]:
    """A few sentences for the top of the page."""
    if not fit.spec:
        return []
    readback = fit.likelihood.readback
    return (
        readback.sentences[:4] if readback else [f"The data are {count_text(fit.likelihood.counts.sum(), 'record')}."]
    )


def fit_sections(checked: CheckedResult) -> list[Section]:
    """Everything below the answer and the verdict."""
    fit = checked.result
    observed = ", ".join(f"{count_text(values.size, 'value')} of {name}" for name, values in observed_data(fit).items())
    found = (
        analysis_of(fit).findings(fit)
        if fit.spec and fit.method != "prior"
        else Findings([f"Observed: {observed or 'nothing'}."], [])
    )
    summary = with_units(summarise(fit, 0.9, by_row=False), fit)
    first = analysis_of(fit).first_table(summary)
    caption = "p50 is the median, and p05 to p95 the 90% interval."
    if len(summary) > MAX_ROWS:
        caption += f" The first {MAX_ROWS} rows are shown."
    if fit.log_marginal_likelihood is not None:
        caption += f" The log marginal likelihood is {fit.log_marginal_likelihood:.3f}."
    return [
        Section("Data", [*read_blocks(fit.likelihood.readback if fit.spec else None), *found.data]),
        Section("Model and prior", _model(fit)),
        Section("Summary", [Table(first.iloc[:MAX_ROWS], caption)]),
        *_forecast(fit),
        *found.sections,
        *([] if first.shape == summary.shape else [_every_parameter(fit, summary)]),
        *(section for name, part in checked.parts.items() for section in _of_part(name, part)),
        *_diagnostics(checked),
        _repeating(fit),
    ]


def _of_part(name: str, checked: CheckedResult) -> list[Section]:
    """What is particular to a part. Its checks and its sampling are shown with the joint fit's."""
    fit = checked.result
    found = analysis_of(fit).findings(fit)
    summary = analysis_of(fit).first_table(with_units(summarise(fit, 0.9, by_row=False), fit))
    sections = [
        Section("Data and model", [*read_blocks(fit.likelihood.readback), *found.data, *_model(fit), Table(summary)]),
        *found.sections,
        Section("Fit to the data", _goodness(fit)),
    ]
    return [Section(f"{name}: {each.heading[0].lower()}{each.heading[1:]}", each.blocks) for each in sections]


def observed_data(fit: Fit) -> Columns:
    """A zoo model's validated columns, or any other's observations."""
    if fit.spec:
        return fit.likelihood.data
    observed = fit.tree["observed_data"].data_vars if "observed_data" in fit.tree else {}
    return {name: variable.values for name, variable in observed.items()}


def data_hash(fit: Fit) -> str:
    """SHA-256 of each column's name and its values as little-endian doubles."""
    digest = hashlib.sha256()
    for name, values in observed_data(fit).items():
        digest.update(name.encode() + np.ascontiguousarray(values, "<f8").tobytes())
    return digest.hexdigest()
