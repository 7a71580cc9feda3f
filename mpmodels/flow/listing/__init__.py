"""The fast listing and counting of the minimal vectors of one demand: a search over acyclic flows, or a diagram."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from mpmodels.core.limits import Limits, Stopped
from mpmodels.flow.blocks import Block, as_block
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.listing.acyclic import acyclic_flow_blocks
from mpmodels.flow.residual import arc_network, level_table
from mpmodels.flow.system import Arc, ArcDemand, Topology
from mpmodels.flow.translate import demand_of

if TYPE_CHECKING:
    from mpmodels.diagrams.diagram import Diagram
    from mpmodels.flow.listing.family import Family

_MOST_DIAGRAM_NODES = 3_000_000
_BLOCKS_BEFORE_DIAGRAM = 30  # About a second of the search.
_LONG_LISTING = 100_000_000  # Entries.
MOST_LISTED = 10**10


def listed_blocks(graph: FlowGraph, limits: Limits) -> Iterator[Block]:
    """Every minimal vector once. Raises Stopped at a limit."""
    # Where loads must be rounded up, many flows give one vector, and the search would visit them all.
    rounded = _needs_rounding(graph)
    family = _family(graph, limits) if rounded else None
    entries = 0
    for block in family.blocks(limits) if family else searched_blocks(graph, limits):
        yield block
        # Only a listing that has grown long is worth the count that tells whether it will ever end.
        if entries <= _LONG_LISTING < entries + block.size and limits.time_limit is None:
            counted = family if rounded else _family(graph, limits)
            total = counted.count(limits) if counted else 0
            limits.refuse_if_hopeless(total > MOST_LISTED, f"listing {total:,} vectors", "--count")
        entries += block.size


def partial_counts(graph: FlowGraph, limits: Limits) -> Iterator[int]:
    """Numbers that add up to the count, so that a stopped run has counted something. Raises Stopped.

    The diagram counts any number at once, but only where the network is narrow. The search needs no memory.
    """
    sizes, counted = map(len, searched_blocks(graph, limits)), 0
    if not _needs_rounding(graph):
        for blocks, size in enumerate(sizes):
            yield size
            counted += size
            if blocks == _BLOCKS_BEFORE_DIAGRAM:
                break
        else:
            return
    family = _family(graph, limits)
    yield from [family.count(limits) - counted] if family else sizes


def searched_blocks(graph: FlowGraph, limits: Limits) -> Iterator[Block]:
    if not graph.demand:
        yield as_block([[0] * len(graph.levels)], len(graph.levels))
        return
    graph = graph.coarsest()
    levels, amount = graph.levels, graph.demand
    network = arc_network(_from_tighter_end(demand_of(graph), levels))
    yield from acyclic_flow_blocks(network, level_table(levels, amount), amount, _needs_rounding(graph), limits)


def cut_family(graph: FlowGraph, limits: Limits) -> "Family | None":
    """The maximal failing vectors with their levels counted from the top down, unless the network is too wide."""
    return _family(graph, limits, mirrored=True)


def _family(graph: FlowGraph, limits: Limits, mirrored: bool = False) -> "Family | None":
    from mpmodels.diagrams.diagram import DiagramTooLarge
    from mpmodels.flow.listing.family import Family
    from mpmodels.flow.sweep.compilation import compile_diagram

    # Limits of its own, so that running out of memory here leaves the search its turn.
    attempt = limits.part(math.inf)
    try:
        diagram = compile_diagram(graph, attempt, _MOST_DIAGRAM_NODES)
        return Family.minimal_in(_mirrored(diagram, graph) if mirrored else diagram, attempt)
    except (DiagramTooLarge, Stopped):
        limits.check()
        return None


def _mirrored(diagram: "Diagram", graph: FlowGraph) -> "Diagram":
    """The diagram of failing, with each element's levels counted from the top down. Nodes 0 and 1 are the outcomes."""
    children, columns = diagram.children.copy(), np.arange(diagram.children.shape[1])
    for element, start, end in zip(diagram.elements, diagram.starts, diagram.starts[1:], strict=False):
        layer = children[start:end, np.maximum(len(graph.levels[element]) - 1 - columns, 0)]
        children[start:end] = layer ^ (layer < 2)
    return diagram._replace(children=children, root=diagram.root ^ (diagram.root < 2))


def _needs_rounding(graph: FlowGraph) -> bool:
    """Whether some edge lacks a level between 0 and its greatest."""
    return any(len(set(own)) <= own[-1] for own in graph.coarsest().levels[: len(graph.edges)])


def _from_tighter_end(demand: ArcDemand, levels: Sequence[Sequence[int]]) -> ArcDemand:
    """Reversing every arc changes no vector, and flow that has passed the bottleneck meets fewer dead ends."""
    arcs = demand.topology.arcs
    leaving = sum(levels[arc.element][-1] for arc in arcs if arc.tail == demand.source)
    arriving = sum(levels[arc.element][-1] for arc in arcs if arc.head == demand.sink)
    if leaving <= arriving:
        return demand
    topology = Topology(tuple(Arc(element, head, tail) for element, tail, head in arcs), demand.topology.node_elements)
    return ArcDemand(demand.amount, topology, demand.sink, demand.source)
