"""The bypass cost in exact rationals, by following from node to node how far the elements reach."""

from collections import defaultdict
from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.limits import Limits
from mpmodels.core.numbers import common_unit, in_units
from mpmodels.kinds.sequencing.problem import SequencingProblem
from validation.reference import Infeasible, Unaffordable
from validation.reference.common import Effort, Masses, check_constraints, check_distinct, final_states, masses_of

_MOST_NODES = 50
_MOST_STEPS = 1_200_000  # About a second.


def evaluate(problem: SequencingProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    distribution = cost_distribution(problem, design, limits)
    values = {"expected_cost": sum((cost * p for cost, p in distribution.items()), Fraction(0))}
    if problem.cost_limit is None:
        return values
    limit = Fraction(problem.cost_limit)
    return {"within_limit": sum((p for cost, p in distribution.items() if cost <= limit), Fraction(0))} | values


def cost_distribution(problem: SequencingProblem, design: Design, limits: Limits) -> dict[Fraction, Fraction]:
    """A node is in a gap if nothing reaches past it. The medium is loaded as a gap begins, and unloaded after it."""
    reaches = _reaches(problem, design)
    if len(reaches) > _MOST_NODES:
        raise Unaffordable
    prices = [(node.load, node.transport, node.unload) for node in problem.nodes]
    unit = common_unit(price for own in prices for price in own)
    units = [[in_units(price, unit) for price in own] for own in prices]

    def after(state: tuple[int, int], node: int, reach: int) -> tuple[int, int]:
        """A state is how many more nodes are reached, and the cost so far."""
        (ahead, cost), (load, transport, unload) = state, units[node]
        if further := max(ahead - 1, reach):
            return further, cost if ahead else cost + unload
        return 0, cost + transport + (load if ahead else 0)

    distribution: dict[int, Fraction] = defaultdict(Fraction)
    for (_, cost), chance in final_states((1, 0), reaches, after, Effort(_MOST_STEPS, limits)).items():
        distribution[cost] += chance
    return {cost * unit: distribution[cost] for cost in sorted(distribution)}


def _reaches(problem: SequencingProblem, design: Design) -> list[Masses]:
    laws = {element.id: masses_of(element.reach) for element in problem.elements}
    check_distinct("element", design)
    for element in laws:
        if element not in design.values():
            raise Infeasible(f"element {element} is on no node")
    check_constraints(problem, lambda t: design[t.name] == t.option if t.option else bool(design[t.name]))
    return [laws.get(design[node.id], [(0, Fraction(1))]) for node in problem.nodes]
