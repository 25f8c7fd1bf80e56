"""What is said of a fit of degradation."""

import pandas as pd

from relzoo.core.arrays import Json
from relzoo.core.errors import InputError
from relzoo.core.readback import count_text
from relzoo.core.units import after, headed
from relzoo.inference.fit import Fit
from relzoo.inference.joint_draws import JointDraws
from relzoo.inference.mle import estimate
from relzoo.models.degradation_paths.destructive import Destructive
from relzoo.models.degradation_paths.paths import Degradation, FromKnownStart
from relzoo.models.degradation_paths.results import NEEDS, remaining_life
from relzoo.models.lifetimes.analysis import LifetimeAnalysis
from relzoo.models.lifetimes.results import B_LIVES, b_life
from relzoo.reporting.analysis import Analysis, BasicEvents, EventDraws, EventTime, Findings, stated
from relzoo.reporting.layout import Block, Figure, Section, Table

MODELS = (Degradation, FromKnownStart, Destructive)
_REMAINING = "How much longer each unit will last after its last reading"


def _lives(fit: Fit) -> pd.DataFrame:
    table = fit.once("lives", lambda: b_life(fit, B_LIVES))
    return table.rename(index="B{:g}".format).rename_axis(headed("life", fit.likelihood.unit))


def _remaining(fit: Fit) -> pd.DataFrame:
    return pd.DataFrame() if isinstance(fit.likelihood, Destructive) else remaining_life(fit)


def _soonest(fit: Fit) -> pd.DataFrame:
    """The units that have not failed, in the order in which they are likely to."""
    if isinstance(fit.likelihood, Destructive):
        return pd.DataFrame()
    return remaining_life(fit)[~fit.require(Degradation, NEEDS).fleet.failed].sort_values("p50", kind="stable")


def _refuse_a_known_unit(fit: Fit, unit: str | None) -> None:
    if not isinstance(fit.likelihood, Destructive) and unit in fit.require(Degradation, NEEDS).options.units:
        raise InputError(f"A tree takes a new unit by some age, and {unit!r} is the name of one that was read.")


class DegradationAnalysis(Analysis[Fit]):
    maximum_in_terminal = True

    def answer(self, result: Fit) -> str:
        model = result.require(Degradation, NEEDS)
        unit = after(result.likelihood.unit)
        opening = f"{model.where()}, one" if model.terms else "One"
        sentence = f"{opening} new unit in ten fails by {stated(_lives(result).loc['B10'], unit)}, the B10 life."
        if not len(soonest := _soonest(result)):
            return sentence
        left = stated(soonest.iloc[0], unit)
        return f"{sentence} The next to fail is likely to be {soonest.index[0]}, after a further {left}."

    def batch_keys(self, result: Fit) -> Json:
        return {"lives": _lives(result).to_dict("index")}

    def json_keys(self, result: Fit, summary: pd.DataFrame) -> Json:
        return self.batch_keys(result) | {"remaining": _remaining(result).to_dict("index")}

    def terminal(self, result: Fit) -> list[str | pd.DataFrame]:
        soonest = _soonest(result).iloc[:5]
        model = result.require(Degradation, NEEDS)
        rescaled = model.scales.sign < 0 or model.scales.log_measure or model.scales.log_time
        rescaled = rescaled or model.scales.power != 1 or "power" in model.reported
        notes = model.prior_notes(result.zoo_spec.priors)[:1] if rescaled else []
        return [*notes, _lives(result), *([f"{_REMAINING}, soonest first:", soonest] if len(soonest) else [])]

    def findings(self, result: Fit) -> Findings:
        from relzoo.models.degradation_paths import plots

        model = result.require(Degradation, NEEDS)
        maximum, left = estimate(result, None), _remaining(result)
        figure = Figure(plots.paths(result), "The readings should follow the course of the forecasts.", lead=True)
        classical: list[Block] = [
            f"{maximum.display()[0]}.",
            *([Table(maximum.table[["estimate", "se"]])] if maximum.exists else []),
        ]
        return Findings(
            [f"{count_text(len(model.counts), 'reading')} of {count_text(len(model.options.units), 'unit')}."],
            [
                Section(
                    "Life of a new unit", [figure, Table(_lives(result), "B10 is the age by which 10% have failed.")]
                ),
                Section("Remaining life", [Table(left, f"{_REMAINING}; 0 if it has failed.")] if len(left) else []),
                Section("Maximum likelihood", classical),
            ],
        )

    def basic_events(
        self, result: Fit, unit: object, distribution: str, mission_time: float | None = None
    ) -> BasicEvents:
        return LifetimeAnalysis().basic_events(result, unit, distribution, mission_time)

    def event_time(self, result: Fit, unit: str | None) -> EventTime | None:
        _refuse_a_known_unit(result, unit)
        return LifetimeAnalysis().event_time(result, unit)

    def event(self, result: Fit, joint_draws: JointDraws, unit: str | None, mission_time: float | None) -> EventDraws:
        _refuse_a_known_unit(result, unit)
        return LifetimeAnalysis().event(result, joint_draws, unit, mission_time)


ANALYSES = {Degradation: DegradationAnalysis()}
