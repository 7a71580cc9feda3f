"""What all pictures share. Series differ in marker and dash as well as in colour, so that they survive a grey print."""

import base64
import io
import warnings
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

WIDTH = 9.0
INK, GREY, LIGHT = "#1a1a1a", "#777777", "#c4c4c4"
BLUE, RED = "#0072b2", "#d55e00"
SETTINGS: Any = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#ececec",
    "legend.frameon": False,
    "text.usetex": False,
    "text.parse_math": True,
}
# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
_COLOURS = (BLUE, RED, "#009e73", "#cc79a7", INK, "#e69f00", "#56b4e9", GREY)
_MARKERS = "os^Dv<P>"
_DASHES = ("-", "--", "-.", ":", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 2)), (0, (7, 1, 2, 1)))
MOST_SERIES = len(_COLOURS)
MOST_PANELS = 6
MOST_VECTOR_MARKS = 1500  # More would make an SVG of megabytes, so they become an image inside it.

PERCENT = FuncFormatter(lambda share, _: f"{100 * share:g}%")


class ShownFigure(Figure):
    """A figure that a notebook shows by itself. A plain one needs pyplot's back end or a magic command."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=100)
        return stream.getvalue()


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure


def series(index: int) -> dict[str, Any]:
    index %= MOST_SERIES
    return {"color": _COLOURS[index], "marker": _MARKERS[index], "linestyle": _DASHES[index]}


def restyled(look: dict[str, Any], **changes: Any) -> dict[str, Any]:
    return look | changes


def literal(text: object, most: int = 40) -> str:
    """Users' text for a label: on one line, shortened in the middle, and never read as mathematics."""
    shown = "".join(character if character.isprintable() else " " for character in str(text))
    if len(shown) > most:
        shown = f"{shown[: most // 2]}…{shown[len(shown) - (most - 1) // 2 :]}"
    return shown.replace("$", r"\$")


def axis_name(name: str) -> str:
    return literal(name.replace("_", " "))


def canvas(height: float) -> tuple[Figure, Axes]:
    """A figure that pyplot does not know of, so that it needs no display and is freed like any object."""
    figure = ShownFigure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.add_subplot()


def panels(count: int, height: float) -> tuple[Figure, list[Axes]]:
    """Panels one above the other, each `height` inches high, over one horizontal axis."""
    figure = ShownFigure(figsize=(WIDTH, 0.9 + count * height), layout="constrained")
    return figure, list(figure.subplots(count, 1, sharex=True, squeeze=False)[:, 0])


def legend(figure: Figure, entries: list[tuple[Any, str]], where: Any = "outside lower center") -> None:
    """Below the picture, where it can cover nothing: in one row if that fits."""
    handles, labels = zip(*entries, strict=True)
    widths = [len(label) + 9 for label in labels]
    columns = len(entries) if sum(widths) <= 110 else max(1, 110 // max(widths))
    figure.legend(handles, labels, loc=where, ncols=columns, handlelength=3)


def image_address(figure: Figure) -> str:
    """The figure as a data address. As an image, an SVG can neither run a script nor clash with another's ids."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        svg = _svg(figure, "path")
        # Outlines look the same everywhere, but only the browser has fonts for scripts such as Chinese.
        if any("missing from" in str(warning.message) for warning in caught):
            svg = _svg(figure, "none")
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _svg(figure: Figure, fonts: str) -> bytes:
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": fonts, "svg.hashsalt": "mpmodels"}):
        figure.savefig(stream, format="svg", dpi=200, metadata={"Date": None})
    return stream.getvalue()
