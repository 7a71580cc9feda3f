"""The design problems that the benchmarks share, and families of them that grow in size."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import mpmodels

UPGRADES = [("keep", 0, 0.99), ("protect", 1, 0.9975), ("replace", 3, 0.9995)]  # With the cost for a unit of length.


def line_ring(edges: int, seed: int = 0) -> mpmodels.Problem:
    """A network with one cycle, three demands and two lines for each edge."""
    return mpmodels.generate("line-assignment", seed=seed, nodes=edges)


def many_lines(lines: int, seed: int) -> mpmodels.Problem:
    """The paper's five arcs with generated lines."""
    generated = mpmodels.generate("line-assignment", seed=seed, lines=lines)
    return mpmodels.load("lines-20").replace(lines=generated.lines)


def line_ladder() -> mpmodels.Problem:
    """Two routes from s to t, two rungs and a direct edge, with two timed demands and the 20 lines of `lines-20`."""
    lengths = {"sa": 10, "sb": 34, "ab": 53, "ac": 23, "bd": 37, "cd": 56, "ct": 11, "dt": 43, "st": 48}
    network = {"edges": [{"from": tail, "to": head, "length": length} for (tail, head), length in lengths.items()]}
    demands = [{"source": source, "sink": sink, "amount": 2, "time_limit": 3} for source, sink in ("st", "ad")]
    return mpmodels.load("lines-20").replace(network=network, demands=demands, timed_paths="used")


