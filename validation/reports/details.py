"""Pictures of an evaluation's detail tables."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from mpmodels.core.answers import Table
from mpmodels.core.wording import rough_text
from validation.reports.annotations import annotate
from validation.reports.labels import AROUND, FONT_SIZE, Space, extent
from validation.reports.style import (
    BLUE,
    GREY,
    INK,
    MOST_SERIES,
    RED,
    Picture,
    axis_name,
    canvas,
    legend,
    literal,
    panels,
    restyled,
    series,
)

_MOST_BARS = 20
_MOST_STEMS = 400
_MOST_LABELLED_POINTS = 40

Marks = Mapping[str, Decimal | None]  # As in a Drawing.


def detail_pictures(details: Mapping[str, Table], marks: Marks, subject: str) -> Iterator[Picture]:
    """The pictures of one design, which the captions call `subject`."""
    if table := details.get("importance"):
        yield _importance(table)
    if table := details.get("max_flow_distribution"):
        yield _demand(table, marks.get("max_flow_distribution"))
    if len(table := _costed_subsystems(details)) > 1:
        yield _subsystems(table, subject)
    if table := details.get("cost_distribution"):
        yield _bypass_cost(table, marks.get("cost_distribution"), subject)


def has_comparison(details: Mapping[str, Table]) -> bool:
    """Whether `compared_pictures` can set designs with tables like these side by side."""
    return bool(_costed_subsystems(details) or details.get("cost_distribution"))


def compared_pictures(designs: Mapping[str, Mapping[str, Table]], marks: Marks, subject: str) -> Iterator[Picture]:
    """Several designs in one picture, from the details of each by its name. The captions call them `subject`."""
    if len(tables := [table for details in designs.values() if (table := _costed_subsystems(details))]) > 1:
        yield _subsystems_of_many(tables, _share_drawn(len(tables), len(designs), subject))
    named = [
        (name, details["cost_distribution"]) for name, details in designs.items() if "cost_distribution" in details
    ]
    if len(named := named[:MOST_SERIES]) > 1:
        yield _bypass_costs(
            dict(named), marks.get("cost_distribution"), _share_drawn(len(named), len(designs), subject)
        )


def _share_drawn(drawn: int, total: int, subject: str) -> str:
    return f"the {total} {subject}" if drawn == total else f"the first {drawn} of the {total} {subject}"


def _costed_subsystems(details: Mapping[str, Table]) -> Table:
    """The table of subsystems, if it has the cost and the availability that its pictures show."""
    table = details.get("subsystems", [])
    has_costs = any(row.get("cost") for row in table)
    return table if has_costs and any(name.startswith("availability") for name in table[0]) else []


def _importance(table: Table) -> Picture:
    notes = annotate(None, {"importance": table})
    ranked = sorted(notes.weights.items(), key=lambda pair: -pair[1])[:_MOST_BARS]
    figure, axes = canvas(0.9 + 0.22 * len(ranked))
    bars = axes.barh(range(len(ranked)), [weight for _, weight in ranked], color=BLUE, height=0.65)
    axes.bar_label(bars, fmt=rough_text, padding=3, size=FONT_SIZE)
    axes.set_yticks(range(len(ranked)), [literal(element, 24) for element, _ in ranked])
    axes.set(xlabel=notes.weight_name, ylabel="element", ylim=(len(ranked) - 0.4, -0.6))
    axes.set_xlim(0, 1.1 * ranked[0][1] or 1)
    axes.grid(False, axis="y")
    caption = "The reliability gained when an element goes from its lowest level to its highest"
    caption += f", for the first {len(ranked)} of {len(table)} elements." if len(table) > len(ranked) else "."
    return Picture("importance", caption, figure)


def _demand(table: Table, demand: Decimal | None) -> Picture:
    figure, axes = canvas(3.8)
    flows = [row["flow"] for row in table]
    entries: list[tuple[Any, str]] = []
    for index, column in enumerate(name for name in table[0] if name.startswith("at_least")):
        look = series(index) | ({"marker": ""} if len(flows) > 60 else {})
        chances = [row[column] for row in table]
        # Up to and including a flow that can occur, the chance of meeting the demand is that flow's.
        axes.step([0, *flows], [1, *chances], where="pre", **restyled(look, marker=""))
        (marks,) = axes.plot(flows, chances, **restyled(look, linestyle="none"))
        entries.append(((axes.lines[-2], marks), axis_name(column.replace("at_least", "reliability"))))
    if demand is not None:
        entries.append((axes.axvline(float(demand), color=INK, linestyle=":"), f"the instance's demand, {demand}"))
    if all(float(flow).is_integer() for flow in flows):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="demand", ylabel="reliability", ylim=(-0.03, 1.03))
    legend(figure, entries)
    return Picture(
        "demand", "Reliability against demand: the chance that the maximum flow is at least that much.", figure
    )


def _subsystems(table: Table, subject: str) -> Picture:
    figure, axes = canvas(5)
    costs = [row["cost"] for row in table]
    names = [name for name in table[0] if name.startswith("availability")]
    heights = np.array([[row[name] for row in table] for name in names])
    axes.vlines(costs, heights[0], heights[-1], color=GREY, linewidth=0.8)
    entries = [
        (axes.plot(costs, heights[index], **restyled(series(index), linestyle="none"))[0], axis_name(name))
        for index, name in enumerate(names)
    ]
    axes.set(xlabel="cost of the subsystem", ylabel="availability of the subsystem")
    axes.margins(0.1)
    legend(figure, entries)
    if len(table) <= _MOST_LABELLED_POINTS:
        figure.draw_without_rendering()
        to_inches = axes.transData - figure.dpi_scale_trans
        points = [to_inches.transform(np.column_stack([costs, own])) for own in heights]
        space = Space()
        for point in np.vstack(points):
            space.take(point, [0.05, 0.05])
        stems = np.linspace(points[0], points[-1], 30).reshape(-1, 2)
        for row, point, height in zip(table, points[0], heights[0], strict=True):
            text = literal(row["subsystem"], 16)
            offsets = np.vstack([AROUND * (extent(text) + gap) for gap in (0.06, 0.2, 0.4, 0.6, 0.8)])
            if (centre := space.place(text, point + offsets, stems)) is None:
                continue
            offset = centre - point
            is_far = (np.abs(offset) > extent(text) + 0.1).any()
            leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5} if is_far else None
            look: dict[str, Any] = {"size": FONT_SIZE, "ha": "center", "va": "center", "arrowprops": leader}
            axes.annotate(text, (row["cost"], height), 72 * offset, textcoords="offset points", **look)
    return Picture(
        "subsystems", f"What each subsystem costs in {subject}, and how often it alone meets the demand.", figure
    )


def _bypass_cost(table: Table, limit: Decimal | None, subject: str) -> Picture:
    figure, (above, below) = panels(2, 2)
    costs, masses, totals = (
        np.array([float(row[key]) for row in table]) for key in ("cost", "probability", "cumulative")
    )
    if len(costs) <= _MOST_STEMS:
        above.vlines(costs, 0, masses, color=BLUE, linewidth=1.6)
        above.set_ylabel("probability")
    else:
        above.hist(costs, 100, weights=masses, color=BLUE)
        above.set_ylabel(f"probability, in bins of {np.ptp(costs) / 100:.3g}")
    above.set_ylim(0, None)
    below.step([costs[0], *costs], [0, *totals], where="post", color=BLUE)
    below.set(xlabel="bypass cost", ylabel="P(cost ≤ x)", ylim=(0, 1.04))
    mean = costs @ masses
    marks = [(mean, f"expected cost, {mean:.6g}", RED, "--")]
    if limit is not None:
        marks.append((float(limit), f"cost limit, {limit}", INK, ":"))
    entries = []
    for cost, label, colour, dashes in marks:
        above.axvline(cost, color=colour, linestyle=dashes)
        entries.append((below.axvline(cost, color=colour, linestyle=dashes), label))
    legend(figure, entries)
    return Picture("cost_distribution", f"The distribution of the bypass cost of {subject}.", figure)


def _subsystems_of_many(tables: list[Table], subject: str) -> Picture:
    """After Figures 6 to 8 of Sun, Li and Zio."""
    names = [name for name in tables[0][0] if name.startswith("availability")]
    figure, all_axes = panels(len(names), 3.2)
    entries = []
    for index, rows in enumerate(zip(*tables, strict=True)):
        # Colours and markers pair off differently in each round, so that 64 subsystems look distinct.
        look = {"color": series(index)["color"], "marker": series(index + index // MOST_SERIES)["marker"]}
        for name, axes in zip(names, all_axes, strict=True):
            points = sorted({(row["cost"], row[name]) for row in rows})
            (drawn,) = axes.plot(*zip(*points, strict=True), **look, linestyle="none", markerfacecolor="none")
            axes.set_ylabel(axis_name(name))
        entries.append((drawn, literal(rows[0]["subsystem"], 16)))
    all_axes[-1].set_xlabel("cost of the subsystem")
    if len(entries) <= _MOST_LABELLED_POINTS:
        legend(figure, entries)
    caption = f"Each subsystem's cost against its availability, over {subject}. One kind of mark is one subsystem."
    return Picture("subsystems_compared", caption, figure)


def _bypass_costs(tables: Mapping[str, Table], limit: Decimal | None, subject: str) -> Picture:
    """After Figure 3 of Levitin, Yeh and Dai."""
    figure, axes = canvas(4.8)
    entries: list[tuple[Any, str]] = []
    for index, (name, table) in enumerate(tables.items()):
        costs, totals = ([float(row[key]) for row in table] for key in ("cost", "cumulative"))
        (curve,) = axes.step(costs, totals, where="post", **series(index), markevery=(0.03 * index, 0.25))
        entries.append((curve, literal(name, 50)))
    if limit is not None:
        entries.append((axes.axvline(float(limit), color=INK, linestyle=":"), f"cost limit, {limit}"))
    axes.set(xlabel="bypass cost x", ylabel="P(cost ≤ x)")
    legend(figure, entries)
    return Picture("cost_distributions", f"The distributions of the bypass cost of {subject}.", figure)
