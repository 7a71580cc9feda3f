"""`solve` on the published instances, on larger ones, under constraints, and on the cases in cliffs/."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import families
import harness

import mpmodels
from mpmodels import kinds

SECONDS = 30
MOST_SLOWDOWN = 5  # By constraints.
FIRST_VERSIONS = " + ".join(f"s{number}[1]" for number in range(1, 15))
CONSTRAINTS = {
    "lines-20": ["a1[12] + a3[15] <= 1", "a2[5] + a4[5] + a5[5] == 1", "a4[3] <= a5[1] + a5[2]"],
    "fyffe-191": ["s1.count == s4.count", "s6.count == s13.count", f"{FIRST_VERSIONS} <= 10"],
}


def row(name: str, problem: mpmodels.Problem, target: float | None = None) -> list:
    solve = partial(harness.solved_afresh, problem)
    solve(time_limit=1)  # This loads the kernels.
    seconds, result = harness.timed(partial(solve, time_limit=SECONDS))
    if seconds < 3:
        seconds = min(seconds, harness.timed(partial(solve, time_limit=SECONDS), repeats=2)[0])
    if result.status == "optimal":
        outcome = f"{count:,} points" if (count := len(result.solutions)) > 1 else "optimal"
    else:
        outcome = result.status if result.gap is None else f"gap {result.gap:.2%}"
    return [name, outcome, seconds, target]


def rows(quick: bool) -> Iterator[list]:
    for name, constraints in CONSTRAINTS.items():
        yield (plain := row(name, problem := mpmodels.load(name)))
        yield row(f"{name}, three constraints", problem.replace(constraints=constraints), MOST_SLOWDOWN * plain[2])
    for name in ("slz-15", "allocation-8-edges", "routing-26", "pipeline-10"):
        yield row(name, mpmodels.load(name))
    yield row("Cao's front of three objectives", families.cao_front(), 1)
    for path in sorted(Path(__file__).with_name("cliffs").glob("*.json")):
        yield row(f"`cliffs/{path.name}`", mpmodels.load(path), 2)
    yield row("Upgrading geant, 36 links", families.upgrades("geant"), 3)
    yield row("Consecutive-2-out-of-14", families.consecutive(14), 5)
    if not quick:
        yield row("Consecutive-2-out-of-20", families.consecutive(20))
        yield row("Upgrading cost266, 57 links", families.upgrades("cost266"), 300)
        yield row("Upgrading germany50, 88 links", families.upgrades("germany50"))
        yield row("Line assignment, 9 edges in a mesh", families.line_ladder())
        yield row("Allocation, 30 edges and 130 components", families.allocation_national())
        yield row("Routing, a 6×6 grid", families.routing_grid(6))
        yield row("Redundancy, 20 bridges", families.bridges(100, seed=2))


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    further = harness.instances(chosen.files, *(kinds.NAMES - {"flow"}))
    about = (
        f"Seconds of one call of `solve`, with a limit of {SECONDS}. A count of points is a proven front. To upgrade a "
        "backbone, each link is kept, protected or replaced within a budget, and all nodes must stay connected. A "
        "consecutive system is solved without the order that is known to be best. `families.py` defines them all."
    )
    table = harness.table(
        ("instance", "result", "seconds", "target"), [*rows(chosen.quick), *map(row, further, further.values())]
    )
    harness.publish("benchmarks", "Proven designs", [about, table], chosen)
