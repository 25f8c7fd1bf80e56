"""A warranty's length, held against the chart that it is for."""

from relzoo.core.errors import InputError


def checked_warranty(warranty: float | None, chart_ends: float | None) -> float | None:
    """The age beyond which no failure is forecast. ``chart_ends`` is that at which a chart's older cohorts stop."""
    if chart_ends is None:
        return warranty
    if warranty is None:
        raise InputError(
            f"The chart's older cohorts all stop at age {chart_ends:g}, so they are not in service at that age. If "
            f"that is the warranty, give --warranty {chart_ends:g} (warranty=), and the forecast counts the returns "
            "within it."
        )
    if warranty > chart_ends * (1 + 1e-9):
        raise InputError(
            f"The chart has no returns beyond age {chart_ends:g}, so it cannot say who is left in a warranty of "
            f"{warranty:g}. Add the later returns, or give a warranty of at most {chart_ends:g}."
        )
    return warranty
