"""Draw a plot of one panel on a new figure, or over other fits on the user's axes."""

from dataclasses import dataclass
from typing import cast
from weakref import WeakKeyDictionary

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from relzoo.core.errors import InputError
from relzoo.core.units import Unit
from relzoo.diagnostics.plots.canvas import BLUE, COLOURS, legend, log_scale, panels, plot_text, tick_text


@dataclass(frozen=True)
class _Drawn:
    """What some axes already show."""

    plot: str
    unit: Unit | None
    count: int


_DRAWN: WeakKeyDictionary[Axes, _Drawn] = WeakKeyDictionary()


def _recolour(artist: Artist, colour: str) -> None:
    """Give the posterior and the data the fit's own colour. Other colours have a meaning, and stay."""
    if (
        isinstance(artist, Line2D) and any(same_color(artist.get_color(), own) for own in (BLUE, "black"))
    ) or isinstance(artist, Collection | Patch):
        artist.set_color(colour)


class Layer:
    """One fit's part of a panel. Draw on ``ax``, and then call `finish`.

    A plot whose rows or lines are named by its own fit cannot be overlaid, and is ``alone``.
    """

    def __init__(
        self, plot: str, unit: Unit | None, ax: Axes | None, label: str | None, height: float = 3.4, alone: bool = False
    ) -> None:
        if ax is not None and not isinstance(ax, Axes):
            raise InputError(f"ax= takes one matplotlib Axes, not a {type(ax).__name__}.")
        self.ax = panels(height=height)[1][0] if ax is None else ax
        earlier = _DRAWN.get(self.ax) if self.ax.has_data() else None
        if earlier and (alone or earlier.plot != plot):
            raise InputError(f"These axes already show {earlier.plot}, and {plot} cannot be drawn over it.")
        if earlier and earlier.unit and unit and not unit.same_as(earlier.unit):
            raise InputError(f"These axes are in {earlier.unit.plural}, and this fit is in {unit.plural}.")
        self._position = earlier.count if earlier else 0
        _DRAWN[self.ax] = _Drawn(plot, unit or (earlier.unit if earlier else None), self._position + 1)
        self._label, self._alone, self._before = label, alone, set(self.ax.get_children())
        self._limits = {"x": self.ax.get_xlim(), "y": self.ax.get_ylim()}
        self.ax.set_autoscale_on(True)

    def finish(self) -> Figure:
        """Colour and name what was drawn, and keep the earlier fits in view."""
        drawn = [artist for artist in self.ax.get_children() if artist not in self._before]
        if self._position:
            for artist in drawn:
                _recolour(artist, COLOURS[self._position % len(COLOURS)])
            self._widen()
        if self._label is not None and self._alone:
            self.ax.set_title(plot_text(self._label, 80), fontsize=9, loc="left")
        elif self._label is not None or self._position:
            self._name(drawn)
        return cast(Figure, self.ax.get_figure(root=True))

    def _name(self, drawn: list[Artist]) -> None:
        for artist in drawn:
            artist.set_label("_nolegend_")
        main = next((artist for artist in drawn if isinstance(artist, Line2D)), drawn[0])
        name = f"fit {self._position + 1}" if self._label is None else plot_text(self._label)
        main.set_label(f" {name}" if name.startswith("_") else name)  # matplotlib hides a leading underscore
        legend(self.ax)

    def _widen(self) -> None:
        for which, before in self._limits.items():
            axis = self.ax.xaxis if which == "x" else self.ax.yaxis
            ends = [*before, *axis.get_view_interval()]
            if axis.get_scale() == "log" and getattr(axis.get_major_formatter(), "func", None) is tick_text:
                log_scale(self.ax, which, (min(ends), max(ends)))
            else:
                self.ax.set(**{f"{which}lim": (min(ends), max(ends))})
