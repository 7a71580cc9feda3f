"""The feasibility system as a linear model, which both CP-SAT and HiGHS take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from mpmodels.flow.paths import split_nodes
from mpmodels.flow.system import ArcDemand, Budget, Demand, FlowSystem, RoutedDemand, SplitDemand
from mpmodels.models.linear import LinearModel, Number

Sum = list[tuple[int, Number]]  # Variables with their coefficients.
LARGEST_SAFE_LOAD = 10_000  # HiGHS works to 1e-6, and was seen to lose vectors that tie within 1 in 100,000.
_SLACK = 1e-5


@dataclass(frozen=True)
class SystemVariables:
    at_least: list[list[int]]  # [element][k - 1] is 1 if the element's level index is k or more.
    flows: list[list[int]]  # By demand, then by path or by arc of `split_nodes`.
    loads: list[Sum]  # By element.
    greatest: list[int]  # By element: the sum of the demands that can pass it.


def vector_model(system: FlowSystem, solver: str = "cpsat") -> LinearModel:
    return vector_model_and_variables(system, solver)[0]


def vector_model_and_variables(system: FlowSystem, solver: str) -> tuple[LinearModel, SystemVariables]:
    """The model whose optimum is a minimal vector: a working vector below it would have a smaller sum."""
    model = LinearModel(
        "The first solve of the search for minimal capacity vectors: a working vector of least summed level indices. "
        "Elements are numbered from 1, edges before nodes."
    )
    variables = add_system(model, system, fractional=solver == "milp" and system.lone_arc_demand is not None)
    _require_need(model, system, variables)
    model.minimise((binary, 1) for binaries in variables.at_least for binary in binaries)
    return model, variables


def add_system(model: LinearModel, system: FlowSystem, fractional: bool = False) -> SystemVariables:
    """Add the variables and constraints, and no objective.

    `fractional` makes arc flows continuous shares of their demand. That loses nothing for a lone demand, whose
    maximum flow is whole anyway, and keeps the numbers near 1.
    """
    at_least = add_levels(model, system.levels)
    loads: list[Sum] = [[] for _ in system.levels]
    greatest = [0] * len(loads)
    flows = []
    for number, demand in enumerate(system.demands, 1):
        if isinstance(demand, ArcDemand):
            flows.append(_add_arc_flows(model, f"flow_{number}", demand, loads, fractional))
        else:
            flows.append(_add_path_flows(model, f"flow_{number}", demand, loads))
        for element, load in _greatest_loads(demand, len(loads)).items():
            greatest[element] += load
    limit_loads(model, system.levels, at_least, loads, greatest)
    variables = SystemVariables(at_least, flows, loads, greatest)
    _order_identical_commodities(model, system, flows)
    _add_time_limits(model, system, variables)
    for budget in system.budgets:
        _add_budget(model, budget, flows)
    return variables


def add_levels(model: LinearModel, levels: Sequence[Sequence[int]]) -> list[list[int]]:
    """For each element, a binary for being at or above each level but the lowest."""
    at_least = []
    for element, own in enumerate(levels, 1):
        at_least.append([model.binary(f"element_{element}_from_index_{k}") for k in range(1, len(own))])
        for lower, higher in pairwise(at_least[-1]):
            model.add({lower: 1, higher: -1}, low=0)
    return at_least


def limit_loads(
    model: LinearModel,
    levels: Sequence[Sequence[int]],
    at_least: Sequence[Sequence[int]],
    loads: Sequence[Sum],
    greatest: Sequence[int],
) -> None:
    """Each load fits its element's level. Capping levels at the `greatest` useful load tightens the relaxation."""
    for own, binaries, load, most in zip(levels, at_least, loads, greatest, strict=True):
        if load and own[0] < most:
            steps = (min(lower, most) - min(higher, most) for lower, higher in pairwise(own))
            add_at_most(model, [*load, *zip(binaries, steps, strict=True)], own[0])


def _require_need(model: LinearModel, system: FlowSystem, variables: SystemVariables) -> None:
    """In a minimal vector a load exceeds the level below its own, or that one would do.

    A timed element may be higher only to be faster, but then it has some load.
    """
    for element, (levels, binaries) in enumerate(zip(system.levels, variables.at_least, strict=True)):
        timed = system.is_timed and element not in system.untimed
        needs = [0, *(1 if timed else level + 1 for level in levels[:-1])]
        steps = [(binary, higher - lower) for binary, (lower, higher) in zip(binaries, pairwise(needs), strict=True)]
        if steps:
            add_at_most(model, [*steps, *((flow, -need) for flow, need in variables.loads[element])], 0)


