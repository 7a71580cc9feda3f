"""This checkout's times over another's, such as the last release's: python benchmarks/paired.py OTHER [WORD...]

The two take turns at each piece of work, and each counts its fastest turn. Words choose the work whose names hold them.
It writes no page, and its exit status is 1 if any work is over a tenth slower here.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import families
import flow_networks
import harness
import vectors

import mpmodels

MOST_RATIO = 1.1
MOST_TURNS, LEAST_TURNS, SECONDS_OF_TURNS = 12, 2, 10
COMMANDS = (
    *(f"solve {name}" for name in ("lines-20", "lines-20 --all-ties", "lines-6 --method cpsat", "slz-15", "fyffe-191")),
    *(f"solve {name}" for name in ("allocation-8-edges", "allocation-6-edges --method milp", "routing-26")),
    *(f"solve {name} --method milp" for name in ("lines-6", "allocation-8-edges", "routing-26", "fyffe-191", "lev-4a")),
    *("solve redundancy-small-3 --method milp", "solve routing-26 --method cpsat"),
    *("solve pipeline-10", "evaluate bridge", "evaluate grid-6x6", "verify lines-20 table-9"),
    *(
        f"reproduce {name}"
        for name in ("line-assignment", "component-allocation", "routing", "redundancy", "sequencing")
    ),
    *(f"search {name}" for name in ("lines-20", "allocation-8-edges", "pipeline-10", "slz-15 --generations 500")),
    "study pipeline-10 --algorithm genitor",
)
# Each prints the least time of a call in a warm process.
CALL = "import mpmodels, numpy, timeit; {}; print(min(timeit.repeat(lambda: {}, number=1, repeat=6)))"
RANDOM_DESIGNS = (
    "from mpmodels import kinds; kind = kinds.of(problem := mpmodels.load('{}')); "
    "designs = [kind.decode(row) for row in kind.random_rows(numpy.random.default_rng(1), 5000)]"
)


def generated() -> Iterator[tuple[str, mpmodels.Problem, str]]:
    """Instances of the other benchmarks, each with its name and its command."""
    yield "cost266", mpmodels.load(flow_networks.backbone("cost266")), "evaluate"
    yield "germany50", mpmodels.load(flow_networks.backbone("germany50")), "evaluate"
    yield "a binary 10×10 grid", mpmodels.load(flow_networks.grid(10, 10, binary=True)), "evaluate"
    yield "a 4×1000 grid", mpmodels.load(flow_networks.grid(1000, 4)), "evaluate"
    yield "a 5×5 grid", vectors.grid(5, 3), "vectors --count"
    yield "a 4×4 grid", vectors.grid(4, 3), "vectors"
    yield "a 3×3 grid", vectors.grid(3, 2), "vectors --method milp"
    for lines in (80, 160):
        yield f"{lines} lines", families.many_lines(lines, 0), "solve"
    yield "a ring of 8 edges", families.line_ring(8), "solve"
    for seed in (1, 2, 3):
        yield f"an allocation of 12 edges, seed {seed}", families.allocation_medium(seed), "solve"
        yield f"a routing on 40 nodes, seed {seed}", families.routing_backbone(40, seed), "solve"
    yield "a front of 30 subsystems", families.series_front(30), "solve"
    yield "an optimum of 200 subsystems", families.series_optimum(200), "solve"
    yield "a least cost of 50 subsystems", families.series_least_cost(50), "solve"
    yield "a sequence of 7 nodes", families.sequence(7), "solve --method milp"
    yield "120 fixed subsystems", families.rrap_fixed(120, 0), "solve --method milp"
    yield "a sequence of 20 nodes", families.sequence(20), "solve"
    yield "a sequence of 13 nodes with a limit", families.limited_sequence(13), "solve"


def all_work(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Each piece of work by its name, as the arguments of Python."""
    for command in COMMANDS:
        yield command, ["-m", "mpmodels", *command.split(), "--json"]
    for number, (name, problem, command) in enumerate(generated()):
        mpmodels.save(problem, path := folder / f"{number}.json")
        yield f"{command}: {name}", ["-m", "mpmodels", *command.split(), str(path), "--json"]
    for name in ("lines-20", "allocation-8-edges", "slz-15", "pipeline-10"):
        call = CALL.format(RANDOM_DESIGNS.format(name), "mpmodels.evaluate_many(problem, designs)")
        yield f"evaluate_many in process: {name}", ["-c", call]
    yield "evaluate in process: grid-5x5", ["-c", CALL.format("pass", "mpmodels.evaluate('grid-5x5')")]
    mpmodels.save(mpmodels.load(flow_networks.grid(50, 50)), path := folder / "large.json")
    yield "load in process: 4,900 edges", ["-c", CALL.format("pass", f"mpmodels.load({str(path)!r})")]


def seconds(checkout: Path, arguments: list[str]) -> float:
    """With -m and -c, Python imports from the working folder first."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], cwd=checkout, capture_output=True, text=True)
    if done.returncode > 1 or not done.stdout:  # Status 1 is a refuted claim.
        raise SystemExit(f"{' '.join(arguments)} failed in {checkout}:\n{done.stderr}")
    return float(done.stdout) if arguments[0] == "-c" else time.perf_counter() - start


def compared(checkouts: tuple[Path, Path], arguments: list[str]) -> tuple[float, float, float]:
    turns: list[list[float]] = []
    for checkout in checkouts:  # This compiles the kernels.
        seconds(checkout, arguments)
    start = time.perf_counter()
    while len(turns) < LEAST_TURNS or (len(turns) < MOST_TURNS and time.perf_counter() < start + SECONDS_OF_TURNS):
        turns.append([seconds(checkout, arguments) for checkout in checkouts])
    other, own = map(min, zip(*turns, strict=True))
    return other, own, own / other


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("words", nargs="*")
    chosen = parser.parse_args()
    pair, ratios = (chosen.other, Path(__file__).resolve().parent.parent), []

    def rows(folder: Path) -> Iterator[tuple[object, ...]]:
        for name, arguments in all_work(folder):
            if not chosen.words or any(word in name for word in chosen.words):
                yield (row := (name, *compared(pair, arguments)))
                ratios.append(row[-1])

    with tempfile.TemporaryDirectory() as scratch:
        print("The other's seconds, this checkout's seconds, and their ratio:")
        harness.table(("work", "other", "this", "ratio"), rows(Path(scratch)))
    sys.exit(int(max(ratios, default=0) > MOST_RATIO))
