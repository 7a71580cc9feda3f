"""Building a diagram: a sweep that keeps its transitions, then a reduction from the last layer up."""

import numpy as np

from mpmodels.core.limits import Limits, Stopped
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS, Diagram, DiagramTooLarge, Transitions
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep.layer import MOST_STATES, Layer, batch_size, first_layer, states_within
from mpmodels.flow.sweep.parts import Circuit, circuit_of
from mpmodels.flow.sweep.planning import sweep_of
from mpmodels.flow.sweep.states import Children, StateEncoding

# A diagram is evaluated many times, so its order deserves a longer search than one sweep's.
EFFORT = 30.0


def compile_diagram(graph: FlowGraph, limits: Limits, max_nodes: int | None = None) -> Diagram:
    """The reduced diagram of a graph. Raises DiagramTooLarge.

    Args:
        graph: The network, with its source, sink and demand.
        limits: A diagram too large for the memory leaves them unstopped, so that the caller can try another way.
        max_nodes: The most nodes that the diagram may have before it is reduced.
    """
    return compile_circuit(graph, circuit_of(graph), limits, max_nodes)


def compile_circuit(graph: FlowGraph, circuit: Circuit, limits: Limits, max_nodes: int | None = None) -> Diagram:
    """`compile_diagram` for a circuit of the graph, which may have other terminals than the graph has."""
    if circuit.demand <= 0 or not circuit.parts:
        return _assembled(graph, [], [], SUCCESS if circuit.demand <= 0 else FAILURE)
    try:
        states = sweep_of(circuit, limits, EFFORT)
        if states is None:
            raise Stopped
        layers = _transitions(states, limits, MOST_STATES if max_nodes is None else min(max_nodes, MOST_STATES))
        root = _reduce(layers, limits)
    except Stopped:
        raise DiagramTooLarge from None
    return _assembled(graph, [part.element for part in states.parts], layers, root)


def _transitions(states: StateEncoding, limits: Limits, nodes_left: int) -> list[Transitions]:
    rows = first_layer(states.first())
    layers: list[Transitions] = []
    held = 0
    spare = limits.bytes_left
    for step, part in enumerate(states.parts):
        words, levels = states.words(step), len(part.levels)
        nodes_left -= len(rows)
        # The transitions are held twice while they are assembled.
        held += 8 * len(rows) * levels
        room = states_within(spare - held, max(words, rows.shape[1] - 1))
        if room < 0 or nodes_left < 0:
            raise Stopped
        layer = Layer(words, min(room, len(rows) * levels), len(rows))
        layers.append(np.empty((len(rows), levels), np.int32))
        batch = batch_size(words, levels)
        for first in range(0, len(rows), batch):
            targets = layer.add(states.expand(step, rows[first : first + batch]))
            if limits.reached() or targets is None or len(layer.shards[0]) > nodes_left:
                raise Stopped
            layers[-1][first : first + batch] = targets
        (rows,) = layer.shards
    return layers


def _reduce(layers: list[Transitions], limits: Limits) -> int:
    """Merge the nodes with equal children and replace constant ones, in place. Returns the root."""
    renamed = np.arange(OPEN, dtype=np.int32)
    for step in reversed(range(len(layers))):
        nodes, levels = layers[step].shape
        distinct = Layer(levels, nodes, nodes // 4)
        names = [np.arange(OPEN, dtype=np.int32)]
        batch = batch_size(levels, 1)
        for first in range(0, nodes, batch):
            limits.check()
            children = renamed[layers[step][first : first + batch]]
            # The function is monotone: if its extreme levels lead to one terminal, all do.
            fates = np.where(children[:, 0] == children[:, -1], np.minimum(children[:, 0], OPEN), OPEN)
            keys = np.ascontiguousarray(children.T[:, np.newaxis], np.uint64)
            targets = distinct.add(Children(keys, fates.astype(np.uint8)[np.newaxis]))
            assert targets is not None  # It has room for every node.
            names.append(targets[:, 0])
        layers[step] = distinct.shards[0][:, :levels].astype(np.int32)
        renamed = np.concatenate(names)
    return int(renamed[OPEN])


def _assembled(graph: FlowGraph, elements: list[int], layers: list[Transitions], root: int) -> Diagram:
    idle = sorted(set(range(len(graph.levels))) - set(elements))
    return Diagram.of_layers([*elements, *idle], layers, root, max(map(len, graph.levels), default=1))
