"""Several demands and their limits in exact rationals, from the definition: each unit takes one simple path.

For a reliability, every flow is listed, and the elements are fixed one after another at each of their levels. A flow
that an element rules out is dropped. What remains of the others says whether the later elements can still succeed.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from mpmodels.core.constraints import Term
from mpmodels.core.distribution import Distribution, sided_names
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import Exact
from mpmodels.kinds.flow.problem import FlowProblem, nodes_of
from validation.reference import Unaffordable
from validation.reference.common import Effort, Masses, final_states, masses_of
from validation.reference.paths import walks

_MOST_STEPS = 500_000  # About a second.
_MOST_UNITS = 200


class PlainPath(NamedTuple):
    edges: frozenset[int]
    elements: tuple[int, ...]  # Its edges, and its nodes that can fail.
    cost: Fraction
    spoilt: Fraction
    names: frozenset[str]  # Of its edges and all its nodes, as constraints have them.


class PlainDemand(NamedTuple):
    amount: int
    paths: list[PlainPath]
    time_limit: Fraction | None
    most_spoilt: Fraction


class PlainFlow(NamedTuple):
    """The loaded elements with their loads, in order, and the edges of each timed path with the time it may take."""

    loads: tuple[tuple[int, int], ...]
    timed: frozenset[tuple[frozenset[int], Fraction]]


_THROUGH = PlainFlow((), frozenset())  # It asks nothing more.


class PathFlows:
    """`amount` is that of the instance's lone demand, or None if it has `demands`. Raises Unaffordable."""

    def __init__(self, problem: FlowProblem, amount: Decimal | None, limits: Limits) -> None:
        self._problem, self._effort = problem, Effort(math.inf, limits)
        records: list[tuple[Any, int]] = [(record, record.amount) for record in problem.demands or ()]
        self._demands = [self._demand(*record) for record in records or [(problem, int(amount or 0))]]
        if sum(demand.amount for demand in self._demands) > _MOST_UNITS:
            raise Unaffordable

    def works(self, capacities: Sequence[Exact]) -> bool:
        """Raises Stopped."""
        return next(self._flows([Fraction(capacity) for capacity in capacities]), None) is not None

    def reliabilities(self, distributions: Sequence[Distribution], limits: Limits) -> list[Fraction]:
        """The low one and, with intervals, the high one. Raises Unaffordable or Stopped."""
        if len(distributions) > _MOST_UNITS:
            raise Unaffordable
        self._effort = Effort(_MOST_STEPS, limits)
        flows = set(self._flows([Fraction(distribution.levels[-1]) for distribution in distributions]))
        sides = sided_names("", any(distribution.is_interval for distribution in distributions))
        steps = self._effort.steps
        return [chance_of_any(flows, (masses_of(d, s) for d in distributions), Effort(steps, limits)) for s in sides]

    def _demand(self, record: Any, amount: int) -> PlainDemand:
        network = self._problem.network
        edges = {edge.id: (number, edge) for number, edge in enumerate(network.edges)}
        nodes = {node.id: node for node in network.nodes}
        failing = {node: number for number, node in enumerate(network.failing_nodes, len(edges))}
        names: dict[str, str] = {}
        for group in (list(failing), [node for node in network.node_ids if node not in failing]):
            names.update(zip(group, network.element_names(group)[len(edges) :], strict=True))
        paths = []
        for source in nodes_of(record.source):
            for sink in nodes_of(record.sink):
                for passed, taken in walks(network, source, sink, record.max_length):
                    parts: list[Any] = [*(edges[e][1] for e in taken), *(nodes[n] for n in passed if n in nodes)]
                    numbers = [edges[edge][0] for edge in taken]
                    elements = (*numbers, *(failing[node] for node in passed if node in failing))
                    cost = sum((Fraction(part.unit_cost or 0) for part in parts), Fraction(0))
                    intact = math.prod((1 - Fraction(part.error_rate or 0) for part in parts), start=Fraction(1))
                    named = [*taken, *(names[node] for node in passed)]
                    paths.append(PlainPath(frozenset(numbers), elements, cost, 1 - intact, frozenset(named)))
        time_limit = None if record.time_limit is None else Fraction(record.time_limit)
        most_spoilt = amount * Fraction(1 if record.max_error is None else record.max_error)
        return PlainDemand(amount, paths, time_limit, most_spoilt)

    def _flows(self, capacities: Sequence[Fraction]) -> Iterator[PlainFlow]:
        """Every flow that works under the capacities. A demand's units take their paths in order."""
        budget = self._problem.transmission_budget
        units = [demand for demand in self._demands for _ in range(demand.amount)]

        def extended(taken: list[int], loads: Counter[int]) -> Iterator[PlainFlow]:
            if len(taken) == len(units):
                self._effort.spend(20)
                used = [(demand, demand.paths[number]) for demand, number in zip(units, taken, strict=True)]
                cheap = budget is None or sum(path.cost for _, path in used) <= Fraction(budget)
                clean = all(sum(p.spoilt for d, p in used if d is own) <= own.most_spoilt for own in self._demands)
                allowed = cheap and clean and self._keeps_constraints([path for _, path in used])
                if self._problem.timed_paths == "all":
                    used = [(demand, path) for demand in self._demands for path in demand.paths]
                timed = {(p.edges.intersection(loads), d.time_limit) for d, p in used if d.time_limit is not None}
                self._effort.spend(2 * len(timed))
                if allowed and all(sum(loads[e] / capacities[e] for e in on) <= most for on, most in timed):
                    yield PlainFlow(tuple(sorted(loads.items())), frozenset(timed))
                return
            demand = units[len(taken)]
            for number in range(taken[-1] if taken and units[len(taken) - 1] is demand else 0, len(demand.paths)):
                self._effort.spend(2)
                if all(loads[element] + 1 <= capacities[element] for element in demand.paths[number].elements):
                    yield from extended([*taken, number], loads + Counter(demand.paths[number].elements))

        return extended([], Counter())

    def _keeps_constraints(self, paths: Sequence[PlainPath]) -> bool:
        """For the flow whose units take these paths."""

        def value(term: Term) -> int:
            load = sum(term.name in path.names for path in paths)
            return load if term.attribute == "load" else min(load, 1)

        self._effort.spend(sum(len(comparison.terms) for comparison in self._problem.comparisons))
        return all(comparison.holds(value) for comparison in self._problem.comparisons)


