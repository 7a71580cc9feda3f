"""Redundancy allocation on chains of bridges: how large an instance is proven, and the same in RePyability."""

import statistics
from collections.abc import Iterator

import harness
import redundancy_peer
from redundancy import bridges

import mpmodels

SECONDS = 60


def ladder(steps: list[tuple[int, float, int]]) -> Iterator[tuple]:
    for subsystems, components, seeds in steps:
        problems = [bridges(subsystems, seed, components) for seed in range(1, seeds + 1)]
        runs = [harness.command("solve", problem, "--time-limit", SECONDS) for problem in problems]
        proven = f"{sum(run.result['status'] == 'optimal' for run in runs)} of {seeds}"
        seconds = [run.seconds for run in runs]
        yield subsystems, components, proven, statistics.median(seconds), max(seconds), max(r.megabytes for r in runs)


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    mpmodels.solve(bridges(10))  # Compiles the kernels.
    mpmodels.solve("fyffe-191")
    steps = [(10, 2, 1)] if chosen.quick else [(30, 2, 5), (30, 3, 3), (100, 2, 1), (200, 2, 1)]
    peers = {"1 bridge": bridges(5, components=1.5)}
    if not chosen.quick:
        peers = {"fyffe-191": mpmodels.load("fyffe-191"), **peers, "6 bridges": bridges(30)}
    parts = [
        "Bridges of five subsystems, in series. Each subsystem has five two-state versions that may be mixed, and no "
        "limit on its count. The cost and one more resource are limited, to about so many `components` a subsystem. "
        "The [public instances of Feng and others](structure-archive.md) have their own page.",
        "The instances come from `mpmodels generate redundancy --subsystems 30 --bridges 6 --versions 5 --demands 0 "
        f"--widen 0 --resources 1 --components 2`, with seeds from 1. Each is a whole process with {SECONDS} s.",
        harness.table(["subsystems", "components", "proven", "median seconds", "worst", "MB"], ladder(steps)),
        *redundancy_peer.comparison(peers),
    ]
    harness.publish("structures", "Redundancy allocation on chains of bridges", parts, chosen)
