"""A system's values in exact rationals, from every state of its parts."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import networkx as nx

from mpmodels.core.answers import Design
from mpmodels.core.arithmetic import value_of
from mpmodels.core.chance import NOISE
from mpmodels.core.constraints import Term
from mpmodels.core.distribution import Distribution, Side
from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits
from mpmodels.kinds.system.parts import Option, Part, Range
from mpmodels.kinds.system.problem import SystemProblem
from mpmodels.systems.gates import Gate
from validation.reference import Infeasible, Marginal, Unaffordable
from validation.reference.common import Masses, masses_of, rational, with_complement
from validation.reference.fault_tree import top_probability

MOST_STEPS = 300_000
_NEVER_FAILS = Fraction(10**30)  # Above any demand.


def evaluate(problem: SystemProblem, design: Design | None, limits: Limits) -> dict[str, Fraction]:
    design = design or {}
    chosen = {part.id: _chosen(problem, part, design.get(part.id)) for part in problem.all_parts}
    values = dict.fromkeys(problem.resource_names, Fraction(0))
    for option, numbers in chosen.values():
        formulas = option.usage if isinstance(option, Part) else {}
        for name, amount in {"cost": option.cost, **option.resources}.items():
            values[name] += Fraction(amount)
        for name, formula in formulas.items():
            values[name] += value_of(formula, numbers)
    for name, most in {"cost": problem.budget, **problem.limits}.items():
        if most is not None and values[name] > most:
            raise Infeasible(f"its {name} is {float(values[name]):g}, over {most}")
    drawn = Counter((part.pool, design[part.id]) for part in problem.parts if part.pool)
    for name, pool in problem.pools.items():
        for option in pool:
            if drawn[name, option.id] > (1 if option.stock is None else option.stock):
                raise Infeasible(f"it uses {option.id} beyond its stock")

    low = _reliability(problem, chosen, "low", limits)
    high = _reliability(problem, chosen, "high", limits) if problem.has_intervals else low
    sided = with_complement("reliability", low, high, intervals=True)
    values |= with_complement("reliability", low, high, problem.has_intervals)
    for name, formula in problem.values.items():
        try:
            values[name] = value_of(formula, {**problem.constants, **values})
        except InputError:
            raise Infeasible(f"its value {name} is undefined") from None

    def keeps(comparison: Any, odds_factor: Fraction) -> bool:
        """With the odds against working multiplied by the factor. A plain "reliability" stands for both sides."""

        def moved(chance: Fraction) -> Fraction:
            return chance / (chance + (1 - chance) * odds_factor)

        def number(term: Term, side: Fraction) -> Any:
            if term.option is not None:
                return int(design[term.name] == term.option)
            if term.attribute is not None:
                names = {name for _, name in next(p for p in problem.parts if p.id == term.name).numbers}
                return chosen[term.name][1][term.attribute] if term.attribute in names else 1
            if term.name.startswith("unreliability"):
                return 1 - moved(1 - sided.get(term.name, 1 - side))
            return moved(sided.get(term.name, side)) if term.name.startswith("reliability") else values[term.name]

        return comparison.holds(lambda term: number(term, low)) and comparison.holds(lambda term: number(term, high))

    factors = [1 + step * 2 * Fraction(NOISE) for step in (-1, 0, 1)]
    verdicts = [[keeps(comparison, factor) for factor in factors] for comparison in problem.comparisons]
    for comparison, kept in zip(problem.comparisons, verdicts, strict=True):
        if not any(kept):
            raise Infeasible(comparison.reason)
    if not all(kept[1] for kept in verdicts):
        raise Marginal(values)
    return values


def _chosen(problem: SystemProblem, part: Part, entry: Any) -> tuple[Option, dict[str, Any]]:
    """The option, and the numbers that its formulas may use."""
    if part.options or part.pool:
        return next(option for option in problem.options_of(part) if option.id == entry), {}
    numbers: dict[str, Any] = problem.constants | part.constants
    for name, values in part.variables.items():
        if isinstance(values, Range):
            numbers[name] = entry[name]
        else:
            record = next(record for record in values if record["id"] == entry[name])
            numbers |= {key: number for key, number in record.items() if key != "id"}
    return part, numbers


def _reliability(problem: SystemProblem, chosen: Mapping[str, Any], side: Side, limits: Limits) -> Fraction:
    demand = masses_of(problem.demand or Distribution.parse(1), "high" if side == "low" else "low")
    scenarios = {name: Fraction(share) for name, share in problem.scenarios.items()} or {"": Fraction(1)}
    total, steps, names = Fraction(0), 0, {*chosen, *problem.blocks}
    known: dict[str, Fraction] = {}  # The levels of the parts in one state, and of the blocks met so far.

    def level_of(node: Gate | str) -> Fraction:
        nonlocal steps
        if (steps := steps + (len(names) * 3 if isinstance(node, Gate) and node.network else 1)) > MOST_STEPS:
            raise Unaffordable
        if isinstance(node, Gate):
            return _gate_level(node, level_of, names)
        if node not in known:
            known[node] = level_of(problem.blocks[node])
        return known[node]

    for scenario, share in scenarios.items():
        performances = (_performance(problem, option, numbers, scenario, side) for option, numbers in chosen.values())
        parts = [[(level, mass) for level, mass in masses if mass] for masses in performances]
        if (tree := problem.fault_tree) is not None:
            events = {name: dict(part).get(Fraction(0), Fraction(0)) for name, part in zip(chosen, parts, strict=True)}
            total += share * (1 - top_probability(tree, tree.top_gate(problem.top), events, limits))
            continue
        assert problem.structure is not None
        if math.prod(map(len, parts)) * len(parts) > MOST_STEPS:
            raise Unaffordable
        for state in itertools.product(*parts):
            limits.check()
            known = {name: level for name, (level, _) in zip(chosen, state, strict=True)}
            top = level_of(problem.structure)
            total += share * math.prod(mass for _, mass in state) * sum(p for d, p in demand if top >= d)
    return total / sum(scenarios.values())


def _performance(problem: SystemProblem, option: Option, numbers: Any, scenario: str, side: Side) -> Masses:
    top = option.performance.levels[-1] if option.performance else 1
    if option.law:
        return masses_of(option.two_states(option.levels[-1], problem.mission_time), side)
    given = option.reliability[scenario] if isinstance(option.reliability, dict) else option.reliability
    if given is None:
        assert option.performance is not None
        return masses_of(option.performance, side)
    works = value_of(given, numbers) if isinstance(given, str) else Fraction(given[0 if side == "low" else 1])
    return [(0, 1 - works), (rational(top), works)] if top else [(0, Fraction(1))]


def _gate_level(gate: Gate, level_of: Callable[[Any], Fraction], names: set[str]) -> Any:
    if gate.network is not None:
        return _network_level(gate, lambda name: level_of(name) if name in names else _NEVER_FAILS)
    if gate.negated is not None:
        return int(not level_of(gate.negated))
    if gate.paths:
        return max(min(map(level_of, path)) for path in gate.paths)
    if gate.cuts:
        return min(max(map(level_of, cut)) for cut in gate.cuts)
    levels = [level_of(node) for node in gate.series or gate.parallel or gate.sum or gate.xor or gate.of or ()]
    if size := gate.consecutive or gate.sliding_window:
        starts = range(len(levels) if gate.circular else len(levels) - size + 1)
        windows = [[levels[(start + step) % len(levels)] for step in range(size)] for start in starts]
        return max(map(min, windows)) if gate.type == "G" else min(map(max if gate.type else sum, windows))
    if gate.xor:
        return int(bool(levels[0]) != bool(levels[1]))
    if gate.at_least:
        return sorted(levels)[-gate.at_least]
    if gate.threshold:
        return int(sum(levels) >= gate.threshold)
    return min(levels) if gate.series else max(levels) if gate.parallel else sum(levels)


def _network_level(gate: Gate, level_of: Callable[[str], Fraction]) -> Fraction:
    """Each node is an arc from its entrance to its exit."""
    assert gate.network is not None
    arcs: list[tuple[Any, Any, Fraction]] = [((n, "in"), (n, "out"), level_of(n)) for n in gate.network.node_ids]
    for edge in gate.network.edges:
        ends: Sequence[tuple[str, str]] = [(edge.tail, edge.head), (edge.head, edge.tail)][: 1 if edge.directed else 2]
        arcs += [((tail, "out"), (head, "in"), level_of(edge.id)) for tail, head in ends]
    start, others = (gate.ends[0], "in"), {(end, "out") for end in gate.ends[1:]}
    if gate.flow:
        graph = nx.DiGraph()
        for tail, head, level in arcs:
            graph.add_edge(tail, head, capacity=level + graph.get_edge_data(tail, head, {"capacity": 0})["capacity"])
        return nx.maximum_flow_value(graph, start, others.pop())
    widths = {start: _NEVER_FAILS}  # The greatest level at which each is reached so far.
    while wider := {b: w for a, b, level in arcs if (w := min(widths.get(a, Fraction(0)), level)) > widths.get(b, 0)}:
        widths |= wider
    return min(widths.get(end, Fraction(0)) for end in others)
