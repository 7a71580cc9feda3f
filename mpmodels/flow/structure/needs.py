"""The diagrams of paths, of cuts and of a network, from what each still needs after some subsystems are decided."""

from collections.abc import Hashable, Iterator, Sequence

from mpmodels.core.limits import Limits
from mpmodels.diagrams.diagram import FAILURE, SUCCESS, Diagram
from mpmodels.diagrams.functions import Functions
from mpmodels.diagrams.orders import breadth_first_order, greedy_order, smallest
from mpmodels.diagrams.unfolding import unfold
from mpmodels.flow.structure.data import Structure

_MOST_GREEDY_WORK = 100_000  # The number of sets times the square of the number of subsystems.


def set_diagram(sets: Sequence[Sequence[int]], are_paths: bool, count: int, limits: Limits, most_nodes: int) -> Diagram:
    """Some path must be whole or, as the mirror of that, every cut must have a member that works."""

    def build(order: list[int], most: int) -> Diagram:
        functions, terms = Functions(order, [2] * count, limits, most), []
        for layers in sorted(sorted({functions.layer_of[member] for member in members}) for members in sets):
            term = SUCCESS if are_paths else FAILURE
            for layer in reversed(layers):
                term = functions.by_level(order[layer], (FAILURE, term) if are_paths else (term, SUCCESS))
            terms.append(term)
        return functions.diagram(functions.any_of(terms) if are_paths else functions.all_of(terms))

    unused = sorted(set(range(count)).difference(*sets))
    return smallest((order + unused for order in set_orders(sets, limits)), build, most_nodes)


def set_orders(sets: Sequence[Sequence[int]], limits: Limits) -> Iterator[list[int]]:
    """Orders for the members of paths or of cuts: by their numbers, as they are mentioned, and a greedy one."""
    mentioned = list(dict.fromkeys(member for members in sets for member in members))
    yield sorted(mentioned)
    yield mentioned
    if len(sets) * len(mentioned) ** 2 <= _MOST_GREEDY_WORK:
        masks = frozenset(sum({1 << member for member in members}) for members in sets)
        yield greedy_order(sorted(mentioned), masks, _shorten_paths, limits)


def _shorten_paths(masks: frozenset[int], subsystem: int) -> tuple[Hashable, Hashable]:
    """The state is what remains of the paths that are still whole, as bit masks."""
    bit = 1 << subsystem
    shortened, others = [mask ^ bit for mask in masks if mask & bit], [mask for mask in masks if not mask & bit]
    if 0 in shortened:
        return frozenset(others) or FAILURE, SUCCESS
    needed = [mask for mask in others if all(short & ~mask for short in shortened)]  # Else it holds a shortened one.
    return frozenset(others) or FAILURE, frozenset(shortened + needed)


def network_diagram(structure: Structure, ids: Sequence[str], limits: Limits, most_nodes: int) -> Diagram:
    """The state is which nodes reach which by working edges, among the terminals and the nodes with edges to come."""
    network, source, sink = structure.network, structure.source, structure.sink
    assert network is not None and source is not None and sink is not None
    number = {name: index for index, name in enumerate(ids)}
    edges = {number[edge.id]: edge for edge in network.edges}
    unused = [index for index in range(len(ids)) if index not in edges]

    def build(order: list[int], most: int) -> Diagram:
        last_edge = {end: index for index in order for end in (edges[index].tail, edges[index].head)}

        def step(pairs: frozenset[tuple[str, str]], subsystem: int) -> tuple[Hashable, Hashable]:
            if (edge := edges.get(subsystem)) is None:
                return pairs, pairs
            joined = _with_arc(pairs, edge.tail, edge.head)
            if not edge.directed:
                joined = _with_arc(joined, edge.head, edge.tail)
            done = {end for end in (edge.tail, edge.head) if last_edge[end] == subsystem} - {source, sink}

            def need(known: frozenset[tuple[str, str]]) -> Hashable:
                if (source, sink) in known:
                    return SUCCESS
                # No path needs to leave the sink, or to enter a node that the source reaches already.
                reached = {source} | {head for tail, head in known if tail == source}
                kept = (pair for pair in known if pair[0] == source or (pair[0] != sink and pair[1] not in reached))
                return frozenset(pair for pair in kept if done.isdisjoint(pair))

            return need(pairs), need(joined)

        return unfold(order + unused, frozenset(), step, limits, most)

    listed, ends = list(edges), [(edge.tail, edge.head) for edge in network.edges]
    orders = [[listed[place] for place in breadth_first_order(ends, start)] for start in (source, sink)]
    return smallest([*orders, sorted(edges)], build, most_nodes)


def _with_arc(pairs: frozenset[tuple[str, str]], tail: str, head: str) -> frozenset[tuple[str, str]]:
    before = {tail} | {a for a, b in pairs if b == tail}
    after = {head} | {b for a, b in pairs if a == head}
    return pairs | {(a, b) for a in before for b in after if a != b}