def add_at_most(model: LinearModel, terms: Sum, high: int) -> None:
    """A row of whole coefficients. One with large ones and a continuous variable is scaled down and loosened.

    A near tie then lies well inside the row, where no solver's tolerance can cut it off; the exact check decides it.
    """
    largest = max((abs(float(coefficient)) for _, coefficient in terms), default=0)
    if largest > LARGEST_SAFE_LOAD and not all(model.variables[variable].integer for variable, _ in terms):
        model.add([(variable, float(c) / largest) for variable, c in terms], high=high / largest + _SLACK)
    else:
        model.add(terms, high=high)


def _greatest_loads(demand: Demand, elements: int) -> dict[int, int]:
    if isinstance(demand, ArcDemand):
        return dict.fromkeys(range(elements), demand.amount)
    by_need = sorted(zip(demand.needs, demand.paths, strict=True))
    return {element: need * demand.pieces for need, path in by_need for element in path}


def _add_arc_flows(model: LinearModel, name: str, demand: ArcDemand, loads: list[Sum], fractional: bool) -> list[int]:
    arcs, source, sink = split_nodes(demand)
    weight, total = (demand.amount, min(1, demand.amount)) if fractional else (1, demand.amount)
    variable = model.continuous if fractional else model.integer
    flows = [variable(f"{name}_arc_{number}", 0, total) for number in range(1, len(arcs) + 1)]
    outflow: defaultdict[int, Sum] = defaultdict(list, {source: [], sink: []})
    for arc, flow in zip(arcs, flows, strict=True):
        loads[arc.element].append((flow, weight))
        outflow[arc.tail].append((flow, 1))
        outflow[arc.head].append((flow, -1))
    for node, terms in outflow.items():
        supply = {source: total, sink: -total}.get(node, 0)
        model.add(terms, supply, supply)
    return flows


def _add_path_flows(model: LinearModel, name: str, demand: SplitDemand | RoutedDemand, loads: list[Sum]) -> list[int]:
    flows = [model.integer(f"{name}_path_{number}", 0, demand.pieces) for number in range(1, len(demand.paths) + 1)]
    model.add(dict.fromkeys(flows, 1), demand.pieces, demand.pieces)
    for path, flow, need in zip(demand.paths, flows, demand.needs, strict=True):
        for element in path:
            loads[element].append((flow, need))
    return flows


def _order_identical_commodities(model: LinearModel, system: FlowSystem, flows: Sequence[Sequence[int]]) -> None:
    """Swapping the paths of identical commodities changes no load, so they take their paths in order."""
    if system.budgets:  # These may charge them differently.
        return
    previous: dict[Demand, Sequence[int]] = {}
    for demand, choices in zip(system.demands, flows, strict=True):
        if isinstance(demand, RoutedDemand):
            if demand in previous:
                earlier = [(choice, -rank) for rank, choice in enumerate(previous[demand])]
                model.add([*earlier, *((choice, rank) for rank, choice in enumerate(choices))], low=0)
            previous[demand] = choices


def _add_budget(model: LinearModel, budget: Budget, flows: Sequence[Sequence[int]]) -> None:
    """The row is in shares of the limit, so that a solver sees the tiniest error rates and the largest costs alike."""
    terms = [pair for own in zip(flows, budget.charges, strict=True) for pair in zip(*own, strict=True) if pair[1]]
    # One piece on a path that is over the limit by itself breaks the row, whatever more it would be charged.
    model.add([(flow, charge / budget.limit if charge <= budget.limit else 2) for flow, charge in terms], high=1)


def _add_time_limits(model: LinearModel, system: FlowSystem, variables: SystemVariables) -> None:
    times: dict[int, Sum] = {element: [] for element in system.untimed}
    for demand, flows in zip(system.demands, variables.flows, strict=True):
        if not isinstance(demand, SplitDemand) or demand.time_limit is None:
            continue
        for path, flow in zip(demand.paths, flows, strict=True):
            for element in path:
                if element not in times:
                    times[element] = _add_time(model, element, system.levels[element], variables)
            used = None
            if demand.timed_paths == "used":
                used = model.binary(f"uses_{model.variables[flow].name[0]}")
                model.add({flow: 1, used: -demand.pieces}, high=0)
            model.add([term for element in path for term in times[element]], high=demand.time_limit, only_if=used)


def _add_time(model: LinearModel, element: int, levels: Sequence[int], variables: SystemVariables) -> Sum:
    """Load / level is linear once the load is split into a part for each level, zero except at the chosen one."""
    binaries, time = variables.at_least[element], []
    for index, level in enumerate(levels):
        if room := min(level, variables.greatest[element]):
            part = model.integer(f"element_{element + 1}_load_at_index_{index}", 0, room)
            this = [(binaries[index - 1], -room)] if index else []
            higher = [(binaries[index], room)] if index < len(binaries) else []
            model.add([(part, 1), *this, *higher], high=0 if index else room)
            time.append((part, Fraction(1, level)))
    model.add([*variables.loads[element], *((part, -1) for part, _ in time)], 0, 0)
    return list(time)
