"""The network, with a design and each element's importance or current."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mpmodels.core.arrays import Floats
from mpmodels.core.network import Network
from validation.reports.annotations import Annotations
from validation.reports.labels import AROUND, FONT_SIZE, Space, extent
from validation.reports.layout import edge_curves, node_positions
from validation.reports.style import BLUE, GREY, INK, RED, WIDTH, Picture, ShownFigure, legend, restyled

MOST_DRAWN = 800  # Edges, or nodes.
_MOST_LABELLED_EDGES = 45
_MOST_EDGES_ALL_LABELLED = 20  # In a larger network, an edge of no importance goes without.
_MOST_LEADERS = 15  # Labels that may stand beside their edge, with a line to it.
_MOST_LABELLED_NODES = 60
_MARGINS = np.array([0.8, 0.35])
_LEGEND = 0.55
_BESIDE = np.vstack([radius * AROUND for radius in (0.25, 0.4, 0.55, 0.7, 0.9)])  # From the middle of an edge.
_LABEL_STEPS = [20, 18, 22, 16, 24, 14, 26, 12, 28, 10, 30]  # Points of a curve, from its middle outwards.
_TERMINALS: dict[str, dict[str, Any]] = {
    "source": {"facecolor": INK, "boxstyle": "square"},
    "sink": {"facecolor": "white", "boxstyle": "square", "linewidth": 2.2},
}
_INNER_NODES: dict[str, dict[str, Any]] = {
    "node with a capacity": {"facecolor": "#d0d0d0", "boxstyle": "round,rounding_size=0.8"},
    "node": {"facecolor": "white", "boxstyle": "round,rounding_size=0.8"},
}
_EDGES: dict[str, dict[str, Any]] = {
    "edge": {"color": BLUE, "linestyle": "-"},
    "unused edge": {"color": GREY, "linestyle": (0, (2.5, 1.5))},
    "removed edge": {"color": RED, "linestyle": ":"},
}


def network_picture(network: Network, terminals: Mapping[str, str], notes: Annotations, subject: str) -> Picture:
    """`terminals` gives some nodes a role, such as "source", which the legend names."""
    roles = _all_roles(network, terminals, notes)
    sources = {node for node, role in terminals.items() if role == "source"}
    width = WIDTH + 2 * (len(network.edges) > 20)
    positions = node_positions(network, sources, width - 2 * _MARGINS[0])
    curves = edge_curves(network, positions)
    every = np.vstack([*curves, *positions.values()])
    low, high = every.min(axis=0) - _MARGINS, every.max(axis=0) + _MARGINS
    # The axes fill the figure above the legend, so that their units are inches.
    figure = ShownFigure(figsize=(high[0] - low[0], high[1] - low[1] + _LEGEND))
    share = _LEGEND / figure.get_figheight()
    axes = figure.add_axes((0, share, 1, 1 - share), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()

    painter = _Painter(axes, network, notes)
    halves = painter.nodes(positions, roles)
    painter.edges(curves, halves)
    painter.edge_labels(curves)
    legend(figure, [(handle, key) for key, handle in painter.keys.items()], "lower center")
    return Picture("network", _caption(notes, subject, painter.is_abridged), figure)


def _all_roles(network: Network, terminals: Mapping[str, str], notes: Annotations) -> dict[str, str]:
    """Each node's role, the terminals first so that they get their labels."""
    roles = dict(terminals)
    failing, edges = network.failing_nodes, {edge.id for edge in network.edges}
    for node in network.node_ids:
        can_fail = node in failing or notes.node_element(node, edges) in notes.choices
        roles.setdefault(node, "node with a capacity" if can_fail else "node")
    return roles


def _caption(notes: Annotations, subject: str, is_abridged: bool) -> str:
    sentences = [f"The network, with {subject}." if notes.choices else "The network."]
    if notes.choices:
        follows = "the commodities that use it" if notes.has_routes else "what is placed there"
        sentences.append(f"Each id is followed by {follows}.")
    if notes.weight_name:
        sentences.append(f"An edge's width, and the number under an id, show its {notes.weight_name}.")
    if is_abridged:
        sentences.append("Where room is short, labels are cut or left out.")
    return " ".join(sentences)


