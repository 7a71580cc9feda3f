"""A diagram from other diagrams: functions of the same elements, combined by "if, then, else" (Bryant, 1986)."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence

from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS, Diagram, DiagramTooLarge
from mpmodels.diagrams.unfolding import unfold

_STEPS_A_NODE = 3  # Combining may take so many steps for each node that the result may have.


class Functions:
    """Two-valued functions of the elements in `order`, of which element e has `levels[e]` levels.

    A function is a number: FAILURE, SUCCESS, or a node that asks for one element and has a function for each level.
    Each is stored once, so equal functions have equal numbers. Any method may raise Stopped or DiagramTooLarge.
    """

    def __init__(
        self, order: Sequence[int], levels: Sequence[int] | Mapping[int, int], limits: Limits, most_nodes: float
    ) -> None:
        self.order, self.levels, self.limits, self.most_nodes = order, levels, limits, most_nodes
        self.layer_of = {element: layer for layer, element in enumerate(order)}
        self._layers = [len(order)] * OPEN  # For each function, the first layer on which it depends.
        self._children: list[tuple[int, ...]] = [()] * OPEN
        self._numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self._combined: dict[tuple[int, ...], int] = {}

    def by_level(self, element: int, branches: Sequence[int]) -> int:
        """The function that is `branches[k]` where the element has its level k. They depend on later ones only."""
        return self._node(self.layer_of[element], tuple(branches))

    def first_layer(self, functions: Iterable[int]) -> int:
        """The first layer on which any of these depends."""
        return min((self._layers[function] for function in functions), default=len(self.order))

    def where(self, condition: int, then: int, otherwise: int) -> int:
        """`then` where `condition` holds, and else `otherwise`. It keeps its own stack, as diagrams can be deep."""
        known, layers, children = self._combined, self._layers, self._children
        stack: list[tuple[int, ...]] = [(condition, then, otherwise)]
        while stack:
            test, yes, no = task = stack[-1]
            if test == SUCCESS or yes == no:
                known[task] = yes
            elif test == FAILURE:
                known[task] = no
            elif (yes, no) == (SUCCESS, FAILURE):
                known[task] = test
            elif task not in known:
                layer = min(layers[test], layers[yes], layers[no])
                count = self.levels[self.order[layer]]
                parts = list(zip(*(children[f] if layers[f] == layer else (f,) * count for f in task), strict=True))
                if waiting := [part for part in parts if part not in known]:
                    stack += waiting
                    continue
                known[task] = self._node(layer, tuple(known[part] for part in parts))
            stack.pop()
        return known[condition, then, otherwise]

    def any_of(self, functions: Iterable[int]) -> int:
        return self._joined(functions, FAILURE, lambda a, b: self.where(a, SUCCESS, b))

    def all_of(self, functions: Iterable[int]) -> int:
        return self._joined(functions, SUCCESS, lambda a, b: self.where(a, b, FAILURE))

    def compose(self, outer: Diagram, steps: Sequence[Sequence[int]]) -> int:
        """The function of a diagram whose element e has a level above k where the function `steps[e][k]` holds."""
        results = list(range(len(outer.children)))
        for layer in reversed(range(len(outer.elements))):
            start, end = outer.starts[layer : layer + 2].tolist()
            for node, row in enumerate(outer.children[start:end].tolist(), start):
                results[node] = results[row[0]]
                for step, child in zip(steps[outer.elements[layer]], row[1:], strict=False):
                    results[node] = self.where(step, results[child], results[node])
        return results[outer.root]

    def diagram(self, function: int) -> Diagram:
        """The function as a layered diagram, in which no arc skips a layer."""

        def state(node: int) -> Hashable:
            return node if node < OPEN else (node,)

        def step(current: tuple[int], element: int) -> list[Hashable]:
            if self._layers[current[0]] > self.layer_of[element]:
                return [current] * self.levels[element]
            return [state(child) for child in self._children[current[0]]]

        return unfold(self.order, state(function), step, self.limits, self.most_nodes)

    def _joined(self, functions: Iterable[int], empty: int, join: Callable[[int, int], int]) -> int:
        """Neighbours are joined in pairs, round after round, which keeps most of the steps small."""
        waiting = list(functions) or [empty]
        while len(waiting) > 1:
            waiting = [*map(join, waiting[::2], waiting[1::2]), *waiting[len(waiting) & ~1 :]]
        return waiting[0]

    def _node(self, layer: int, children: tuple[int, ...]) -> int:
        self.limits.check()
        if len(self._combined) + len(self._layers) > _STEPS_A_NODE * self.most_nodes:
            raise DiagramTooLarge
        if min(children) == max(children):
            return children[0]
        number = self._numbers.setdefault((layer, children), len(self._layers))
        if number == len(self._layers):
            self._layers.append(layer)
            self._children.append(children)
        return number