def allocation_mesh(nodes: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("component-allocation", seed=seed, nodes=nodes)


def allocation_backbone(nodes: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("component-allocation", seed=seed, nodes=nodes, edges=nodes + nodes // 6)


def allocation_medium(seed: int) -> mpmodels.Problem:
    return mpmodels.generate(
        "component-allocation", seed=seed, nodes=9, edges=12, lines=20, facilities=10, demand=3 + seed % 2
    )


def allocation_national() -> mpmodels.Problem:
    """The size of the paper's TANET experiment."""
    return mpmodels.generate("component-allocation", seed=2, nodes=26, edges=30, lines=80, facilities=50, demand=4)


def routing_backbone(nodes: int, seed: int = 0) -> mpmodels.Problem:
    """1.8 edges for each node, and a commodity for every five."""
    return mpmodels.generate("routing", seed=seed, nodes=nodes, edges=nodes * 9 // 5, commodities=max(2, nodes // 5))


def routing_grid(size: int, commodities: int = 4) -> mpmodels.Problem:
    """Identical commodities from corner to corner. An edge carries three, each further one at less risk."""
    capacity = {0: 0.007, 1: 0.012, 2: 0.007, 3: 0.002, 4: 0.002, 5: 0.003, 6: 0.004, 7: 0.963}
    steps = ((i, j, i + down, j + 1 - down) for i in range(size) for j in range(size) for down in (1, 0))
    edges = [{"from": f"{i}_{j}", "to": f"{k}_{m}"} for i, j, k, m in steps if max(k, m) < size]
    commodity = {"source": "0_0", "sink": f"{size - 1}_{size - 1}", "amount": 10, "time_limit": 2 * size + 4}
    network = {"defaults": {"capacity": capacity, "lead_time": 1}, "edges": edges}
    return mpmodels.load({"kind": "routing", "network": network, "commodities": [commodity] * commodities})


def series_front(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("redundancy", seed=seed, subsystems=size)


def series_optimum(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("redundancy", seed=seed, subsystems=size, widen=0)


def series_least_cost(size: int) -> mpmodels.Problem:
    return series_optimum(size).replace(budget=None, min_availability=0.95)


def bridges(size: int, seed: int = 1, components: float = 2) -> mpmodels.Problem:
    sizes = {"versions": 5, "demands": 0, "widen": 0, "resources": 1, "components": components}
    return mpmodels.generate("redundancy", seed=seed, subsystems=size, bridges=size // 5, **sizes)


def multi_state_bridges(size: int, seed: int = 1, widen: float = 0) -> mpmodels.Problem:
    return mpmodels.generate("redundancy", seed=seed, subsystems=size, bridges=size // 5, widen=widen)


def cao_front() -> mpmodels.Problem:
    """Cao, Murat and Chinnam (2013): a front of 6,112 points. Each version has a reliability, a cost and a weight."""
    figures = [
        [(0.94, 9, 9), (0.91, 6, 6), (0.89, 6, 4), (0.75, 3, 7), (0.72, 2, 8)],
        [(0.97, 12, 5), (0.86, 3, 7), (0.7, 2, 3), (0.66, 2, 4)],
        [(0.96, 10, 6), (0.89, 6, 8), (0.72, 4, 2), (0.71, 3, 4), (0.67, 2, 4)],
    ]
    subsystems = [
        {"max_count": 7, "versions": [{"reliability": r, "cost": c, "resources": {"weight": w}} for r, c, w in own]}
        for own in figures
    ]
    return mpmodels.RedundancyProblem(
        subsystems=subsystems, objectives={"availability": "max", "cost": "min", "weight": "min"}
    )


def rrap_series(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("reliability-redundancy", seed=seed, subsystems=size)


def rrap_bridges(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("reliability-redundancy", seed=seed, subsystems=size, bridges=size // 5)


def rrap_fixed(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("reliability-redundancy", seed=seed, subsystems=size, fixed=1)


def sequence(size: int, seed: int = 1) -> mpmodels.Problem:
    return mpmodels.generate("sequencing", nodes=size, seed=seed)


def limited_sequence(size: int, seed: int = 1) -> mpmodels.Problem:
    return sequence(size, seed).replace(cost_limit=150)  # Most single gaps fit, and few pairs of them.


def upgrades(name: str) -> mpmodels.Problem:
    """Links are from 1 to 9 long, by their true length. The budget would protect them all."""
    import topohub

    links = (data := topohub.get(f"sndlib/{name}")).get("edges") or data["links"]
    lengths = np.ceil(np.array([link["dist"] for link in links]).argsort().argsort() * 9 / len(links) + 1e-9).astype(
        int
    )
    edges = [{"id": f"e{n}", "from": f"v{link['source']}", "to": f"v{link['target']}"} for n, link in enumerate(links)]
    parts = [
        {"id": edge["id"], "options": [{"id": i, "cost": c * length, "reliability": r} for i, c, r in UPGRADES]}
        for edge, length in zip(edges, lengths.tolist(), strict=True)
    ]
    structure = {"network": {"edges": edges}, "terminals": "all"}
    return mpmodels.SystemProblem(parts=parts, structure=structure, budget=int(lengths.sum()))


def consecutive(size: int) -> mpmodels.Problem:
    ids = [f"p{number}" for number in range(size)]
    units = [{"reliability": r} for r in np.random.default_rng(size).uniform(0.8, 0.99, size).round(3).tolist()]
    structure = {"consecutive": 2, "type": "F", "of": ids}
    return mpmodels.SystemProblem(parts=[{"id": i, "pool": "u"} for i in ids], pools={"u": units}, structure=structure)


class Family(NamedTuple):
    unit: str
    make: Callable[[int, int], mpmodels.Problem]  # From a size and a seed.
    sizes: Sequence[int]


FAMILIES = {
    "Line assignment, one cycle": Family("edges", line_ring, range(5, 15)),
    "Line assignment, five edges": Family("lines", many_lines, (6, 8, 12, 20, 40, 80, 160, 320, 640, 1280, 2560)),
    "Allocation, meshes": Family("nodes", allocation_mesh, (4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 20)),
    "Allocation, backbones": Family("nodes", allocation_backbone, (4, 6, 8, 10, 12, 14, 16, 18, 22, 26, 32)),
    "Routing": Family("nodes", routing_backbone, (10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 100)),
    "Redundancy, intervals": Family("subsystems", series_front, (2, 3, 5, 15, 30, 40, 50, 60, 85)),
    "Redundancy, point probabilities": Family("subsystems", series_optimum, (2, 3, 5, 25, 100, 200, 300, 400, 1400)),
    "Redundancy, bridges": Family("subsystems", bridges, (5, 10, 30, 60, 100, 150, 200, 400)),
    "Redundancy, multi-state bridges": Family("subsystems", multi_state_bridges, (5, 10, 15)),
    "RRAP, series": Family("subsystems", rrap_series, (5, 10, 20, 30, 40, 50, 70, 100)),
    "RRAP, bridges": Family("subsystems", rrap_bridges, (5, 10, 15, 20, 30)),
    "RRAP, fixed reliabilities": Family("subsystems", rrap_fixed, (50, 100, 200, 500, 1000, 2000, 4000)),
    "Sequencing, expected cost": Family("nodes", sequence, (6, 8, 10, 12, 14, 16, 20, 24, 26, 28, 32, 44)),
    "Sequencing, a cost limit": Family("nodes", limited_sequence, (6, 8, 10, 12, 13, 14, 15, 16, 17, 18, 20)),
}
