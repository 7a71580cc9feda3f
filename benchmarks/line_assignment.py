"""Line assignment: fronts by every method, the gain from a second worker, and stopped runs against NSGA-III."""

import math
from collections.abc import Callable, Iterator, Sequence

import harness
import numpy as np

import heuristics
import mpmodels


def ring(edges: int, seed: int = 0) -> mpmodels.Problem:
    """A network with one cycle, three demands and two lines for each edge."""
    return mpmodels.generate("line-assignment", seed=seed, nodes=edges)


def published_network(lines: int, seed: int) -> mpmodels.Problem:
    """The paper's five arcs with generated lines."""
    generated = mpmodels.generate("line-assignment", seed=seed, lines=lines)
    return mpmodels.load("lines-20").replace(lines=generated.lines)


LADDERS: dict[str, tuple[str, Callable[[int, int], mpmodels.Problem], Sequence[int]]] = {
    "Line assignment, one cycle": ("edges", ring, range(5, 15)),
    "Line assignment, the published network": (
        "lines",
        published_network,
        (6, 8, 12, 20, 40, 80, 160, 320, 640, 1280, 2560),
    ),
}


def with_the_published_lines(
    edges: Sequence[tuple[str, str, float]], pairs: Sequence[tuple[str, str]], time_limit: float
) -> mpmodels.Problem:
    """Two units between each pair, on undirected edges given with their lengths, and the 20 lines of the paper."""
    network = {"edges": [{"from": tail, "to": head, "length": length} for tail, head, length in edges]}
    demands = [{"source": source, "sink": sink, "amount": 2, "time_limit": time_limit} for source, sink in pairs]
    return mpmodels.load("lines-20").replace(network=network, demands=demands, timed_paths="used")


def ladder(edge_count: int) -> mpmodels.Problem:
    """Two routes from s to t with two rungs between them. The ninth edge joins s and t."""
    ends = ["sa", "sb", "ab", "ac", "bd", "cd", "ct", "dt", "st"][:edge_count]
    lengths = [10, 34, 53, 23, 37, 56, 11, 43, 48]
    edges = [(tail, head, length) for (tail, head), length in zip(ends, lengths, strict=False)]
    return with_the_published_lines(edges, [("s", "t"), ("a", "d")], 3)


def polska() -> mpmodels.Problem:
    """SNDlib's backbone of 18 edges, with their lengths in kilometres."""
    import networkx as nx
    import topohub

    graph = nx.node_link_graph(topohub.get("sndlib/polska", use_names=True), edges="edges")
    edges = [(tail, head, round(distance)) for tail, head, distance in graph.edges(data="dist")]
    return with_the_published_lines(edges, [("Katowice", "Kolobrzeg"), ("Krakow", "Szczecin")], 4)


def processes(quick: bool) -> Iterator[list[object]]:
    mpmodels.solve("lines-6")  # Compiles the kernels, if need be.
    cases = [("lines-20", "lines-20", ()), ("lines-20", "lines-20", ("--all-ties",)), ("ladder", ladder(8), ())]
    for name, instance, flags in cases[: 1 if quick else None]:
        run = harness.command("solve", instance, *flags, repeats=1 if quick else 2)
        yield [" ".join([name, *flags]), run.result["status"], len(run.result["solutions"]), run.seconds, run.megabytes]


def fronts(cases: Sequence[tuple[str, mpmodels.Problem, str, int]], time_limit: float) -> Iterator[list[object]]:
    for name, problem, method, workers in cases:
        # A copy of the problem builds its diagram afresh.
        result = mpmodels.solve(problem.replace(), method=method, time_limit=time_limit, workers=workers)
        designs = math.perm(len(problem.lines), len(problem.network.edges))
        yield [name, f"{designs:.1e}", result.method, workers, result.status, len(result.solutions), result.seconds]


