"""A system's structure as a reliability block diagram, from its paths or its cuts."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpmodels.core.answers import Design, Drawing
from mpmodels.core.wording import choice_parts
from validation.reports.labels import FONT_SIZE, extent
from validation.reports.style import BLUE, INK, WIDTH, Picture, ShownFigure, literal

MOST_BLOCKS = 150
_WIRE = 0.2  # Inches between two blocks.
_MOST_LINES = 4

Stage = Sequence[Sequence[str]]  # Branches in parallel, each of blocks in series. A diagram is stages in series.


def structure_picture(drawing: Drawing, design: Design | None, subject: str) -> Picture:
    if len(drawing.paths) > 1:
        stages: list[Stage] = [drawing.paths]
        meaning = "Each row is a path: the system works when all of some row work."
    elif drawing.paths:
        stages = [[[position]] for position in drawing.paths[0]]
        meaning = "The system works when all its subsystems work."
    else:
        stages = [[[position] for position in cut] for cut in drawing.cuts]
        meaning = "Each column is a cut: the system fails when all of some column fail."
    blocks = [position for stage in stages for branch in stage for position in branch]
    if len(set(blocks)) < len(blocks):
        meaning += " Blocks with the same name are one subsystem."
    labels = {position: _label(position, design) for position in blocks}
    opening = f"The structure, with {subject}." if design else "The structure."
    return Picture("structure", f"{opening} {meaning}", _diagram(stages, labels))


def _label(position: str, design: Design | None) -> str:
    parts = choice_parts(design[position]) if design and design.get(position) else []
    if len(parts) > _MOST_LINES:
        parts[_MOST_LINES - 1 :] = ["…"]
    return "\n".join(literal(line, 20) for line in (position, *parts))


def _diagram(stages: list[Stage], labels: dict[str, str]) -> Figure:
    """The stages from left to right, on as many rows as they need. Lengths are in inches."""
    block = [2 * max(extent(label)[side] for label in labels.values()) + 0.1 for side in (0, 1)]
    step = [size + _WIRE for size in block]
    stage_width = max(len(branch) for stage in stages for branch in stage) * step[0] + 2 * _WIRE
    per_row = max(1, int((WIDTH - 2 * _WIRE) // stage_width))
    rows = [stages[start : start + per_row] for start in range(0, len(stages), per_row)]
    heights = [max(map(len, row)) * step[1] + _WIRE for row in rows]
    width = len(rows[0]) * stage_width + 2 * _WIRE
    figure = ShownFigure(figsize=(width, sum(heights)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-_WIRE, width - _WIRE), ylim=(sum(heights), 0))
    axes.set_axis_off()
    top, wire = 0.0, [(-_WIRE, heights[0] / 2)]
    for row, height in zip(rows, heights, strict=True):
        middle = top + height / 2
        if top:  # Back from the end of the row above.
            wire += [(wire[-1][0], top), (0, top), (0, middle)]
        for number, stage in enumerate(row):
            left, right = number * stage_width + _WIRE / 2, (number + 1) * stage_width - _WIRE / 2
            _draw_wire(axes, [*wire, (left, middle)])
            for index, branch in enumerate(stage):
                y = middle + (index - (len(stage) - 1) / 2) * step[1]
                _draw_wire(axes, [(left, middle), (left, y), (right, y), (right, middle)])
                for place, position in enumerate(branch):
                    x = (left + right) / 2 + (place - (len(branch) - 1) / 2) * step[0]
                    _draw_block(axes, x, y, block, labels[position])
            wire = [(right, middle), (right + _WIRE / 2, middle)]
        top += height
    _draw_wire(axes, [*wire, (wire[-1][0] + _WIRE, wire[-1][1])])
    return figure


def _draw_wire(axes: Axes, points: list[tuple[float, float]]) -> None:
    axes.plot(*zip(*points, strict=True), color=INK, linewidth=0.9, zorder=1)


def _draw_block(axes: Axes, x: float, y: float, size: list[float], label: str) -> None:
    axes.bar(x, size[1], size[0], y - size[1] / 2, color="white", edgecolor=BLUE, linewidth=1.2, zorder=2)
    axes.text(x, y, label, size=FONT_SIZE, ha="center", va="center", zorder=3)
