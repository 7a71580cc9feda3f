"""What a structure still needs after some subsystems are decided, and good orders in which to decide them.

Each form gives candidates for building a diagram: an order of the subsystems, the first need, and a step. The step
takes a need and a subsystem, and returns the need if that subsystem fails and the need if it works. A need may be
FAILED or WORKS.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any

from mpmodels.core.graphs import reachable
from mpmodels.flow.structure.data import Structure

FAILED, WORKS = 0, 1
_MOST_GREEDY_WORK = 100_000  # The number of sets times the square of the number of subsystems.
_MOST_GREEDY_NEEDS = 500

NeedStep = Callable[[Any, int], tuple[Any, Any]]
Candidate = tuple[Sequence[int], Hashable, NeedStep]


def set_needs(structure: Structure, ids: Sequence[str]) -> Iterator[Candidate]:
    """For paths, the need is what remains of the paths that are still whole, as bit masks. Cuts are their mirror."""
    number = {name: index for index, name in enumerate(ids)}
    sets = [[number[name] for name in members] for members in structure.paths or structure.cuts or ()]
    completed, exhausted = (WORKS, FAILED) if structure.paths else (FAILED, WORKS)

    def step(masks: frozenset[int], subsystem: int) -> tuple[Any, Any]:
        bit = 1 << subsystem
        shortened, others = [mask ^ bit for mask in masks if mask & bit], [mask for mask in masks if not mask & bit]
        advanced: Hashable = completed
        if 0 not in shortened:  # A set that holds a shortened one adds nothing.
            advanced = frozenset(shortened + [m for m in others if all(short & ~m for short in shortened)])
        broken = frozenset(others) or exhausted
        return (broken, advanced) if structure.paths else (advanced, broken)

    first = frozenset(sum(1 << member for member in members) for members in sets)
    mentioned = list(dict.fromkeys(member for members in sets for member in members))
    unused = sorted(set(range(len(ids))).difference(mentioned))
    yield sorted(mentioned) + unused, first, step
    yield mentioned + unused, first, step
    if len(first) * len(ids) ** 2 <= _MOST_GREEDY_WORK:
        yield _greedy_order(sorted(mentioned), first, step) + unused, first, step


def _greedy_order(waiting: list[int], first: Hashable, step: NeedStep) -> list[int]:
    """Always takes next the subsystem that leaves the fewest distinct needs."""
    order, needs = [], {first}
    while waiting and len(needs) <= _MOST_GREEDY_NEEDS:
        after = {each: {child for need in needs for child in step(need, each)} - {FAILED, WORKS} for each in waiting}
        order.append(chosen := min(waiting, key=lambda each: len(after[each])))
        waiting, needs = [each for each in waiting if each != chosen], after[chosen]
    return order + waiting


def network_needs(structure: Structure, ids: Sequence[str]) -> Iterator[Candidate]:
    """The need is which nodes reach which by working edges, among the terminals and the nodes with edges to come."""
    network, source, sink = structure.network, structure.source, structure.sink
    assert network is not None and source is not None and sink is not None
    number = {name: index for index, name in enumerate(ids)}
    edges = {number[edge.id]: edge for edge in network.edges}
    unused = [index for index in range(len(ids)) if index not in edges]
    neighbours: dict[str, list[str]] = {node: [] for node in network.node_ids}
    for edge in network.edges:
        neighbours[edge.tail].append(edge.head)
        neighbours[edge.head].append(edge.tail)

    def candidate(order: list[int]) -> Candidate:
        last_edge = {end: index for index in order for end in (edges[index].tail, edges[index].head)}

        def step(pairs: frozenset[tuple[str, str]], subsystem: int) -> tuple[Any, Any]:
            if (edge := edges.get(subsystem)) is None:
                return pairs, pairs
            joined = _with_arc(pairs, edge.tail, edge.head)
            if not edge.directed:
                joined = _with_arc(joined, edge.head, edge.tail)
            done = {end for end in (edge.tail, edge.head) if last_edge[end] == subsystem} - {source, sink}

            def need(known: frozenset[tuple[str, str]]) -> Hashable:
                if (source, sink) in known:
                    return WORKS
                # No path needs to leave the sink, or to enter a node that the source reaches already.
                reached = {source} | {head for tail, head in known if tail == source}
                kept = (pair for pair in known if pair[0] == source or (pair[0] != sink and pair[1] not in reached))
                return frozenset(pair for pair in kept if done.isdisjoint(pair))

            return need(pairs), need(joined)

        return order + unused, frozenset(), step

    for start in (source, sink):
        rank = {node: index for index, node in enumerate(reachable([start], neighbours.__getitem__))}
        ends = {index: [rank.get(end, len(rank)) for end in (edge.tail, edge.head)] for index, edge in edges.items()}
        yield candidate(sorted(edges, key=lambda index: sorted(ends[index], reverse=True)))
    yield candidate(sorted(edges))


def _with_arc(pairs: frozenset[tuple[str, str]], tail: str, head: str) -> frozenset[tuple[str, str]]:
    before = {tail} | {a for a, b in pairs if b == tail}
    after = {head} | {b for a, b in pairs if a == head}
    return pairs | {(a, b) for a in before for b in after if a != b}
