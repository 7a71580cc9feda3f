"""A front with other designs laid over it: a plane for two objectives, parallel coordinates for more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mpmodels.core.arrays import Floats
from mpmodels.core.results import SolveResult
from mpmodels.core.wording import counted
from validation.reports.style import GREY, INK, LIGHT, MOST_VECTOR_MARKS, Picture, axis_name, canvas, legend, restyled


@dataclass(frozen=True)
class Overlay:
    """Designs drawn alike. A `bold` overlay is one design that the reader should follow."""

    label: str
    values: Sequence[Mapping[str, float | None]]
    style: dict[str, Any]
    bold: bool = False

    def points(self, names: list[str]) -> Floats:
        rows = [[values.get(name) for name in names] for values in self.values]
        return np.array([row for row in rows if None not in row], dtype=float).reshape(-1, len(names))


def front_picture(found: SolveResult, others: Sequence[Overlay] = (), note: str = "", name: str = "front") -> Picture:
    title = "proven front" if found.status == "optimal" else "best designs found, not proven"
    style = {"color": LIGHT if others else GREY, "marker": "o", "linestyle": "-"}
    front = Overlay(f"{title} ({counted(len(found.solutions), 'design')})", [s.values for s in found.solutions], style)
    overlays = [overlay for overlay in (front, *others) if len(overlay.points(list(found.objectives)))]
    if len(found.objectives) == 2:
        figure, caption = _plane(found.objectives, overlays, front), "Each mark is a design."
    else:
        figure = _parallel(found.objectives, overlays)
        caption = "Each line is a design. Up is better on every axis, so a line is beaten by one nowhere below it."
        caption += " An axis without numbers has those of the one to its left."
    return Picture(name, f"{caption} {note}".strip(), figure)


def _plane(objectives: Mapping[str, str], overlays: list[Overlay], front: Overlay) -> Figure:
    figure, axes = canvas(5)
    names = list(objectives)
    entries = []
    for overlay in overlays:
        x, y = overlay.points(names).T
        look = {"markersize": 12 if overlay.bold else 7, "markerfacecolor": "none", "markeredgewidth": 1.3}
        if overlay is front:
            look = {"markersize": 4.5, "color": INK}
        (marks,) = axes.plot(
            x, y, **restyled(overlay.style | look, linestyle="none"), rasterized=len(x) > MOST_VECTOR_MARKS
        )
        entries.append((marks, overlay.label))
    labels = [f"{axis_name(name)} ({'higher' if objectives[name] == 'max' else 'lower'} is better)" for name in names]
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.locator_params(axis="x", nbins=7)
    legend(figure, entries)
    return figure


def _parallel(objectives: Mapping[str, str], overlays: list[Overlay]) -> Figure:
    figure, axes = canvas(5.4)
    names = list(objectives)
    figure.set_figwidth(max(figure.get_figwidth(), 1.15 * len(names)))
    every = np.vstack([overlay.points(names) for overlay in overlays])
    ticks = [_ticks(column, objectives[name] == "max") for name, column in zip(names, every.T, strict=True)]
    worst, best = np.array([[own[0], own[-1]] for own in ticks]).T
    entries = []
    for overlay in overlays:
        heights = (overlay.points(names) - worst) / (best - worst)
        colour, dashes = overlay.style["color"], overlay.style["linestyle"]
        look = {"color": colour, "linestyle": dashes, "linewidth": 2.6 if overlay.bold else 0.9}
        if colour == LIGHT and len(heights) <= 60:
            look["linewidth"] = 5  # Wide enough to show beside a line that lies on it.
        if overlay.bold:
            look |= {"marker": overlay.style["marker"], "markersize": 7, "markeredgecolor": "white"}
            axes.plot(heights.T, **look, zorder=6, clip_on=False)
        else:
            lines = [np.column_stack([range(len(names)), row]) for row in heights]
            opacity = float(np.clip((9 if colour in (LIGHT, GREY) else 4.5) / np.sqrt(len(lines)), 0.15, 0.9))
            axes.add_collection(LineCollection(lines, **look, alpha=opacity, rasterized=len(lines) > MOST_VECTOR_MARKS))
        entries.append((Line2D([], [], **restyled(look, linewidth=max(1.4, look["linewidth"]))), overlay.label))
    for position, own in enumerate(ticks):
        # Numbers that only repeat those of the axis before would cover lines for nothing.
        _draw_axis(axes, position, own, position in (0, len(ticks) - 1) or not np.array_equal(own, ticks[position - 1]))
    axes.set(xlim=(-0.45, len(names) - 0.55), ylim=(-0.04, 1.04), yticks=[], ylabel="better →")
    axes.set_xticks(range(len(names)), [axis_name(name).replace(" ", "\n", len(names) > 5) for name in names])
    axes.tick_params(length=0)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    legend(figure, entries)
    return figure


def _ticks(values: Floats, is_maximised: bool) -> Floats:
    """Round numbers that span the values, from the worst to the best."""
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-12 * high:
        low, high = (0.99 * low, min(1.0, 1.01 * high) if high <= 1 else 1.01 * high) if high else (0, 1)
    ticks = np.array(MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high))
    ticks = ticks[max(0, np.searchsorted(ticks, low, "right") - 1) : np.searchsorted(ticks, high) + 1]
    return ticks if is_maximised else ticks[::-1]


def _draw_axis(axes: Axes, position: int, ticks: Floats, is_numbered: bool) -> None:
    heights = np.linspace(0, 1, len(ticks))
    axes.plot([position] * len(ticks), heights, color=INK, linewidth=0.9, marker="_", zorder=3)
    if not is_numbered:
        return
    # Lines leave the first axis only to its right, so its numbers go on the left.
    side: dict[str, Any] = {"xytext": (7, 0), "ha": "left"} if position else {"xytext": (-7, 0), "ha": "right"}
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
    places = max(0, -int(np.floor(np.log10(abs(ticks[1] - ticks[0])) + 1e-3)))
    for tick, height in zip(ticks, heights, strict=True):
        text = f"{tick:,.{places}f}"
        axes.annotate(
            text, (position, height), textcoords="offset points", **side, va="center", size=8.5, bbox=backing, zorder=5
        )
