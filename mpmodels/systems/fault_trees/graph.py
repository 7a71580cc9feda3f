"""A fault tree as AND gates with negated arguments: simplified, split into modules, and with their variables in order.

A *literal* is twice a node, plus one if it is negated. Node 0 is the constant true, the basic events follow, and each
gate comes after its arguments. A *module* is a gate that shares nothing under it with the rest of the tree, so that it
can have a diagram of its own and be one variable above.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, reduce
from operator import or_

from mpmodels.core.limits import Limits
from mpmodels.systems.fault_trees.tree import FaultTree, needed_by

ALWAYS, NEVER = 0, 1
_ROUNDS = 2  # Of factoring. Further ones change little in the Aralia trees.
_FEW_ARGUMENTS = 32  # Beyond so many, a gate's arguments are not ranked anew after each one.

# How an argument ranks, lowest first, from its numbers of variables that are placed already, of variables, of parents.
Rank = Callable[[int, int, int], tuple[float, ...]]
RANKS: tuple[Rank, ...] = (
    lambda placed, size, parents: (-placed / size, -size, -parents),  # The one that is most nearly placed.
    lambda placed, size, parents: (size - placed, -parents),  # The one that adds the fewest variables.
)


class Graph:
    """`top` is the literal of the top event. Equal gates are stored once."""

    def __init__(self, events: int) -> None:
        self.events, self.top = events, ALWAYS
        self.arguments: list[tuple[int, ...]] = [()] * (events + 1)
        self._literals: dict[frozenset[int], int] = {}

    def all_of(self, literals: Iterable[int]) -> int:
        kept = dict.fromkeys(filter(None, literals))
        if NEVER in kept or any(literal ^ 1 in kept for literal in kept):
            return NEVER
        if len(kept) < 2:
            return next(iter(kept), ALWAYS)
        literal = self._literals.setdefault(frozenset(kept), 2 * len(self.arguments))
        if literal == 2 * len(self.arguments):
            self.arguments.append(tuple(kept))
        return literal

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of([literal ^ 1 for literal in literals]) ^ 1

    def at_least(self, count: int, literals: Sequence[int], limits: Limits) -> int:
        reached = [ALWAYS] + [NEVER] * count  # By how many of the literals so far are true.
        for left in reversed(range(len(literals))):
            limits.check()
            for number in range(count, max(0, count - left - 1), -1):
                reached[number] = self.any_of([self.all_of([literals[left], reached[number - 1]]), reached[number]])
        return reached[count]

    def differ(self, one: int, other: int) -> int:
        return self.any_of([self.all_of([one, other ^ 1]), self.all_of([one ^ 1, other])])

    @cached_property
    def parents(self) -> dict[int, list[int]]:
        """For each node under the top, ascending, twice each parent, plus one where that negates it."""
        parents: dict[int, list[int]] = defaultdict(list, {self.top >> 1: []})
        for gate in range(self.top >> 1, self.events, -1):
            for literal in self.arguments[gate] if gate in parents else ():
                parents[literal >> 1].append(2 * gate + (literal & 1))
        return dict(sorted(parents.items()))

    @cached_property
    def modules(self) -> set[int]:
        """And the basic events. All visits under a module fall within its own first (Dutuit and Rauzy, 1996)."""
        entered, left, last = {}, {}, {}
        clock, stack = itertools.count(), [self.top >> 1]
        while stack:
            if (node := stack.pop()) < 0:
                left[~node] = next(clock)
                continue
            last[node] = next(clock)
            if node not in entered:
                entered[node] = last[node]
                stack += [~node, *(literal >> 1 for literal in self.arguments[node])]
        modules, earliest = set(), dict(entered)
        for node in self.parents:
            under = [literal >> 1 for literal in self.arguments[node]]
            first, final = (
                min(map(earliest.__getitem__, under), default=left[node]),
                max(map(last.__getitem__, under), default=0),
            )
            if entered[node] < first and final < left[node]:
                modules.add(node)
            earliest[node], last[node] = min(first, entered[node]), max(final, last[node], left[node])
        return modules

    def in_order(self, root: int, leaves: Collection[int], rank: Rank) -> tuple[list[int], list[int]]:
        """The `leaves` under a gate, as a depth-first walk meets them, and the gates above them, ascending."""
        found, stack = {root}, [root]
        while stack:
            new = {literal >> 1 for literal in self.arguments[stack.pop()]} - found
            found |= new
            stack += [node for node in new if node not in leaves]
        gates = sorted(node for node in found if node == root or node not in leaves)
        under = {node: 1 << bit for bit, node in enumerate(found.difference(gates))}  # The leaves, as bits.
        for gate in gates:
            under[gate] = reduce(or_, [under[literal >> 1] for literal in self.arguments[gate]])
        order, placed, parents = [], 0, self.parents

        def key(node: int) -> tuple[float, ...]:
            return rank((under[node] & placed).bit_count(), under[node].bit_count(), len(parents[node]))

        def unvisited(gate: int) -> list[int]:
            return sorted((each >> 1 for each in self.arguments[gate] if each >> 1 in found), key=key)[::-1]

        path = [unvisited(root)]
        while path:
            if not (waiting := path[-1]):
                path.pop()
                continue
            if 1 < len(waiting) <= _FEW_ARGUMENTS:
                waiting.sort(key=key, reverse=True)
            if (node := waiting.pop()) in found:
                found.remove(node)
                if node in leaves:
                    order.append(node)
                    placed |= under[node]
                else:
                    path.append(unvisited(node))
        return order, gates


def graph_of(tree: FaultTree, top: str, events: Sequence[str], limits: Limits) -> Graph:
    """The simplified graph of a gate, in which `events[e]` is the node e + 1."""
    graph = Graph(len(events))
    literals = {name: 2 * node for node, name in enumerate(events, 1)}
    for name in needed_by([top], tree.gates):
        if name not in literals:
            connective, *given = tree.gates[name]
            arguments = [literals[each] if isinstance(each, str) else int(each) for each in given]
            literals[name] = _connected(graph, connective, arguments, limits)
    graph.top = literals[top]
    for rewriting in (*(_merged, _factored) * _ROUNDS, _merged, _grouped):
        limits.check()
        graph = _rewritten(graph, rewriting)
    return graph


def _connected(graph: Graph, connective: str, arguments: list[int], limits: Limits) -> int:
    match connective, arguments:
        case "and" | "nand" | "not", _:
            return graph.all_of(arguments) ^ (connective != "and")
        case "or" | "nor", _:
            return graph.any_of(arguments) ^ (connective == "nor")
        case "xor", _:
            return reduce(graph.differ, arguments)
        case "iff", _:
            return reduce(lambda one, other: graph.differ(one, other) ^ 1, arguments)
        case "imply", [condition, consequence]:
            return graph.any_of([condition ^ 1, consequence])
        case "atleast", [least, *events]:
            return graph.at_least(least, events, limits)
        case "cardinality", [least, most, *events]:
            return graph.all_of([graph.at_least(least, events, limits), graph.at_least(most + 1, events, limits) ^ 1])
    return ALWAYS if arguments[0] else NEVER


Renamed = Callable[[int], int]  # From a literal of the old graph to the new one's.


def _rewritten(old: Graph, rewriting: Callable[[Graph, Graph, Renamed, int], Iterable[int]]) -> Graph:
    """An equal graph, in which each gate has the arguments that `rewriting` gives it."""
    new, literals = Graph(old.events), list(range(0, 2 * len(old.arguments), 2))

    def renamed(literal: int) -> int:
        return literals[literal >> 1] ^ (literal & 1)

    for gate in old.parents:
        if gate > old.events:
            literals[gate] = new.all_of(rewriting(old, new, renamed, gate))
    new.top = renamed(old.top)
    return new


def _merged(old: Graph, _: Graph, renamed: Renamed, gate: int) -> Iterable[int]:
    """a AND (b AND c) is a AND b AND c, unless the inner gate serves others too."""

    def is_inner(node: int) -> bool:
        return node > old.events and len(parents := old.parents[node]) == 1 and not parents[0] & 1

    stack = [] if is_inner(gate) else [*old.arguments[gate][::-1]]
    while stack:
        if is_inner((literal := stack.pop()) >> 1):
            stack += old.arguments[literal >> 1][::-1]
        else:
            yield renamed(literal)


def _factored(old: Graph, new: Graph, renamed: Renamed, gate: int) -> Iterable[int]:
    """(a OR b) AND (a OR c) is a OR (b AND c), after which `a` has one parent fewer."""
    arguments = {renamed(literal): len(old.parents[literal >> 1]) for literal in old.arguments[gate]}
    holders = defaultdict(list)
    for literal, parents in arguments.items():
        for inner in new.arguments[literal >> 1] if literal & 1 and parents == 1 else ():
            holders[inner].append(literal)
    replaced: dict[int, int] = {}
    for sharing in sorted(holders.values(), key=len, reverse=True):
        if len(sharing := [literal for literal in sharing if literal not in replaced]) > 1:
            inners = [new.arguments[literal >> 1] for literal in sharing]
            common = set(inners[0]).intersection(*inners)
            rest = new.any_of([new.all_of([each for each in inner if each not in common]) for inner in inners])
            replaced |= dict.fromkeys(sharing, new.all_of([*sorted(common), rest]) ^ 1)
    return [replaced.get(literal, literal) for literal in arguments]


def _grouped(old: Graph, new: Graph, renamed: Renamed, gate: int) -> Iterable[int]:
    """Modules that only ever occur together get a gate of their own, which is a module too."""
    groups: dict[object, list[int]] = defaultdict(list)
    for literal in old.arguments[gate]:
        parents = tuple([parent ^ (literal & 1) for parent in old.parents[literal >> 1]])
        groups[parents if literal >> 1 in old.modules else literal].append(renamed(literal))
    return map(new.all_of, groups.values())
