"""What the search works on: a diagram, and for each of its layers the options to choose from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask
from mpmodels.core.limits import Limits
from mpmodels.core.odds import odds_against
from mpmodels.diagrams.diagram import OPEN, Diagram
from mpmodels.systems.search.groups import group_under_best


class LayerOptions(NamedTuple):
    """The ways to fill one part, or a block of them. No use is negative: a signed one is raised by its least.

    A *case* is a copy of the diagram with chances of its own, such as a scenario, on one side of the intervals.
    """

    parts: tuple[int, ...]
    rows: Ints  # [option, part]: the kind's own numbers for them.
    use: Ints  # [option, resource]
    chances: Floats  # [option, case, level index], with two levels or more.

    def only(self, options: Ints | Mask) -> "LayerOptions":
        return LayerOptions(self.parts, self.rows[options], self.use[options], self.chances[options])


def undominated(use: Ints, chances: Floats, sizes: Floats, gains: Ints | None, limits: Limits) -> Ints:
    """The options of a monotone structure that no other beats, the smallest first. Raises Stopped.

    One beats another if it uses at least `gains` less, and in no case is likelier to stay below any level. It then
    does at least as well in every design. It may do no better, as when the rest of its path is empty. So where all
    ties are wanted, `gains` must make it better in an objective, or be None to keep every option.
    """
    below, above = chances.cumsum(axis=2)[:, :, :-1], chances[:, :, ::-1].cumsum(axis=2)[:, :, -2::-1]
    odds = odds_against(above, below).reshape(len(use), below.shape[1] * below.shape[2])
    order = np.lexsort((odds[:, 0], sizes))
    return order if gains is None else group_under_best(use, odds, order, limits, gains)[1]


class FlatDiagram(NamedTuple):
    """A diagram and its options for the kernels. Nodes and options are numbered through all the layers.

    Each layer begins with terminals of its own, so that every partial design keeps the mass that it has decided.
    """

    node_starts: Ints  # For each layer, for the two terminals after the last, and the end.
    children: Ints  # [node, level index]
    root: int
    option_starts: Ints
    use: Ints
    chances: Floats
    later_use: Ints  # [layer, resource]: the least that the later layers take.
    weights: Floats  # [side, case of that side]


def flat_diagram(diagram: Diagram, options: Sequence[LayerOptions], weights: Floats) -> FlatDiagram:
    """`options` has an entry for each layer, and none is empty."""
    starts = np.cumsum([0, *(np.diff(diagram.starts) + OPEN), OPEN])
    chances, least = np.concatenate([each.chances for each in options]), np.array([o.use.min(axis=0) for o in options])
    children = np.concatenate([diagram.layer(index) + start for index, start in enumerate(starts[1:-1])])
    return FlatDiagram(
        starts,
        children.take(np.arange(chances.shape[2]), axis=1, mode="clip"),
        int(diagram.root),
        np.cumsum([0, *(len(each.use) for each in options)]),
        np.concatenate([each.use for each in options]),
        chances,
        least.sum(axis=0) - least.cumsum(axis=0),
        np.ascontiguousarray(weights),
    )
