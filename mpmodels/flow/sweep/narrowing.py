"""Bounds for a network too wide to sweep, from narrow ones that are surely worse and surely better."""

from collections.abc import Callable

from mpmodels.core.chance import UNKNOWN, Chance
from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.flow.paths import distances
from mpmodels.flow.requirement import only_failure, only_success, tightest
from mpmodels.flow.sweep.parts import Circuit, NetworkPart, neighbours_of
from mpmodels.flow.sweep.passes import NEARLY_CERTAIN, sweep
from mpmodels.flow.sweep.planning import frontier_for
from mpmodels.flow.sweep.reduction import reduced
from mpmodels.flow.sweep.refinement import FirstPass
from mpmodels.flow.sweep.tables import Tables

# The frontiers tried, in slots. A wider one leaves out less of the network, but its pass drops more states.
WIDTHS = (4, 6, 9)


def narrowed_bounds(circuit: Circuit, limits: Limits) -> Chance:
    """What holds for a circuit with chances. A limit only cuts the attempts short."""
    if circuit.further_terminals:
        return _tree_and_cut_bounds(circuit)
    neighbours = neighbours_of(circuit.parts)
    to_terminal = distances([circuit.source, circuit.sink], neighbours)
    path = _shortest_path(circuit)
    to_path = distances(path, neighbours)
    by_terminal = list(to_terminal)
    by_path = sorted(by_terminal, key=lambda node: to_path[node] and min(to_path[node], to_terminal[node] - 0.5))

    def corridor(size: int) -> Circuit:
        """Only the nodes nearest to a path. Deleting the others cannot raise the flow."""
        kept = set(by_path[:size])
        return circuit._replace(parts=[part for part in circuit.parts if part.tail in kept and part.head in kept])

    def hub(size: int) -> Circuit:
        """The nodes far from both terminals made one perfect node, which cannot lower the flow."""
        name = dict.fromkeys(by_terminal[size:], by_terminal[-1])
        parts = [part for part in circuit.parts if part.tail not in name or part.head not in name]
        renamed = [p._replace(tail=name.get(p.tail, p.tail), head=name.get(p.head, p.head)) for p in parts]
        return circuit._replace(parts=renamed)

    best = UNKNOWN
    for width in WIDTHS:
        worse = _largest(corridor, len(path), len(by_path), width, limits)
        better = _largest(hub, 2, len(by_terminal), width, limits)
        best = tightest(best, tightest(only_success(worse), only_failure(better)))
        if best.exact or limits.reached():
            break
    return best


def _largest(family: Callable[[int], Circuit], least: int, most: int, width: int, limits: Limits) -> Chance:
    """One pass over a large member of a family of circuits that has a narrow frontier.

    Sizes double from the least before they are bisected, so that a limit finds one in hand.
    """
    fits, too_wide, found = least - 1, most + 1, None
    while too_wide - fits > 1 and (fits < least or not limits.reached()):
        size = least if fits < least else min(2 * fits, (fits + too_wide) // 2)
        circuit = reduced(family(size))
        if not circuit.parts:
            fits = size
        elif frontier := frontier_for(circuit, limits, effort=0, widest=width):
            fits, found = size, (frontier, circuit.demand)
        else:
            too_wide = size
    if found is None:
        return UNKNOWN
    states = Tables(*found)
    return sweep(states, FirstPass(states, limits), limits).chance


def _shortest_path(circuit: Circuit) -> list[int]:
    """The nodes of a path with the fewest edges, through well-connected nodes where there is a choice."""
    heads, tails = neighbours_of(circuit.parts, backwards=False), neighbours_of(circuit.parts, forwards=False)
    to_sink = distances([circuit.sink], tails)
    path = [circuit.source]
    while path[-1] != circuit.sink:
        onward = (node for node in heads[path[-1]] if node in to_sink)
        path.append(min(onward, key=lambda node: (to_sink[node], -len(heads[node]))))
    return path


def _tree_and_cut_bounds(circuit: Circuit) -> Chance:
    """Bounds for more than two terminals, which need no sweep.

    The terminals are connected if a tree that joins them works. They are not if one of them fails or loses all its
    edges, and these events are independent for terminals that share no edge.
    """
    neighbours, terminals = neighbours_of(circuit.parts), circuit.terminals
    before = reachable([circuit.source], neighbours.__getitem__)
    tree = reachable(terminals, lambda node: [] if (nearer := before[node]) is None else [nearer])
    in_tree = [
        _two_states(part)
        for part in circuit.parts
        if any(one in tree and other in (one, before[one]) for one, other in [part[:2], part[1::-1]])
    ]
    isolated: dict[int, float] = {}
    for node in sorted(terminals, key=lambda node: len(neighbours[node])):
        if isolated.keys().isdisjoint(neighbours[node]):
            isolated[node] = 1.0
    for edge in (part for part in circuit.parts if not part.is_node):
        for node in isolated.keys() & {edge.tail, edge.head}:
            isolated[node] *= _two_states(edge).failure
    # A chance near 1 has no digits left for its complement, so it is taken as a little less.
    needed = [Chance(1 - chance, chance) for chance in (min(each, NEARLY_CERTAIN) for each in isolated.values())]
    needed += [_two_states(part) for part in circuit.parts if part.is_node and part.tail in terminals]
    return tightest(only_success(_in_series(in_tree)), only_failure(_in_series(needed)))


def _two_states(part: NetworkPart) -> Chance:
    by_level = dict(zip(part.levels, part.chances, strict=True))
    return Chance(by_level.get(1, 0.0), by_level.get(0, 0.0))


def _in_series(chances: list[Chance]) -> Chance:
    """The chance that all of some independent events happen. Its failure is summed by the first that does not."""
    success, failure = 1.0, 0.0
    for chance in chances:
        success, failure = success * chance.success, failure + success * chance.failure
    return Chance(success, failure)
