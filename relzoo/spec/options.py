"""What a model holds beside its columns: its own settings, and apart from them what a command was asked."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from typing import Self, get_args, get_type_hints

from relzoo.core.arrays import Json

type At = str | Mapping[str, object] | None  # conditions of use, as in "celsius=50, supplier=B"


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """A kind adds its own fields, with values that JSON can hold or records of those. ``labels`` name the rows."""

    labels: list[str] | None = None

    @property
    def structure(self) -> Hashable:
        """The settings that change the model's formulas, such as the names of its terms."""
        return ()

    def for_other_rows(self, labels: list[str] | None) -> Self:
        """The same settings, without whatever named the rows."""
        return replace(self, labels=labels)


@dataclass(frozen=True, kw_only=True)
class Query:
    """The questions on a command's line. They are saved with its fit, so that a later report answers them too.

    ``at`` has conditions of use, and ``at_values`` the values of a curve's one covariate. ``forecast`` is a horizon.
    ``reliability_at`` has times, each under the text in which it was given. ``stands_for_fleet`` marks one rate
    that was fitted only because the table had one row. ``hazard`` is the record of a hazard curve.
    """

    at: At = None
    at_values: Sequence[float] = ()
    forecast: float | None = None
    reliability_at: Mapping[str, float] = field(default_factory=dict)
    stands_for_fleet: bool = False
    hazard: Json | None = None
    remaining_life: bool = False


NO_QUERY = Query()


def saved_record(options: ModelOptions, query: Query) -> Json:
    """Both, as a saved fit holds them."""
    return asdict(options) | {name: value for name, value in asdict(query).items() if value}


def _record[R](kind: type[R], saved: Json) -> R:
    """A dataclass from its fields, of which some may be dataclasses themselves."""
    hints, values = get_type_hints(kind), dict(saved)
    for name, value in saved.items():
        for inner in (hints[name], *get_args(hints[name])):
            if value is not None and isinstance(inner, type) and is_dataclass(inner):
                values[name] = _record(inner, value)
    return kind(**values)


def restored[S: ModelOptions](kind: type[S], record: Json) -> tuple[S, Query]:
    """The inverse of `saved_record`."""
    questions = {each.name for each in fields(Query)}
    asked = {name: value for name, value in record.items() if name in questions}
    own = {name: value for name, value in record.items() if name not in questions}
    return _record(kind, own), Query(**asked)
