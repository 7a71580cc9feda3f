"""Redundancy and reliability-redundancy allocation beside RePyability."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version

import harness
from families import bridges
from repyability import ComponentOption, NonRepairableRBD
from surpyval import FixedEventProbability

import mpmodels
from mpmodels.core.network import Network

# Each classic instance as RePyability takes it: the arcs of a block diagram whose nodes are the subsystems.
DIAGRAMS = {
    "rrap-series": "s1 12 23 34 45 5t",
    "rrap-series-parallel": "s1 12 2t s3 s4 35 45 5t",
    "rrap-bridge": "s1 s3 12 34 15 35 52 54 2t 4t",
    "rrap-overspeed": "s1 12 23 34 4t",
}


def with_free_reliabilities(problem: mpmodels.Problem) -> tuple[float, str]:
    """Its seconds and its reliability, from its search over counts with a local optimiser."""

    def uses(alpha: float, v: float, w: float) -> Callable[[float, int], dict[str, float]]:
        return lambda r, n: {
            "volume": v * n * n,
            "cost": alpha * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4)),
            "weight": w * n * math.exp(n / 4),
        }

    functions = {s.id: uses(**{name: float(value) for name, value in s.constants.items()}) for s in problem.subsystems}
    models = dict.fromkeys(functions, FixedEventProbability.from_params(0.1))
    diagram = NonRepairableRBD([tuple(arc) for arc in DIAGRAMS[problem.name].split()], models)
    budget = {name: float(limit) for name, limit in problem.limits.items()}
    seconds, best = harness.timed(
        lambda: diagram.allocate_reliability_redundancy(functions, budget=budget, bounds=(0.5, 0.999999), max_units=10)
    )
    return seconds, f"{best.reliability:.10f}"


def with_versions(problem: mpmodels.Problem) -> tuple[float, str]:
    """The problem is a series, or a network whose edges lead from source to sink."""
    budget = {name: float(limit) for name, limit in {"cost": problem.budget, **problem.limits}.items() if limit}
    options = {
        subsystem.id: [
            ComponentOption(
                version.id,
                FixedEventProbability.from_params(float(problem.performance_of(version).lower[0])),
                cost={name: float({"cost": version.cost, **version.resources}[name]) for name in budget},
            )
            for version in subsystem.versions
        ]
        for subsystem in problem.subsystems
    }
    diagram = NonRepairableRBD(links(problem), {name: each[0].reliability for name, each in options.items()})
    most = {subsystem.id: subsystem.max_count for subsystem in problem.subsystems if subsystem.max_count} or None

    def allocate() -> str:
        try:
            found = diagram.allocate_redundancy(options, budget=budget, max_units=most, method="exact")
        except ValueError as error:
            print(error)
            return "gave up"
        return f"{found.reliability:.10f}"

    return harness.timed(allocate)


def links(problem: mpmodels.Problem) -> list[tuple[str, str]]:
    """Its blocks are nodes, so a subsystem is linked to those that can follow it. A bridge's middle is two-way."""
    ids = [subsystem.id for subsystem in problem.subsystems]
    if problem.structure is None:
        return list(zip(["in", *ids], [*ids, "out"], strict=True))
    network: Network = problem.structure.network
    middles = {edge.id for edge in network.edges[4::5]}
    arcs = [(edge.id, edge.tail, edge.head) for edge in network.edges]
    arcs += [(name, head, tail) for name, tail, head in arcs if name in middles]
    arcs += [("in", None, problem.structure.source), ("out", problem.structure.sink, None)]
    return sorted({(a, b) for a, _, head in arcs for b, tail, _ in arcs if head and head == tail and a != b})


def rows(problems: dict[str, mpmodels.Problem]) -> Iterator[tuple]:
    for name, problem in problems.items():
        seconds, result = harness.timed(partial(harness.solved_afresh, problem), repeats=2)
        assert result.status == "optimal", name
        peer = with_versions if problem.kind == "redundancy" else with_free_reliabilities
        yield name, seconds, f"{result.solutions[0].values[next(iter(result.objectives))]:.10f}", *peer(problem)


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    problems = {"1 bridge": bridges(5, components=1.5)}
    if not chosen.quick:
        problems |= {"6 bridges": bridges(30)} | {name: mpmodels.load(name) for name in ("fyffe-191", *DIAGRAMS)}
    about = (
        f"The exact methods of RePyability {version('repyability')}, with each call timed alone. Outside a series it "
        "searches exhaustively, and gives up after 500,000 allocations. For free reliabilities it finds local optima, "
        "and does not prove that they are global."
    )
    columns = ("instance", "our seconds", "proven optimum", "its seconds", "its value")
    harness.publish(
        "comparisons", "Designs beside RePyability", [about, harness.table(columns, rows(problems))], chosen
    )