def chance_of_any(flows: Iterable[PlainFlow], elements: Iterable[Masses], effort: Effort) -> Fraction:
    """The chance that the elements' levels let one of the flows through."""

    def after(remaining: frozenset[PlainFlow], element: int, level: Fraction) -> frozenset[PlainFlow] | None:
        effort.spend(len(remaining) - 1)  # The state itself has been counted.
        rests = frozenset(filter(None, (_rest(flow, element, level) for flow in remaining)))
        return frozenset([_THROUGH]) if _THROUGH in rests else rests or None

    return sum(final_states(frozenset(flows), elements, after, effort).values(), Fraction(0))


def _rest(flow: PlainFlow, element: int, level: Fraction) -> PlainFlow | None:
    """What the flow still asks of the later elements when this one is at the level, or None if it is ruled out."""
    if not flow.loads or flow.loads[0][0] != element:
        return flow
    if (load := flow.loads[0][1]) > level:
        return None
    timed = {
        (edges - {element}, time - Fraction(load, level)) if element in edges else (edges, time)
        for edges, time in flow.timed
    }
    if any(time < 0 for _, time in timed):
        return None
    # An edge whose load fits takes at most one unit of time, so a path with that much left for each is on time.
    return PlainFlow(flow.loads[1:], frozenset((edges, time) for edges, time in timed if time < len(edges)))
