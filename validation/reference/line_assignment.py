"""Line assignment by its definition: every split of the demands over their paths, against every capacity vector."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.constraints import Term
from mpmodels.core.distribution import sided_names
from mpmodels.core.errors import listed
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import plain
from mpmodels.core.schema import Problem
from mpmodels.kinds.line_assignment.problem import LineAssignmentProblem
from validation.reference import Infeasible, Unaffordable
from validation.reference.paths import Element, Path, all_paths

MOST_TRIALS = 300_000

# The load of each element, and each path that is timed with its limit.
Flow = tuple[Counter[Element], list[tuple[Path, Decimal]]]


def evaluate(problem: LineAssignmentProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    lines = {line.id: line for line in problem.lines}
    for line in design.values():
        if len(users := [edge for edge, other in design.items() if other == line]) > 1:
            raise Infeasible(f"line {line} is used on {listed(users)}")
    cost = sum(Fraction(lines[design[e.id]].cost) * Fraction(e.length or 0) for e in problem.network.edges)
    if problem.budget is not None and cost > problem.budget:
        raise Infeasible(f"the cost of {plain(cost)} exceeds the budget of {plain(problem.budget)}")
    check_constraints(problem, design, Fraction(cost))
    capacities = {("edge", edge): lines[line].capacity for edge, line in design.items()}
    capacities |= {("node", node): capacity for node, capacity in problem.network.failing_nodes.items()}
    paths = [all_paths(problem.network, demand.source, demand.sink) for demand in problem.demands]
    for demand, own in zip(problem.demands, paths, strict=True):
        if not own:
            raise Infeasible(f"no path leads from {demand.source} to {demand.sink}")
    seen = [sorted({element for path in own for element in path}) for own in paths]
    splits = math.prod(
        math.comb(len(own) + d.amount - 1, d.amount) for d, own in zip(problem.demands, paths, strict=True)
    )
    states = sum(math.prod(len(capacities[element].levels) for element in elements) for elements in seen)
    if splits * states > MOST_TRIALS or sum(demand.amount for demand in problem.demands) > MOST_TRIALS:
        raise Unaffordable

    full = {element: capacity.levels[-1] for element, capacity in capacities.items()}
    every_flow = list(_flows(problem, paths))
    if not (flows := [flow for flow in every_flow if _works(flow, full)]):
        raise Infeasible(_obstacle(every_flow, full, design))
    intervals = any(c.is_interval for c in (*(line.capacity for line in problem.lines), *capacities.values()))
    values = {"cost": Fraction(cost)}
    for demand, elements in zip(problem.demands, seen, strict=True):
        # A state of these elements is at or above a projected minimal vector if the others can make it work.
        working = []
        for levels in itertools.product(*(capacities[element].levels for element in elements)):
            limits.check()
            state = full | dict(zip(elements, levels, strict=True))
            if any(_works(flow, state) for flow in flows):
                working.append(levels)
        for side, name in sided_names(f"reliability_{demand.id}", intervals).items():
            masses = [dict(zip(c.levels, c.exact(side), strict=True)) for c in (capacities[e] for e in elements)]
            values[name] = Fraction(sum(math.prod(map(dict.__getitem__, masses, levels)) for levels in working))
    return values


def check_constraints(problem: Problem, design: Design, cost: Fraction) -> None:
    """For a design that gives each place one option. Raises Infeasible."""

    def value_of(term: Term) -> Fraction | int:
        if term.option is not None:
            return int(design[term.name] == term.option)
        return 1 if term.attribute == "count" else cost

    for comparison in problem.comparisons:
        if not comparison.holds(value_of):
            raise Infeasible(comparison.reason)


def _flows(problem: LineAssignmentProblem, paths: Sequence[list[Path]]) -> Iterator[Flow]:
    demands = list(zip(problem.demands, paths, strict=True))
    for split in itertools.product(*(itertools.combinations_with_replacement(own, d.amount) for d, own in demands)):
        timed = [
            (path, demand.time_limit)
            for (demand, own), units in zip(demands, split, strict=True)
            if demand.time_limit is not None
            for path in (own if problem.timed_paths == "all" else set(units))
        ]
        yield Counter(element for units in split for path in units for element in path), timed


def _works(flow: Flow, state: Mapping[Element, Decimal]) -> bool:
    loads, timed = flow
    return all(load <= state[element] for element, load in loads.items()) and all(
        sum(loads[e] / Fraction(state[e]) for e in path if e[0] == "edge" and loads[e]) <= Fraction(limit)
        for path, limit in timed
    )


def _obstacle(flows: Sequence[Flow], full: Mapping[Element, Decimal], design: Design) -> str:
    for (noun, name), top in full.items():
        if (load := min(loads[noun, name] for loads, _ in flows)) > top:
            carrier = f"line {design[name]}" if noun == "edge" else "that node"
            return f"{name} must carry {load}, but {carrier} carries at most {plain(top)}"
    if any(_works((loads, []), full) for loads, _ in flows):
        return "the time limits cannot all be kept, even at full capacity"
    return "the demands cannot all be met, even at full capacity"
