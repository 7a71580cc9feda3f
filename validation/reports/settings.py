"""Values against a setting: a tabulation's budgets and demands, or a reduction's steps."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mpmodels.core.wording import complement_of, number_text
from validation.reports.style import INK, MOST_PANELS, MOST_SERIES, Picture, axis_name, legend, literal, panels, series

if TYPE_CHECKING:
    from mpmodels.api.reduction import ReductionStep
    from mpmodels.api.tabulation import Entry


def setting_pictures(entries: list["Entry"]) -> Iterator[Picture]:
    """For each setting that varies, the best of each objective against it, with a line for each of the others."""
    known = [entry for entry in entries if any(value is not None for value in entry.values.values())]
    for key in known[0].settings if known else ():
        if len({entry.settings[key] for entry in entries}) > 1:
            yield _against(key, known, has_gaps=len(known) < len(entries))


def _against(key: str, entries: list["Entry"], has_gaps: bool) -> Picture:
    names = [name for name in entries[0].bounds if not name.startswith(("unreliability", "unavailability"))][
        :MOST_PANELS
    ]
    lines: dict[str, list[Entry]] = {}
    for entry in entries:
        label = ", ".join(f"{other} {number_text(value)}" for other, value in entry.settings.items() if other != key)
        lines.setdefault(label, []).append(entry)
    shown = [list(lines)[index] for index in np.unique(np.linspace(0, len(lines) - 1, MOST_SERIES).round().astype(int))]
    figure, all_axes = panels(len(names), max(1.5, 3.4 / len(names)))
    unproven = {entry.status for entry in entries} - {"optimal", "exact"}
    for name, axes in zip(names, all_axes, strict=True):
        for index, label in enumerate(shown):
            points = _best(lines[label], key, name)
            look = series(index)
            axes.plot([x for x, _, _ in points], [y for _, y, _ in points], **look)
            for x, y, _ in (point for point in points if point[2] in unproven):
                axes.plot(x, y, **look, markerfacecolor="white")
        axes.set_ylabel(axis_name(name))
    all_axes[-1].set_xlabel(axis_name(key))
    if all(float(entry.settings[key]).is_integer() for entry in entries):
        all_axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    keys: list[tuple[Any, str]] = [
        (Line2D([], [], **series(i)), literal(text, 60)) for i, text in enumerate(shown) if text
    ]
    if unproven:
        keys.append((Line2D([], [], linestyle="none", marker="o", color=INK, mfc="white"), "hollow: not proven"))
    if keys:
        legend(figure, keys)
    caption = f"The {'value' if entries[0].status in ('exact', 'bounded') else 'best value'} at each {key}."
    if len(shown) < len(lines):
        caption += f" Of {len(lines)} lines, {len(shown)} are drawn."
    if has_gaps:
        caption += " A setting without a feasible design or an exact value has no mark."
    return Picture(f"against_{key}", caption, figure)


def _best(entries: list["Entry"], key: str, name: str) -> list[tuple[float, float, str]]:
    """A front has several entries at one setting. Of those, the highest probability or the lowest amount."""
    points = [(e.settings[key], value, e.status) for e in entries if (value := e.values.get(name)) is not None]
    points.sort(key=lambda point: (point[0], point[1] if complement_of(name) else -point[1]))
    return list({point[0]: point for point in points}.values())


def reduction_pictures(steps: list["ReductionStep"]) -> Iterator[Picture]:
    labels = {
        "reliability": "reliability of\nthe best routing",
        "network_reliability": "chance that\nsome routing fits",
    }
    curves = {
        label: points
        for name, label in labels.items()
        if (points := [(step.step, value) for step in steps if (value := getattr(step, name)) is not None])
    }
    if not curves or len(steps) < 2:
        return
    figure, all_axes = panels(len(curves), 2.1)
    for axes, (label, points) in zip(all_axes, curves.items(), strict=True):
        axes.plot(*zip(*points, strict=True), **series(0))
        axes.set_ylabel(label)
        if axes.get_ylim()[1] > 1:  # A flat curve gets a wide margin, which no probability could reach.
            axes.set_ylim(top=1 + (1 - axes.get_ylim()[0]) / 30)
    all_axes[-1].set_xlabel("chains removed")
    all_axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    yield Picture("reduction", "What each step of the reduction loses. Step 0 is the original network.", figure)
