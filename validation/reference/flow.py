"""Flow networks in exact rationals: a plain maximum flow, and reliability from the flows that it finds."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.distribution import Distribution, sided_names
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.core.network import Network
from mpmodels.core.numbers import Exact
from mpmodels.kinds.flow.problem import FlowProblem, demand_levels, limits_given, nodes_of, terminals_of
from validation.reference import Unaffordable
from validation.reference.common import Effort, rational, with_complement
from validation.reference.path_flows import PathFlows

End = tuple[str, str]  # A node, and "in" or "out".
Nodes = str | tuple[str, ...] | None
Rational = int | Fraction
_MOST_STEPS = 400_000  # Maximum flows times elements: about a second.
_ABOVE_ZERO = Fraction(1, 10**400)  # Less than any level that a file can hold.
_MOST_STATES = 10**24


class PlainNetwork:
    """Capacities are given for the edges, then for the failing nodes (by default the network's own)."""

    def __init__(
        self, network: Network, source: Nodes, sink: Nodes, demand: Exact, failing_nodes: Sequence[str] | None = None
    ) -> None:
        failing = list(network.failing_nodes if failing_nodes is None else failing_nodes)

        def leaving(node: str) -> End:
            return node, "out" if node in failing else "in"

        self.arcs: list[tuple[int, End, End]] = []
        for element, edge in enumerate(network.edges):
            self.arcs.append((element, leaving(edge.tail), (edge.head, "in")))
            if not edge.directed:
                # Flows in both directions would cancel, so each direction may have the whole capacity.
                self.arcs.append((element, leaving(edge.head), (edge.tail, "in")))
        self.arcs += [(i, (node, "in"), (node, "out")) for i, node in enumerate(failing, len(network.edges))]
        self.sources, self.sinks = [(node, "in") for node in nodes_of(source)], list(map(leaving, nodes_of(sink)))
        self.demand = rational(demand)
        self._steps: defaultdict[End, list[tuple[int, int, End]]] = defaultdict(list)
        for number, (_, tail, head) in enumerate(self.arcs):
            self._steps[tail].append((number, 1, head))
            self._steps[head].append((number, -1, tail))

    def works(self, capacities: Sequence[Exact]) -> bool:
        return self._needs([rational(capacity) for capacity in capacities]) is not None

    def reliabilities(self, distributions: Sequence[Distribution], limits: Limits) -> list[Fraction]:
        """The low one and, with intervals, the high one. Raises Unaffordable or Stopped."""
        boxes = self._working_boxes([[rational(level) for level in d.levels] for d in distributions], limits)
        values = []
        for side in sided_names("", any(distribution.is_interval for distribution in distributions)):
            # Whole numbers over one denominator an element: fractions would spend their time on common divisors.
            masses = [distribution.exact(side) for distribution in distributions]
            scales = [math.lcm(*(mass.denominator for mass in own)) for own in masses]
            weights = [[int(mass * scale) for mass in own] for own, scale in zip(masses, scales, strict=True)]
            total = sum(
                math.prod(sum(own[low : high + 1]) for own, (low, high) in zip(weights, box, strict=True))
                for box in boxes
            )
            values.append(Fraction(total, math.prod(scales)))
        return values

    def _working_boxes(self, levels: list[list[Rational]], limits: Limits) -> list[list[tuple[int, int]]]:
        """Disjoint ranges of level indices that make up the working states, each found from one flow."""
        if math.prod(map(len, levels)) > _MOST_STATES:
            raise Unaffordable
        working, stack, effort = [], [[(0, len(own) - 1) for own in levels]], Effort(_MOST_STEPS, limits)
        while stack:
            effort.spend(len(levels))
            box = stack.pop()
            flows = self._needs([own[high] for own, (_, high) in zip(levels, box, strict=True)])
            if flows is None:  # Not even the best state of the box works.
                continue
            for (element, _, _), flow in zip(self.arcs, flows, strict=True):
                low, high = box[element]
                if levels[element][low] < flow:  # Where this flow does not fit, another might.
                    enough = bisect_left(levels[element], flow)
                    stack.append([*box[:element], (low, enough - 1), *box[element + 1 :]])
                    box[element] = (enough, high)
            working.append(box)
        return working

    def _needs(self, capacities: Sequence[Rational]) -> list[Rational] | None:
        """Edmonds and Karp: the flow on each arc that meets the demand, if there is one."""
        flows: list[Rational] = [0] * len(self.arcs)
        sent: Rational = 0

        def room(arc: int, sign: int) -> Rational:
            return capacities[self.arcs[arc][0]] - flows[arc] if sign > 0 else flows[arc]

        while sent < self.demand:
            routes = self._routes(room)
            if (route := next((routes[sink] for sink in self.sinks if sink in routes), None)) is None:
                return None
            amount = min(self.demand - sent, *(room(*step) for step in route))
            for arc, sign in route:
                flows[arc] += sign * amount
            sent += amount
        return flows

    def _routes(self, is_open: Callable[[int, int], object]) -> dict[End, list[tuple[int, int]]]:
        """A shortest route from the sources to every end that they reach, as open arcs with their signs."""
        routes: dict[End, list[tuple[int, int]]] = {source: [] for source in self.sources}
        queue = list(self.sources)
        for end in queue:
            for arc, sign, other in self._steps[end]:
                if other not in routes and is_open(arc, sign):
                    routes[other] = [*routes[end], (arc, sign)]
                    queue.append(other)
        return routes


class PlainConnection(PlainNetwork):
    """The terminals are connected if each can be reached from the first, by elements whose capacity is above 0."""

    def __init__(self, network: Network, terminals: tuple[str, ...]) -> None:
        super().__init__(network, terminals[0], terminals, 1)

    def _needs(self, capacities: Sequence[Rational]) -> list[Rational] | None:
        """Each arc of a tree that reaches the terminals needs any capacity above 0."""
        routes = self._routes(lambda arc, sign: sign > 0 and capacities[self.arcs[arc][0]])
        if not all(sink in routes for sink in self.sinks):
            return None
        tree = {arc for sink in self.sinks for arc, _ in routes[sink]}
        return [_ABOVE_ZERO if arc in tree else 0 for arc in range(len(self.arcs))]


def evaluate(problem: FlowProblem, design: Design | None, limits: Limits) -> dict[str, Fraction]:
    """The reliability and the unreliability. A random demand weighs the reliabilities at its levels."""
    capacities = problem.network.capacities
    demand = problem.demand if isinstance(problem.demand, Distribution) else Distribution.parse(0)
    found = [_plain_form(problem, amount, limits) for amount in demand_levels(problem) or [None]]
    by_level = [form.reliabilities(capacities, limits) for form in found]
    # The low reliability has the high demand.
    low = sum((mass * own[0] for mass, own in zip(demand.exact("high"), by_level, strict=True)), Fraction(0))
    high = sum((mass * own[-1] for mass, own in zip(demand.exact("low"), by_level, strict=True)), Fraction(0))
    return with_complement("reliability", low, high, any(d.is_interval for d in (*capacities, demand)))


def vector_problem(problem: FlowProblem, vectors: Sequence[Sequence[Exact]]) -> FlowProblem:
    """The instance by which `vectors` are judged. If one uses a level of probability 0, all such levels count."""
    if len(demand_levels(problem)) > 1:
        raise InputError("is random, and vectors are judged for one amount: give that instead", place="demand")
    impossible = [(e, own.impossible) for e, own in enumerate(problem.network.capacities) if own.impossible]
    uses_one = any(vector[element] in levels for vector in vectors for element, levels in impossible)
    if not uses_one:
        return problem
    from mpmodels.kinds.flow.network import with_declared_levels

    return with_declared_levels(problem)


def working_test(problem: FlowProblem, limits: Limits) -> Callable[[Sequence[Exact]], bool]:
    """Whether capacities meet the instance's demands, which must not be random. Raises Unaffordable.

    The test itself raises Stopped.
    """
    [amount] = demand_levels(problem) or [None]
    return _plain_form(problem, amount, limits).works


def _plain_form(problem: FlowProblem, amount: Decimal | None, limits: Limits) -> PlainNetwork | PathFlows:
    if problem.terminals is not None:
        return PlainConnection(problem.network, terminals_of(problem))
    if amount is None or limits_given(problem):
        return PathFlows(problem, amount, limits)
    return PlainNetwork(problem.network, problem.source, problem.sink, amount)
