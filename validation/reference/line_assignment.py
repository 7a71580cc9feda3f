"""Line assignment by its definition: every split of the demands over their paths, against the elements' levels."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from mpmodels.core.answers import Design
from mpmodels.core.constraints import Term
from mpmodels.core.distribution import sided_names
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem
from validation.reference import Infeasible, Unaffordable
from validation.reference.common import Effort, Masses, check_constraints, check_distinct, masses_of, rational
from validation.reference.path_flows import PlainFlow, chance_of_any
from validation.reference.paths import Element, Path, all_paths

MOST_TRIALS = 300_000


def evaluate(problem: LineAssignmentProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    lines = {line.id: line for line in problem.lines}
    check_distinct("line", design)
    costs = (Fraction(lines[design[edge.id]].cost) * Fraction(edge.length or 0) for edge in problem.network.edges)
    cost = sum(costs, Fraction(0))
    check_limits(problem, design, cost)
    capacities = {("edge", edge): lines[line].capacity for edge, line in design.items()}
    capacities |= {("node", node): capacity for node, capacity in problem.network.failing_nodes.items()}
    paths = [all_paths(problem.network, demand.source, demand.sink) for demand in problem.demands]
    for demand, own in zip(problem.demands, paths, strict=True):
        if not own:
            raise Infeasible(f"no path leads from {demand.source} to {demand.sink}")
    seen = [{element for path in own for element in path} for own in paths]
    splits = math.prod(
        math.comb(len(own) + d.amount - 1, d.amount) for d, own in zip(problem.demands, paths, strict=True)
    )
    states = sum(math.prod(len(capacities[element].levels) for element in elements) for elements in seen)
    if splits * states > MOST_TRIALS or sum(demand.amount for demand in problem.demands) > MOST_TRIALS:
        raise Unaffordable

    flows, effort = set(_flows(problem, paths, list(capacities))), Effort(math.inf, limits)
    full = {element: [(rational(capacity.levels[-1]), Fraction(1))] for element, capacity in capacities.items()}
    if not chance_of_any(flows, full.values(), effort):
        raise Infeasible(_obstacle(flows, full, design, effort))
    intervals = any(c.is_interval for c in (*(line.capacity for line in problem.lines), *capacities.values()))
    values = {"cost": cost}
    for demand, elements in zip(problem.demands, seen, strict=True):
        # A state of these elements is at or above a projected minimal vector if the others can make it work.
        for side, name in sided_names(f"reliability_{demand.id}", intervals).items():
            masses = full | {element: masses_of(capacities[element], side) for element in elements}
            values[name] = chance_of_any(flows, masses.values(), effort)
    return values


def check_limits(problem: Any, design: Design, cost: Fraction) -> None:
    """The budget and the constraints, for a design that gives each place one option. Raises Infeasible."""

    def value_of(term: Term) -> Fraction | int:
        if term.option is not None:
            return int(design[term.name] == term.option)
        return 1 if term.attribute == "count" else cost

    if problem.budget is not None and cost > problem.budget:
        raise Infeasible(f"the cost of {plain(cost)} exceeds the budget of {plain(problem.budget)}")
    check_constraints(problem, value_of)


def _flows(problem: LineAssignmentProblem, paths: Sequence[list[Path]], elements: list[Element]) -> Iterator[PlainFlow]:
    demands, number = list(zip(problem.demands, paths, strict=True)), {e: n for n, e in enumerate(elements)}
    for split in itertools.product(*(itertools.combinations_with_replacement(own, d.amount) for d, own in demands)):
        loads = Counter(number[element] for units in split for path in units for element in path)
        timed = {
            (frozenset(number[e] for e in path if e[0] == "edge" and loads[number[e]]), Fraction(demand.time_limit))
            for (demand, own), units in zip(demands, split, strict=True)
            if demand.time_limit is not None
            for path in (own if problem.timed_paths == "all" else set(units))
        }
        yield PlainFlow(tuple(sorted(loads.items())), frozenset(timed))


def _obstacle(flows: set[PlainFlow], full: Mapping[Element, Masses], design: Design, effort: Effort) -> str:
    for number, ((noun, name), [(top, _)]) in enumerate(full.items()):
        if (load := min(dict(flow.loads).get(number, 0) for flow in flows)) > top:
            carrier = f"line {design[name]}" if noun == "edge" else "that node"
            return f"{name} must carry {load}, but {carrier} carries at most {plain(top)}"
    if chance_of_any((flow._replace(timed=frozenset()) for flow in flows), full.values(), effort):
        return "the time limits cannot all be kept, even at full capacity"
    return "the demands cannot all be met, even at full capacity"
