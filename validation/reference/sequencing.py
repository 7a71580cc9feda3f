"""The bypass cost in exact rationals, by listing which nodes are in a gap.

The solver follows a Markov chain from node to node. That would be shorter here too, but would check it less.
"""

from collections import defaultdict
from fractions import Fraction

from mpmodels.core.answers import Design
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.problem import SequencingProblem
from validation.reference import Infeasible, Unaffordable
from validation.reference.common import Masses, check_constraints, check_distinct, masses_of

_MOST_NODES = 50
_MOST_PATTERNS = 100_000


def evaluate(problem: SequencingProblem, design: Design, limits: Limits) -> dict[str, Fraction]:
    distribution = cost_distribution(problem, design, limits)
    values = {"expected_cost": sum((cost * p for cost, p in distribution.items()), Fraction(0))}
    if problem.cost_limit is None:
        return values
    limit = Fraction(problem.cost_limit)
    return {"within_limit": sum((p for cost, p in distribution.items() if cost <= limit), Fraction(0))} | values


def cost_distribution(problem: SequencingProblem, design: Design, limits: Limits) -> dict[Fraction, Fraction]:
    """Nothing reaches past a node in a gap, so the pipeline starts afresh after each. We go from one to the next."""
    reaches, size = _reaches(problem, design), len(problem.nodes)
    if size > _MOST_NODES:
        raise Unaffordable
    # arrivals[i]: the distribution of the cost up to node i (from 1), where i is in a gap. 0 stands for the start.
    arrivals: list[defaultdict[Fraction, Fraction]] = [defaultdict(Fraction) for _ in range(size + 2)]
    arrivals[0][Fraction(0)] = Fraction(1)
    in_gap, patterns = _gap_chances(reaches), 0
    for last in range(size + 1):
        limits.check()
        patterns += len(arrivals[last]) * (size + 1 - last)
        if patterns > _MOST_PATTERNS:
            raise Unaffordable
        for gap, chance in _next_gap(in_gap, last, size).items():
            added = _stretch_cost(problem, last, gap)
            for cost, p in arrivals[last].items():
                arrivals[gap][cost + added] += p * chance
    return dict(sorted(arrivals[size + 1].items()))


def _gap_chances(reaches: list[Masses]) -> dict[tuple[int, int], Fraction]:
    """For each node and each earlier one, the probability that nothing after the earlier one reaches past the node."""
    chances = {}
    for node in range(1, len(reaches) + 1):
        chance = Fraction(1)
        for earlier in range(node, 0, -1):
            chance *= sum(p for reach, p in reaches[earlier - 1] if earlier + reach <= node)
            chances[node, earlier - 1] = chance
    return chances


def _next_gap(in_gap: dict[tuple[int, int], Fraction], last: int, size: int) -> dict[int, Fraction]:
    """The distribution of the first node in a gap after `last`. One more than the last node stands for none."""
    first: dict[int, Fraction] = {}
    for node in range(last + 1, size + 1):
        first[node] = in_gap[node, last] - sum(p * in_gap[node, gap] for gap, p in first.items())
    first[size + 1] = 1 - sum(first.values(), Fraction(0))
    return {gap: p for gap, p in first.items() if p}


def _stretch_cost(problem: SequencingProblem, last: int, gap: int) -> Fraction:
    """The cost of the nodes after the gap node `last`, up to and including the next one."""
    cost, connected = Fraction(0), gap > last + 1
    if last and connected:
        cost += Fraction(problem.nodes[last].unload)
    if gap <= len(problem.nodes):
        node = problem.nodes[gap - 1]
        cost += Fraction(node.transport) + (Fraction(node.load) if connected or not last else 0)
    return cost


def _reaches(problem: SequencingProblem, design: Design) -> list[Masses]:
    laws = {element.id: masses_of(element.reach) for element in problem.elements}
    check_distinct("element", design)
    for element in laws:
        if element not in design.values():
            raise Infeasible(f"element {element} is on no node")
    check_constraints(problem, lambda t: design[t.name] == t.option if t.option else bool(design[t.name]))
    return [laws.get(design[node.id], [(0, Fraction(1))]) for node in problem.nodes]