class _Painter:
    def __init__(self, axes: Axes, network: Network, notes: Annotations) -> None:
        self.axes, self.network, self.notes = axes, network, notes
        self.space = Space()
        self.keys: dict[str, Line2D] = {}
        self.is_large = self.is_abridged = len(network.edges) > _MOST_LABELLED_EDGES

    def nodes(self, positions: dict[str, Floats], roles: dict[str, str]) -> dict[str, Floats]:
        halves, edges = {}, {edge.id for edge in self.network.edges}
        for node, role in roles.items():
            is_named = role not in _INNER_NODES or len(roles) <= _MOST_LABELLED_NODES
            labels = self.notes.labels(self.notes.node_element(node, edges), node) if is_named else []
            text = next((text for text in labels if not self.space.overlap(positions[node], extent(text))), "")
            self.is_abridged |= [text] != labels[:1]
            halves[node] = _draw_node(self.axes, positions[node], text, role)
            self.space.take(positions[node], halves[node])
            self.keys[role] = _node_mark(role)
        return halves

    def edges(self, curves: list[Floats], halves: dict[str, Floats]) -> None:
        notes = self.notes
        weights = [notes.weights.get(edge.id, 0) for edge in self.network.edges]
        widths = 0.7 + 4.3 * np.array(weights) / max(weights) if any(weights) else np.full(len(weights), 1.6)
        for edge, curve, width in zip(self.network.edges, curves, widths, strict=True):
            meaning = "edge"
            if edge.id in notes.removed:
                meaning = "removed edge"
            elif notes.has_routes:
                meaning = "edge on a route" if edge.id in notes.choices else "unused edge"
            look = _EDGES.get(meaning, _EDGES["edge"]) | {"linewidth": width}
            self.axes.plot(*curve.T, **look, solid_capstyle="butt", zorder=1)
            self.keys[meaning] = Line2D([], [], **restyled(look, linewidth=2))
            if edge.directed:
                self.space.take(_draw_arrow(self.axes, curve, halves[edge.head], look), [0.06, 0.06])

    def edge_labels(self, curves: list[Floats]) -> None:
        """The edges that matter most choose their places first, and beside the edge if there is no room on it."""
        notes, ids = self.notes, [edge.id for edge in self.network.edges]
        order = sorted(range(len(ids)), key=lambda i: (ids[i] not in notes.choices, -notes.weights.get(ids[i], 0)))
        if len(ids) > _MOST_EDGES_ALL_LABELLED and any(notes.weights.values()):
            order = [
                i for i in order if ids[i] in notes.choices or ids[i] in notes.removed or notes.weights.get(ids[i])
            ]
            self.is_abridged |= len(order) < len(ids)
        for rank, index in enumerate(order[:_MOST_LEADERS] if self.is_large else order):
            others = np.vstack([np.empty((0, 2)), *curves[:index], *curves[index + 1 :]])
            texts, curve = notes.labels(ids[index], ids[index]), curves[index]
            if self._label(texts[0], curve[_LABEL_STEPS], others):
                continue
            middle = curve[_LABEL_STEPS[0]]
            if rank < _MOST_LEADERS and self._label(texts[0], middle + _BESIDE, np.vstack(curves), middle):
                continue
            self.is_abridged = True
            for text in texts[1:]:
                if self._label(text, curve[_LABEL_STEPS], others):
                    break

    def _label(self, text: str, centres: Floats, lines: Floats, points_to: Floats | None = None) -> bool:
        """Write the text at a free one of the centres, and say whether there was one."""
        low, high = np.array([self.axes.get_xlim(), self.axes.get_ylim()]).T
        inside = ((centres - extent(text) > low) & (centres + extent(text) < high)).all(axis=1)
        centre = self.space.place(text, centres[inside], lines)
        if centre is None:
            return False
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.2}
        self.axes.text(centre[0], centre[1], text, size=FONT_SIZE, ha="center", va="center", bbox=backing, zorder=3)
        if points_to is not None:
            self.axes.plot(*np.array([points_to, centre]).T, color=INK, lw=0.5, marker=".", markevery=[0], zorder=2.5)
        return True


def _node_look(role: str) -> dict[str, Any]:
    """A role of a kind's own, such as "terminal", looks like a source."""
    return (_TERMINALS | _INNER_NODES).get(role, _TERMINALS["source"])


def _node_mark(role: str, size: float = 9) -> Line2D:
    look = _node_look(role)
    marker = "s" if look["boxstyle"] == "square" else "o"
    return Line2D(
        [], [], ls="none", marker=marker, ms=size, mfc=look["facecolor"], mec=INK, mew=look.get("linewidth", 0.8)
    )


def _draw_node(axes: Axes, position: Floats, text: str, role: str) -> Floats:
    """Draws the node, and gives half its width and height."""
    if not text:
        mark = _node_mark(role, 5)
        mark.set_data(*position[:, None])
        axes.add_line(mark)
        return np.array([0.04, 0.04])
    box: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.8} | _node_look(role)
    box["boxstyle"] += ",pad=0.4"
    colour = "white" if box["facecolor"] == INK else INK
    x, y = position
    axes.text(x, y, text, size=FONT_SIZE, color=colour, ha="center", va="center", bbox=box, zorder=4)
    return extent(text) + 0.01


def _draw_arrow(axes: Axes, curve: Floats, half: Floats, look: dict[str, Any]) -> Floats:
    """Draws an arrowhead where the curve meets the box of its last node, and gives its middle."""
    fine = np.linspace(curve[:-1], curve[1:], 10, endpoint=False, axis=1).reshape(-1, 2)
    last = max(np.flatnonzero((np.abs(fine - curve[-1]) > half).any(axis=1)), default=0)
    tip, heading = fine[last], fine[last] - fine[max(last - 10, 0)]
    heading /= max(float(np.linalg.norm(heading)), 1e-9)
    size = 0.11 + 0.018 * look["linewidth"]
    base, side = tip - size * heading, 0.42 * size * np.array([-heading[1], heading[0]])
    axes.fill(*np.array([tip, base + side, base - side]).T, color=look["color"], linewidth=0, zorder=2)
    return (tip + base) / 2
