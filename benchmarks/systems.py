"""`kind: system`: upgrading the links of backbones, and placing a pool's units in a consecutive system."""

from collections.abc import Iterator

import harness
import numpy as np

import mpmodels

SECONDS = 300
UPGRADES = [("keep", 0, 0.99), ("protect", 1, 0.9975), ("replace", 3, 0.9995)]  # With the cost for a unit of length.


def backbone(name: str) -> mpmodels.Problem:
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


def rows(problems: dict[str, mpmodels.Problem]) -> Iterator[tuple]:
    for name, problem in problems.items():
        seconds, result = harness.timed(lambda problem=problem: mpmodels.solve(problem, time_limit=SECONDS))
        yield name, len(problem.all_parts), result.status, result.gap, seconds


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    for warming in (consecutive(12), backbone("polska")):
        mpmodels.solve(warming)
    names, sizes = (["polska"], [8]) if chosen.quick else (["polska", "geant", "cost266", "germany50"], [14, 17, 20])
    problems = {name: backbone(name) for name in names} | {f"consecutive-{size}": consecutive(size) for size in sizes}
    parts = [
        "Each link of an SNDlib backbone may be kept, protected or replaced within a budget, and all nodes must stay "
        "connected. In a consecutive system, unequal units are placed in a line that fails when two neighbours do; the "
        f"search does not use the order that is known to be best there. Each solve has {SECONDS} s, after compilation.",
        "The targets are 3 s for geant, 5 minutes for cost266, and 5 s for 14 units in a line.",
        harness.table(
            ["instance", "parts", "status", "gap", "seconds"],
            rows(problems | harness.instances(chosen.files, "system")),
        ),
    ]
    harness.publish("systems", "Any system", parts, chosen)
