"""Two-state redundancy instances in RePyability, for a comparison: pip install repyability."""

import importlib.metadata
import importlib.util
from collections.abc import Iterator

import harness

import mpmodels
from mpmodels.core.network import Network

COLUMNS = ["instance", "mpmodels, seconds", "availability", "RePyability exact, seconds", "its availability"]
COLUMNS += ["RePyability greedy, seconds", "its availability"]


def comparison(problems: dict[str, mpmodels.Problem]) -> list[str]:
    """The paragraphs of a page. Each problem is a series, or a network whose edges lead from source to sink."""
    if importlib.util.find_spec("repyability") is None:
        return ["RePyability was not installed, so there is no comparison with it."]
    text = (
        f"The same problems in RePyability {importlib.metadata.version('repyability')}, by `allocate_redundancy`. "
        "Its exact method is a dynamic programme for a series. Otherwise it is an exhaustive search, which is "
        "documented to suit a handful of subsystems and gives up after 500,000 allocations. Its greedy method claims "
        "no optimum. Times are of the calls alone."
    )
    return [text, harness.table(COLUMNS, _rows(problems))]


def _rows(problems: dict[str, mpmodels.Problem]) -> Iterator[tuple]:
    for name, problem in problems.items():
        seconds, result = harness.timed(lambda problem=problem: mpmodels.solve(problem, workers=1))
        assert result.status == "optimal"
        ours = f"{result.solutions[0].values['availability']:.9f}"
        yield name, seconds, ours, *_allocate(problem, "exact"), *_allocate(problem, "greedy")


def _allocate(problem: mpmodels.Problem, method: str) -> tuple[float, str]:
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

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
    diagram = NonRepairableRBD(_links(problem), {name: each[0].reliability for name, each in options.items()})
    most = {subsystem.id: subsystem.max_count for subsystem in problem.subsystems if subsystem.max_count} or None

    def allocate() -> str:
        try:
            found = diagram.allocate_redundancy(options, budget=budget, max_units=most, method=method)
        except ValueError as error:
            print(error)
            return "gave up"
        return f"{found.reliability:.9f}"

    return harness.timed(allocate)


def _links(problem: mpmodels.Problem) -> list[tuple[str, str]]:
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