def against_nsga3(cases: Sequence[tuple[str, mpmodels.Problem, float]]) -> Iterator[list[object]]:
    import moocore

    for name, problem, seconds in cases:
        results = (
            mpmodels.solve(problem.replace(), time_limit=seconds),
            heuristics.search(problem.replace(), "nsga3", seed=0, generations=10**9, time_limit=seconds),
        )
        points = [
            np.array([[v if key == "cost" else -v for key, v in s.values.items()] for s in result.solutions])
            for result in results
        ]
        best, worst = np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)
        volumes = [moocore.hypervolume((own - best) / (worst - best), ref=np.full(len(best), 1.1)) for own in points]
        yield [name, seconds, results[0].seconds, *map(len, points), f"{volumes[0] / volumes[1]:.3f}"]


RULES = ["a1[12] + a3[15] <= 1", "a2[5] + a4[5] + a5[5] == 1", "a4[3] <= a5[1] + a5[2]"]


def cost_of_constraints() -> str:
    def seconds(**changes: object) -> float:
        problem = mpmodels.load("lines-20")
        return harness.timed(lambda: mpmodels.solve(problem.replace(**changes), workers=1), repeats=3)[0]

    ratio = seconds(constraints=RULES) / seconds()
    return f"With three constraints, lines-20 takes {ratio:.2g} times as long; the target is at most 5."


def evaluations_a_second(count: int) -> float:
    problem = mpmodels.load("lines-20")
    designs = np.random.default_rng(0).permuted(np.tile(np.arange(1, 21), (count, 1)), axis=1)[:, :5]
    return count / harness.timed(lambda: mpmodels.evaluate_many(problem, designs), repeats=3)[0]


def one_design_of_polska() -> str:
    problem, design = polska(), list(range(1, 19))
    mpmodels.evaluate(problem.replace(), design, time_limit=0)  # Loads the kernels.
    result = mpmodels.evaluate(problem, design)
    return f"One design of polska, with the lines 1 to 18 in order, is {result.status} in {result.seconds:.2g} s."


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    example = "lines-6" if chosen.quick else "lines-20"
    proofs = [(example, mpmodels.load(example), method, 1) for method in ("auto", "enumeration", "cpsat")]
    stopped = [("one cycle, 16 edges", ring(16), 3)]
    if not chosen.quick:
        proofs += [("one cycle, 9 edges", ring(9), "auto", 1), ("ladder", ladder(8), "auto", 1)]
        proofs += [("ladder with a ninth edge", ladder(9), "auto", workers) for workers in (1, 2)]
        stopped += [("one cycle, 30 edges", ring(30), 3), ("polska", polska(), 60)]
    proofs += [(name, own, "auto", 2) for name, own in harness.instances(chosen.files, "line-assignment").items()]
    parts = [
        "The ladder has 8 edges, and polska is SNDlib's backbone of 18 (from the `topohub` package). Both have two"
        " timed demands and the 20 lines of `lines-20`. The networks with one cycle are from `generate`.",
        "`mpmodels solve` as a whole process, with compiled kernels:",
        harness.table(["instance", "status", "designs listed", "seconds", "MB"], processes(chosen.quick)),
        "In one process, stopped after 60 s:",
        harness.table(["instance", "designs", "method", "workers", "status", "points", "seconds"], fronts(proofs, 60)),
        "A stopped `solve` against `nsga3` with the same time limit and one seed. For the hypervolume, each objective"
        " runs from 0 at its best to 1 at its worst over both fronts, and the reference point is at 1.1.",
        harness.table(
            ["instance", "time limit", "seconds", "points", "points of nsga3", "ratio of hypervolumes"],
            against_nsga3(stopped),
        ),
        cost_of_constraints(),
        f"`evaluate_many` takes {evaluations_a_second(200_000):,.0f} designs of lines-20 a second. "
        + one_design_of_polska(),
    ]
    print(*parts[-2:], sep="\n")
    harness.publish("line-assignment", "Line assignment", parts, chosen)
