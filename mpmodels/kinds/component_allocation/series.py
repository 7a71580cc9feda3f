"""Slots in series. The flow sees only the least of their capacities, so one element can stand for them all."""

import dataclasses
from collections import defaultdict
from typing import NamedTuple

from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.flow.graph import FlowGraph


class _Link(NamedTuple):
    tail: int
    head: int
    directed: bool
    slots: tuple[int, ...]

    def leads(self, start: int) -> bool:
        return start == self.tail or not self.directed

    def other(self, end: int) -> int:
        return self.head if end == self.tail else self.tail


def merge_series(graph: FlowGraph, limits: Limits) -> tuple[FlowGraph, list[tuple[int, ...]]]:
    """A graph with the same maximum flow, and the slots that each of its elements stands for. Raises Stopped."""
    own: dict[int, tuple[int, ...]] = {node: (slot,) for slot, node in enumerate(graph.failing_nodes, len(graph.edges))}
    touching = _merge_links(graph, own)
    # The whole flow crosses these, wherever they lie. They join at the source and leave perfect elements behind.
    crossed = _on_every_path(graph, touching, limits)
    links = sorted(set().union(*touching.values()))
    common = [slot for part in crossed for slot in (part.slots if isinstance(part, _Link) else own.pop(part, ()))]
    nodes = {node: slots for node, slots in own.items() if touching.get(node)}
    if common:
        nodes[graph.source] = tuple(common)
    members = [*(() if link in crossed else link.slots for link in links), *nodes.values()]
    levels = []
    for slots in members:
        limits.check()
        distinct = {graph.levels[slot] for slot in slots}
        top = min((each[-1] for each in distinct), default=graph.demand)
        levels.append(tuple(sorted({top, *(level for each in distinct for level in each if level < top)})))
    edges = tuple((link.tail, link.head, link.directed) for link in links)
    return dataclasses.replace(graph, edges=edges, failing_nodes=tuple(nodes), levels=tuple(levels)), members


def _merge_links(graph: FlowGraph, own: dict[int, tuple[int, ...]]) -> dict[int, set[_Link]]:
    """The links at each node, once no inner node has fewer than three."""
    touching: dict[int, set[_Link]] = defaultdict(set)

    def add(link: _Link) -> None:
        if link.tail != link.head:  # A loop carries nothing useful.
            touching[link.tail].add(link)
            touching[link.head].add(link)

    for slot, edge in enumerate(graph.edges):
        add(_Link(*edge, (slot,)))
    waiting = list(touching)
    while waiting:
        node = waiting.pop()
        if node in (graph.source, graph.sink) or len(touching[node]) > 2:
            continue
        links = sorted(touching.pop(node))
        for link in links:
            touching[link.other(node)].remove(link)
            waiting.append(link.other(node))
        # Flow passes a node of two links in by one and out by the other. With one link it does not pass at all.
        ways = [(a, b) for a in links for b in links if a != b and a.leads(a.other(node)) and b.leads(node)]
        for a, b in ways[:1]:
            add(_Link(a.other(node), b.other(node), len(ways) == 1, (*a.slots, *own.get(node, ()), *b.slots)))
    return touching


def _on_every_path(graph: FlowGraph, touching: dict[int, set[_Link]], limits: Limits) -> list[_Link | int]:
    """The links and nodes that every path from the source to the sink passes, those two included, in order."""

    def path(without: _Link | int | None) -> list[_Link | int]:
        limits.check()

        def onward(part: _Link | int) -> list[_Link | int]:
            if isinstance(part, _Link):  # It is entered from an end that it leads from, which is then passed already.
                return [end for end in (part.tail, part.head) if end != without]
            return [link for link in touching[part] if link.leads(part) and link != without]

        before: dict[_Link | int, _Link | int | None] = reachable(
            [] if without == graph.source else [graph.source], onward
        )
        parts: list[_Link | int] = [graph.sink] if graph.sink in before else []
        while parts and (step := before[parts[-1]]) is not None:
            parts.append(step)
        return parts[::-1]

    return [part for part in path(None) if not path(part)]
