"""The default priors of degradation. ``size`` is the range of the levels, and ``length`` that of the clock."""

import math

from relzoo.models.degradation_paths.records import Scales
from relzoo.priors import Prior, half_normal, lognormal, normal, uniform


def of_paths(first: float, size: float, length: float, *, lognormal_drifts: bool) -> dict[str, Prior]:
    """One for each parameter that any form of the model has. ``first`` is a typical first reading."""
    drift = lognormal(math.log(abs(size) / length / 2), 2) if lognormal_drifts else normal(0, 3 * size / length)
    return {
        "start": normal(first, 3 * size),
        "start_sd": half_normal(size / 2),
        "drift": drift,
        "drift_log_sd": half_normal(0.7),
        "correlation": uniform(-1, 1),
        "power": lognormal(0, 0.7),
        "drift_sd": half_normal(size / length / 2),
        "wiener_sd": half_normal(size / math.sqrt(length) / 2),
        "error_sd": half_normal(size / 4),
    }


def with_signs(priors: dict[str, Prior], size: float, length: float, *, lognormal_drifts: bool) -> dict[str, Prior]:
    """Roughly where the likelihood's maximum lies, if each spread has a sign and the correlation is an angle."""
    ranges = dict(priors)
    for name in (name for name in priors if name.endswith("_sd")):
        typical = priors[name].parameters[0] / 5
        ranges[name] = normal(typical, typical)
    if not lognormal_drifts:
        ranges["drift"] = normal(size / length / 2, size / length)
    if "correlation" in ranges:
        ranges["correlation"] = normal(0, 0.7)
    return ranges


def meaning_of_drift(scales: Scales, *, estimated_power: bool) -> str:
    """The scales on which the priors are stated, in a sentence."""
    level = "the log of the measure" if scales.log_measure else "the measure"
    level = f"minus {level}, since it falls" if scales.sign < 0 else level
    clock = f"ln(time / {scales.first_time:g})" if scales.log_time else "time"
    if estimated_power or scales.power != 1:
        power = "power" if estimated_power else f"{scales.power:g}"
        clock = f"{scales.last_time:g} × (time / {scales.last_time:g})^{power}"
    return f"The level is {level}, and the drift is its rise for each unit of {clock}."
