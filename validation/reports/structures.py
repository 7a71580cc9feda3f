"""A system's structure as a reliability block diagram."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpmodels.core.answers import BlockGroup, Design
from mpmodels.core.wording import choice_parts
from validation.reports.labels import FONT_SIZE, extent
from validation.reports.style import BLUE, INK, WIDTH, Picture, ShownFigure, literal

MOST_BLOCKS = 150
_WIRE = 0.2  # Inches between two blocks.
_MOST_LINES = 4

Item = BlockGroup | str


def structure_picture(group: BlockGroup, design: Design | None, subject: str) -> Picture:
    meaning = "The system works when working blocks lead from the left end to the right."
    if len(set(names := group.names)) < len(names):
        meaning += " Blocks with the same name are one and the same."
    opening = f"The structure, with {subject}." if design else "The structure."
    layout = _Layout({name: _label(name, design) for name in names})
    return Picture("structure", f"{opening} {meaning}", layout.figure(_stages(group)))


def _label(position: str, design: Design | None) -> str:
    parts = choice_parts(design[position]) if design and design.get(position) else []
    if len(parts) > _MOST_LINES:
        parts[_MOST_LINES - 1 :] = ["…"]
    return "\n".join(literal(line, 20) for line in (position, *parts))


def _stages(item: Item) -> list[Item]:
    """What stands in series at the top, however it was nested."""
    return (
        [stage for each in item.items for stage in _stages(each)]
        if isinstance(item, BlockGroup) and item.in_series
        else [item]
    )


class _Layout:
    """Lengths are in inches. An item's size includes the wire on both sides of it."""

    def __init__(self, labels: dict[str, str]) -> None:
        self.labels = labels
        self.block = [2 * max(extent(label)[side] for label in labels.values()) + 0.1 for side in (0, 1)]

    def figure(self, stages: list[Item]) -> Figure:
        """The stages from left to right, on as many rows as they need."""
        rows = [BlockGroup(True, (stages[0],))]
        for stage in stages[1:]:
            longer = BlockGroup(True, (*rows[-1].items, stage))
            rows[-1:] = (
                [longer] if self._size(longer)[0] <= WIDTH - 2 * _WIRE else [rows[-1], BlockGroup(True, (stage,))]
            )
        widths, heights = zip(*((width, height + _WIRE) for width, height in map(self._size, rows)), strict=True)
        figure = ShownFigure(figsize=(max(widths) + 2 * _WIRE, sum(heights)))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-_WIRE, max(widths) + _WIRE), ylim=(sum(heights), 0))
        axes.set_axis_off()
        top, end = 0.0, (-_WIRE, heights[0] / 2)
        for row, width, height in zip(rows, widths, heights, strict=True):
            middle = top + height / 2
            _draw_wire(
                axes, [end, *([(end[0], top), (0, top)] if top else []), (0, middle)]
            )  # Back from the row above.
            self._draw(axes, row, 0, middle)
            top, end = top + height, (width, middle)
        _draw_wire(axes, [end, (end[0] + _WIRE, end[1])])
        return figure

    def _size(self, item: Item) -> tuple[float, float]:
        if isinstance(item, str):
            return self.block[0] + _WIRE, self.block[1] + _WIRE
        widths, heights = zip(*map(self._size, item.items), strict=True)
        if item.in_series:
            return sum(widths), max(heights)
        return max(widths) + _WIRE + (2 * extent(item.caption)[0] + _WIRE if item.caption else 0), sum(heights)

    def _draw(self, axes: Axes, item: Item, left: float, middle: float) -> None:
        (width, height), text = self._size(item), {"size": FONT_SIZE, "ha": "center", "va": "center", "zorder": 3}
        if isinstance(item, str):
            _draw_wire(axes, [(left, middle), (left + width, middle)])
            x, (wide, high) = left + width / 2, self.block
            axes.bar(x, high, wide, middle - high / 2, color="white", edgecolor=BLUE, linewidth=1.2, zorder=2)
            axes.text(x, middle, self.labels[item], text)
        elif item.in_series:
            for each in item.items:
                self._draw(axes, each, left, middle)
                left += self._size(each)[0]
        else:
            start, inner, top = left + _WIRE / 2, max(self._size(each)[0] for each in item.items), middle - height / 2
            for each in item.items:
                own, high = self._size(each)
                x, y, top = start + (inner - own) / 2, top + high / 2, top + high
                _draw_wire(axes, [(left, middle), (start, middle), (start, y), (x, y)])
                self._draw(axes, each, x, y)
                _draw_wire(axes, [(x + own, y), (start + inner, y), (start + inner, middle), (left + width, middle)])
            if item.caption:
                box = {"boxstyle": "round", "facecolor": "white", "edgecolor": INK}
                axes.text((start + inner + left + width) / 2, middle, item.caption, text, bbox=box)


def _draw_wire(axes: Axes, points: list[tuple[float, float]]) -> None:
    axes.plot(*zip(*points, strict=True), color=INK, linewidth=0.9, zorder=1)
