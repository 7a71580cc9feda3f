"""Exact network reliability beside relibmss, RePyability and Graphillion, with the values checked to agree."""

import json
import math
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import harness
from flow_networks import backbone, grid
from peer_tools import Task

import mpmodels
from mpmodels.core.distribution import probability_table
from mpmodels.core.graphs import reachable
from mpmodels.core.limits import Limits
from mpmodels.flow.graph import FlowGraph
from mpmodels.flow.sweep.order import arrange, closing_orders
from mpmodels.flow.sweep.parts import circuit_of

PEERS = ("relibmss", "repyability", "graphillion")
MULTI_STATE = ("relibmss",)  # It has no way to order edges, and its time depends on little else, so it gets our order.
BINARY = ("repyability", "graphillion")
MOST_LEVELS = 16


@dataclass(frozen=True)
class Timing:
    seconds: float
    reliability: float


def task_of(problem: mpmodels.Problem) -> Task | None:
    """The problem with its edges in breadth-first order; None if the peers' models as we build them cannot say it."""
    network = problem.network
    graph = FlowGraph.of(network, problem.source, problem.sink, problem.demand)
    pairs = {frozenset(edge[:2]) for edge in graph.edges if edge[0] != edge[1] and not edge[2]}
    if len(pairs) < len(graph.levels) or any(capacity.is_interval for capacity in network.capacities):
        return None
    if max(map(max, graph.levels)) >= MOST_LEVELS:
        return None
    edges = []
    for (tail, head, _), levels, row in zip(
        graph.edges, graph.levels, probability_table(network.capacities, "low").tolist(), strict=True
    ):
        chances = dict(zip(levels, row, strict=False))
        edges.append((tail, head, [chances.get(level, 0.0) for level in range(max(levels[-1], 1) + 1)]))
    queue = list(reachable([graph.source], lambda node: [end for e in edges if node in e[:2] for end in e[:2]]))
    edges = sorted((edge for edge in edges if edge[0] in queue), key=lambda edge: sorted(map(queue.index, edge[:2])))
    return {"source": graph.source, "sink": graph.sink, "demand": graph.demand, "edges": edges}


def in_our_order(task: Task) -> Task:
    """The edges that matter, as the sweep orders them after a long search."""
    edges = task["edges"]
    ends = tuple((tail, head, False) for tail, head, _ in edges)
    levels = tuple(tuple(range(len(chances))) for _, _, chances in edges)
    nodes = 1 + max(map(max, ends))
    circuit = circuit_of(FlowGraph(nodes, task["source"], task["sink"], task["demand"], ends, (), levels))
    orders = closing_orders(circuit, 16.0, 30, Limits(), effort=30) if circuit.parts else []
    return task | {"edges": [edges[part.element] for part in arrange(circuit, orders[0])]} if orders else task


def measure(tool: str, task: Task, seconds: int) -> Timing | None:
    """One tool in a process of its own; None if its time runs out."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "task.json")
        path.write_text(json.dumps(in_our_order(task) if tool in MULTI_STATE else task), encoding="utf-8")
        run = harness.process([sys.executable, Path(__file__).with_name("peer_tools.py"), tool, path, seconds])
    if run.status and run.seconds < seconds:
        raise SystemExit(f"{tool} failed with status {run.status}")
    return None if run.status else Timing(run.result["seconds"], run.result["reliability"])


def rows(name: str, task: Task, seconds: int) -> Iterator[list[object]]:
    ours = measure("mpmodels", task, 600)
    if ours is None:
        raise SystemExit(f"mpmodels did not finish {name}")
    binary = task["demand"] == 1 and all(len(chances) == 2 for _, _, chances in task["edges"])
    for tool in BINARY if binary else MULTI_STATE:
        peer = measure(tool, task, seconds)
        if peer is None:
            yield [name, ours.seconds, tool, f"over {seconds}", None]
        elif math.isclose(peer.reliability, ours.reliability, rel_tol=1e-9):
            yield [name, ours.seconds, tool, peer.seconds, peer.seconds / ours.seconds]
        else:
            raise SystemExit(f"{name}: {tool} finds {peer.reliability!r} and mpmodels {ours.reliability!r}")


def main() -> None:
    chosen = harness.options(__doc__)
    cases = [("polska", backbone("polska"), 10), ("germany50, binary", backbone("germany50", binary=True), 10)]
    if not chosen.quick:
        cases = [("5×5 grid", grid(5, 5), 60), ("cost266", backbone("cost266"), 10), *cases]
        cases.append(("10×10 binary grid", grid(10, 10, binary=True), 60))
    problems = [(name, mpmodels.load(instance), seconds) for name, instance, seconds in cases]
    problems += [(name, problem, 10) for name, problem in harness.instances(chosen.files, "flow").items()]
    tasks = [(name, task_of(problem), seconds) for name, problem, seconds in problems]
    comparison = harness.table(
        ("network", "our seconds", "tool", "its seconds", "ratio"),
        (row for name, task, seconds in tasks if task for row in rows(name, task, seconds)),
    )
    parts = [
        f"The peers are {', '.join(f'{peer} {version(peer)}' for peer in PEERS)}, on [these networks]"
        "(benchmarks.md#network-reliability). Each time is the fastest of repeated calls in a process of its own, and"
        " the values agree to a relative 1e-9. RePyability and Graphillion take only binary networks. relibmss cannot"
        " order edges, so it is given our order at no cost.",
        comparison,
    ]
    if passed := [name for name, task, _ in tasks if not task]:
        parts.append(
            f"Not compared, as they need more than simple undirected edges of few levels: {', '.join(passed)}."
        )
    harness.publish("comparisons", "Network reliability beside other tools", parts, chosen)


if __name__ == "__main__":
    main()
