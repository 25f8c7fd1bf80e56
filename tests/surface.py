"""The public surface as plain data. ``python tests/surface.py`` adds today's to the record of what is released."""

import inspect
import json
from pathlib import Path

import typer
from typer.testing import CliRunner

import relzoo as rz
from relzoo.cli.app import app

RECORD = Path(__file__).parent / "data" / "released_surface.json"
QUICK = "--method exact --seed 1 --json"
LINES = [
    f"rate pumps {QUICK}",
    f"rate pumps --pooled --prior default --prior gamma(1,1) {QUICK}",
    f"life ball_bearings --trend-test {QUICK}",
    f"life ball_bearings --family gamma --family lognormal {QUICK}",
    f"life carbon_fibres --by gauge_length_mm {QUICK}",
    f"fragility turbine_wheel_cracks {QUICK}",
    f"stress-strength simulated_ecr_stress simulated_fracture_tests {QUICK}",
    f"trend airline_accidents --window all --bayes {QUICK}",
    "gap-mom pumps --digits 4 --json",
    "datasets --json",
    f"demand simulated_starts --pooled --formula age_years --ignore maker {QUICK}",
    "test-plan --reliability 0.9 --confidence 0.9 --json",
]
# What docs/api.md promises of each kind of result.
ATTRIBUTES = {
    "Fit": "summary save idata prior method seed log_marginal_likelihood",
    "Checks": "verdict concerns convergence predictive",
    "PriorComparison": "table parameters quantity conclusion depends_on_prior fits",
    "ModelComparison": "table conclusion fits",
    "Batch": "table seed reused export",
    "Prior": "parameters support proper quantile",
    "MaximumLikelihood": "table log_likelihood aic bic exists note",
    "GapMom": "exact series convergence warnings density",
    "EmpiricalBayes": "alpha beta units kass_steffey note",
    "StressStrength": "summary log_draws warnings monte_carlo importance_sampling trapezoid at_confidence methods "
    "spread deterministic save",
    "TrendAnalysis": "p_values tables pointwise warnings save sample fits outlook",
    "Replacement": "advice best_age cost_rate saving probability_cheaper curve",
    "DemonstrationPlan": "units failures test_time probability_of_passing curve risks",
}


def signature(function):
    """Each argument, with its position if it has one, and its default if it has one."""
    if not inspect.isfunction(function) and not inspect.ismethod(function):
        return []
    arguments = list(inspect.signature(function).parameters.values())
    found = [f"{each.name} at {at}" for at, each in enumerate(arguments) if each.kind == each.POSITIONAL_OR_KEYWORD]
    found += [each.name for each in arguments]
    return found + [f"{each.name}={each.default!r}" for each in arguments if each.default is not each.empty]


def names():
    found = {}
    for space in ("", "datasets", "models", "priors", "evidence", "inference", "risk", "plots"):
        module = getattr(rz, space) if space else rz
        found |= {f"{space or 'rz'}.{name}": signature(getattr(module, name)) for name in module.__all__}
    found["inference.MetropolisHastings"] = signature(rz.inference.MetropolisHastings.__init__)
    return found


def results():
    model, airline = rz.models.poisson_rate([1, 3], 2), rz.datasets.load("airline_accidents")
    fit = rz.sample(model, method="exact", seed=1)
    made = {
        "Fit": fit,
        "Checks": rz.check(fit),
        "PriorComparison": rz.compare_priors(model, [None, "gamma(1, 1)"]),
        "ModelComparison": rz.compare_models({"a": fit, "b": fit}),
        "Batch": rz.sample_many(airline.head(1), "year", lambda rows: model, method="exact"),
        "Prior": rz.priors.gamma(1, 1),
        "MaximumLikelihood": rz.inference.maximum_likelihood(fit),
        "GapMom": rz.inference.gap_mom([1, 3], terms=0, digits=3),
        "EmpiricalBayes": rz.inference.empirical_bayes([1, 9], 1),
        "StressStrength": rz.risk.stress_strength({"mu": 0, "sigma": 1}, {"mu": 1, "sigma": 1}),
        "TrendAnalysis": rz.risk.trend(airline, index="death_rate", windows="all").sample(method="exact"),
        "Replacement": rz.sample(rz.models.weibull([3, 4, 5]), method="exact", seed=1).replacement(
            planned_cost=1, failure_cost=10
        ),
        "DemonstrationPlan": rz.risk.test_plan(0.9, 0.9),
    }
    return {
        f"{kind}.{name}": signature(getattr(made[kind], name))
        for kind, promised in ATTRIBUTES.items()
        for name in promised.split()
    }


def options():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        flags = [each for each in command.params if each.param_type_name == "option"]
        found[name] = [f"{len(command.params) - len(flags)} arguments", *(flag for each in flags for flag in each.opts)]
        found[name] += [f"{each.opts[0]} repeats" for each in flags if each.multiple]
    return found


def _keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in _keys(item, f"{path}[]")}
    if not isinstance(value, dict) or path.endswith(".prior"):  # which quantity has a default prior may change
        return set()
    return {each for key, item in value.items() for each in (f"{path}.{key}", *_keys(item, f"{path}.{key}"))}


def json_keys():
    return {line: sorted(_keys(json.loads(CliRunner().invoke(app, line.split()).stdout))) for line in LINES}


PARTS = {part.__name__: part for part in (names, results, options, json_keys)}

if __name__ == "__main__":
    record = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    for title, part in PARTS.items():
        for key, items in part().items():
            record.setdefault(title, {})[key] = list(dict.fromkeys([*record.get(title, {}).get(key, []), *items]))
    lines = [",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in record.values()]
    RECORD.write_text("{\n" + ",\n".join(f'"{title}": {{\n{text}\n}}' for title, text in zip(record, lines)) + "\n}\n")
