"""``relzoo fragility`` and ``relzoo stress-strength``."""

from typing import TYPE_CHECKING, Annotated, Any

from relzoo.core.errors import InputError, real_number
from relzoo.core.readback import Reading
from relzoo.core.registry import model_named
from relzoo.datasets.files.header import normal_name
from relzoo.datasets.hazard_curve import HazardCurve, load_unit
from relzoo.datasets.roles import Roles
from relzoo.datasets.selection import conditions_of
from relzoo.models.fracture.data import checked_tests, counted_tests, find_tests, read_stresses
from relzoo.priors import PriorSet
from relzoo.reporting.request import (
    READING,
    SAMPLING,
    Argument,
    Command,
    Data,
    Extras,
    HazardFile,
    Option,
    Plan,
    Request,
    column,
)
from relzoo.reporting.terminal import announce
from relzoo.spec.options import Query

if TYPE_CHECKING:
    from relzoo.spec.likelihood import Likelihood

Load = Annotated[str | None, column("The load, not its logarithm.")]
Failed = Annotated[str | None, column("Whether the test failed; with trials, how many did.")]
Survived = Annotated[str | None, column("Whether the test was survived; with trials, how many were.")]
Trials = Annotated[str | None, column("The number of tests in the row.")]


def fragility(
    request: Request,
    data: Data,
    load: Load = None,
    failed: Failed = None,
    censored: Survived = None,
    trials: Trials = None,
    hazard: HazardFile = None,
) -> Plan:
    """The probability of failure under a load, from pass-or-fail tests."""
    roles = request.open(data, load=load, failed=failed, censored=censored, trials=trials, by=request.by)
    found, asked = find_tests(roles), Query()
    if hazard is not None:
        curve = HazardCurve.of(hazard)
        curve.require_unit(load_unit(found.input.roles.get("load", "")), "those of the tests are")
        asked = Query(hazard=curve.record())
    return Plan(roles, found, counted_tests, lambda reading: {"fragility": _strength(reading).changed(query=asked)})


def _strength(reading: Reading) -> "Likelihood":
    return model_named("log_probit").of(checked_tests(reading.columns), reading.input)


def _split(prior: Any, stress: Any) -> tuple[Any, Any]:
    """The stress's priors and the strength's. ``median`` is the strength's, and a preset may serve both."""
    if not isinstance(prior, PriorSet) or prior.alternatives:
        return prior, prior
    own = {name: value for name, value in prior.items() if name in stress.reported}
    return own, {name: value for name, value in prior.items() if name not in own}


def _having(name: str, *tables: Roles) -> list[Roles]:
    return [each for each in tables if normal_name(name) in map(normal_name, each.table.headers)]


def stress_strength(
    request: Request,
    stresses: Annotated[str, Argument(help="The sample of stresses: a file or a bundled data set.", metavar="STRESS")],
    tests: Annotated[str, Argument(help="The pass-or-fail tests, in the same unit of load.", metavar="TESTS")],
    stress: Annotated[str | None, column("The stresses.")] = None,
    count: Annotated[str | None, column("The number of stresses in the row.")] = None,
    load: Load = None,
    failed: Failed = None,
    censored: Survived = None,
    trials: Trials = None,
    limit: Annotated[float | None, Option(help="The acceptance limit for Wilks' deterministic method.")] = None,
) -> int:
    """The probability that a lognormal stress exceeds a log-probit strength."""
    if limit is not None:
        real_number("--limit", limit, 0)
    workbooks = [name.lower().endswith((".xlsx", ".xlsm", ".xls", ".ods")) for name in (stresses, tests)]
    if request.sheet and not any(workbooks):
        raise InputError("--sheet applies to workbooks, and neither table is one.")
    if request.encoding and all(workbooks):
        raise InputError("--encoding applies to text files, and neither table is one.")
    roles = {"stress": stress, "count": count}, {"load": load, "failed": failed, "censored": censored, "trials": trials}
    sample, tested = (
        Roles.open(
            table,
            named,
            None,
            request.sheet if workbook else None,
            request.decimal,
            None if workbook else request.encoding,
        )
        for table, named, workbook in zip((stresses, tests), roles, workbooks)
    )
    for name, values in conditions_of(request.where).items():
        for each in _having(name, sample, tested) or [tested]:
            each.select({name: values})
    if request.cumulative:
        tested.cumulative = [tested.named("cumulative", name) for name in request.cumulative if name.lower() != "none"]
    for name in request.ignore or []:
        having = _having(name, sample, tested)
        for each in [each for each in having if each.named("ignore", name) not in each.taken.values()] or [tested]:
            each.ignore([name])
    observed, found = read_stresses(sample), find_tests(tested)
    announce(sample, observed.input)
    outcomes = counted_tests(found.columns, found.input)
    sources = (sample.source, tested.source)
    announce(tested, outcomes.input)

    from relzoo.diagnostics.prior_comparison import compare_results
    from relzoo.models.fracture.interference import stress_strength as combine
    from relzoo.reporting.delivery import deliver, fit_all
    from relzoo.spec.model_spec import ModelSpec

    sides = model_named("lognormal").of(observed), _strength(outcomes)
    priors = {label: _split(each, sides[0]) for label, each in request.priors.items()}
    described = [
        {label: ModelSpec.resolve(side, pair[at]) for label, pair in priors.items()} for at, side in enumerate(sides)
    ]
    first, second = (fit_all(each, request, source) for each, source in zip(described, sources))
    results = {label: combine(first[label], second[label], limit=limit) for label in priors}
    comparison = compare_results(results, None, 0.9) if len(results) > 1 else None
    return deliver(results, comparison, request, Extras())


COMMANDS = (
    Command(fragility, example="turbine_wheel_cracks --out wheels"),
    Command(stress_strength, (*SAMPLING, *READING), "simulated_ecr_stress simulated_fracture_tests --limit 15"),
)
