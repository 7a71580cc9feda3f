"""Routing by its definition: a product for one routing, and every routing for the network's reliability."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.constraints import Term
from mpmodels.core.distribution import Distribution, Side, sided_names
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain
from mpmodels.kinds.routing.problem import Commodity, RoutingProblem
from validation.reference import Infeasible, Unaffordable
from validation.reference.common import Effort, final_states, masses_of
from validation.reference.paths import Element, Path, all_paths

MOST_ROUTINGS = 20_000
MOST_COMPARISONS = 3_000_000

Loads = tuple[int, ...]


def evaluate(problem: RoutingProblem, design: Design | None, limits: Limits) -> dict[str, Fraction]:
    network = problem.network
    elements = [*(("edge", edge.id) for edge in network.edges), *(("node", node) for node in network.failing_nodes)]
    capacities = dict(zip(elements, network.capacities, strict=True))
    names = sided_names("reliability", any(capacity.is_interval for capacity in capacities.values()))
    if design is None:
        loads = _every_loading(problem, elements)
        return {f"network_{n}": _some_fits(loads, network.capacities, side, limits) for side, n in names.items()}
    total: Counter[Element] = Counter()
    for commodity in problem.commodities:
        path = _walked(problem, commodity, design[commodity.id])
        if (need := _need(problem, commodity, path)) is None:
            raise Infeasible(f"the path of commodity {commodity.id} has a lead time that is not below its limit")
        total.update(dict.fromkeys(path, need))
    for element, load in total.items():
        if load > (top := capacities[element].levels[-1]):
            raise Infeasible(f"{element[1]} must carry {load}, but carries at most {plain(top)}")
    if reason := _breach(problem, design):
        raise Infeasible(reason)
    return {
        name: Fraction(math.prod(capacities[element].survival(load, side) for element, load in total.items()))
        for side, name in names.items()
    }


def _breach(problem: RoutingProblem, design: Mapping[str, Sequence[str]]) -> str | None:
    def value_of(term: Term) -> int:
        return len(design[term.name]) if term.option is None else term.option in design[term.name]

    return next((each.reason for each in problem.comparisons if not each.holds(value_of)), None)


def _walked(problem: RoutingProblem, commodity: Commodity, ids: Sequence[str]) -> Path:
    """Leave each node by the only edge that is left there."""
    edges = {edge.id: edge for edge in problem.network.edges}
    left, nodes = [edges[name] for name in ids], [commodity.source]
    while len(onward := [e for e in left if nodes[-1] in (e.tail, e.tail if e.directed else e.head)]) == 1:
        left.remove(edge := onward[0])
        nodes.append(edge.head if edge.tail == nodes[-1] else edge.tail)
    if left or nodes[-1] != commodity.sink or len(set(nodes)) < len(nodes):
        raise Infeasible(
            f"the edges of commodity {commodity.id} are no simple path from {commodity.source} to {commodity.sink}"
        )
    return (*(("edge", name) for name in ids), *(("node", n) for n in nodes if n in problem.network.failing_nodes))


def _need(problem: RoutingProblem, commodity: Commodity, path: Path) -> int | None:
    lead_time = sum(Fraction(edge.lead_time or 0) for edge in problem.network.edges if ("edge", edge.id) in path)
    spare = Fraction(commodity.time_limit) - lead_time
    return math.ceil(Fraction(commodity.amount) * Fraction(commodity.weight) / spare) if spare > 0 else None


def _every_loading(problem: RoutingProblem, elements: Sequence[Element]) -> frozenset[Loads]:
    options = []
    for commodity in problem.commodities:
        paths = all_paths(problem.network, commodity.source, commodity.sink)
        timely = ((path, need) for path in paths if (need := _need(problem, commodity, path)))
        options.append(
            [
                ([name for noun, name in path if noun == "edge"], [need * (e in path) for e in elements])
                for path, need in timely
            ]
        )
    if math.prod(map(len, options)) > MOST_ROUTINGS:
        raise Unaffordable
    loadings, ids = set(), [commodity.id for commodity in problem.commodities]
    for routing in itertools.product(*options):
        edges, loads = zip(*routing, strict=True)
        if not _breach(problem, dict(zip(ids, edges, strict=True))):
            loadings.add(tuple(map(sum, zip(*loads, strict=True))))
    return frozenset(loadings)


def _some_fits(loadings: frozenset[Loads], capacities: Sequence[Distribution], side: Side, limits: Limits) -> Fraction:
    """The elements are fixed one after another. A state is what the loadings that still fit ask of the later ones."""
    effort = Effort(MOST_COMPARISONS, limits)

    def after(fitting: frozenset[Loads], _: int, level: Fraction) -> frozenset[Loads] | None:
        effort.spend(len(fitting) - 1)  # The state itself has been counted.
        return frozenset(loads[1:] for loads in fitting if loads[0] <= level) or None

    return sum(final_states(loadings, (masses_of(c, side) for c in capacities), after, effort).values(), Fraction(0))
