"""Loading time and memory at the usual size and at ten times that, for every type of file; and how fast a file past
the limits is refused."""

import itertools
import json
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import harness
import networkx as nx
import openpyxl

import mpmodels
from mpmodels import kinds
from mpmodels.io.claims import read_claims
from mpmodels.io.output import write_csv
from mpmodels.io.sizes import MOST_BYTES, MOST_RECORDS, MOST_ROWS

USUAL = 1000  # Edges, or claims. The largest network of the Topology Zoo has fewer links.
CAPACITY = {0: 0.05, 1: 0.1, 2: 0.25, 3: 0.6}


def flow(network: dict) -> dict:
    return {"kind": "flow", "network": network, "source": 0, "sink": 1, "demand": 3}


def readers(folder: Path, size: int) -> dict[str, Callable[[], object]]:
    """For each type of file, a call that reads one of `size` records."""
    pairs = [(n // 2, n // 2 + 1 + n % 2) for n in range(size)]
    problem = mpmodels.load(flow({"edges": [{"from": a, "to": b, "capacity": CAPACITY} for a, b in pairs]}))
    sources = {}
    for ending in ("json", "yaml", "toml"):
        mpmodels.save(problem, path := folder / f"instance.{ending}")
        sources[f"{ending.upper()} instance"] = path

    wide = [["from", "to", *map(str, CAPACITY)], *([a, b, *CAPACITY.values()] for a, b in pairs)]
    write_csv(folder / "wide.csv", wide[0], wide[1:])
    long = ([n, a, b, *state] for n, (a, b) in enumerate(pairs) for state in CAPACITY.items())
    write_csv(folder / "long.csv", ["id", "from", "to", "level", "probability"], long)
    book = openpyxl.Workbook()
    for row in wide:
        book.active.append(row)
    book.save(folder / "wide.xlsx")
    for title, name in {"wide CSV": "wide.csv", "long CSV": "long.csv", "XLSX": "wide.xlsx"}.items():
        sources[title] = flow({"edges": folder / name})

    for title, write in {"GML": nx.write_gml, "GraphML": nx.write_graphml, "edge list": nx.write_edgelist}.items():
        write(nx.Graph(pairs), folder / title)
        sources[title] = flow({"file": folder / title, "defaults": {"capacity": CAPACITY}})
    calls = {title: lambda source=source: mpmodels.load(source) for title, source in sources.items()}

    kind = kinds.of(mpmodels.load("lines-20"))
    designs = list(itertools.islice(itertools.permutations(range(1, 21), 5), size))
    values = [0.893855, 0.90307, 0.90307, 0.91238, 775000]
    write_csv(folder / "claims.csv", [*kind.positions, *kind.value_names], ([*d, *values] for d in designs))
    (folder / "claims.txt").write_text("".join(f"{design} {tuple(values)}\n" for design in designs))
    calls["claims as CSV"] = lambda: read_claims(folder / "claims.csv", kind)
    calls["claims as pasted text"] = lambda: read_claims(folder / "claims.txt", kind)
    return calls


def cost(call: Callable[[], object], repeats: int) -> tuple[float, float]:
    """The least processor seconds, and the peak megabytes of Python's allocations."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 2**20


def growth(folder: Path, size: int) -> Iterator[list[object]]:
    (folder / "usual").mkdir()
    (folder / "large").mkdir()
    usual, large = readers(folder / "usual", size), readers(folder / "large", 10 * size)
    for title in usual:
        (seconds, megabytes), (more_seconds, more_megabytes) = cost(usual[title], 3), cost(large[title], 2)
        ratios = more_seconds / seconds, more_megabytes / megabytes
        yield [title, seconds, more_seconds, ratios[0], megabytes, more_megabytes, ratios[1]]


def refusals(folder: Path) -> Iterator[list[object]]:
    many, edge = MOST_RECORDS + 1, {"from": 0, "to": 1, "capacity": CAPACITY}
    aliases = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}*a{n}]\n" for n in range(20))
    files = {
        "too large": ("a.json", " " * (MOST_BYTES + 1), None),
        "nested too deeply": ("a.yaml", "[" * 10**6, None),
        "aliases that expand to 10²⁰ values": ("a.yaml", aliases, None),
        "too many edges in JSON": ("a.json", json.dumps(flow({"edges": [edge] * many})), None),
        "too many edges in YAML": ("a.yaml", "network:\n  edges:\n" + "  - {from: 0, to: 1}\n" * many, None),
        "too many levels": (
            "a.json",
            json.dumps(flow({"edges": [edge | {"capacity": dict.fromkeys(range(10_001), 0)}]})),
            None,
        ),
        "too many edges in CSV": ("a.csv", "from,to,0,1\n" + "0,1,0.1,0.9\n" * many, "edges"),
        "too many rows": ("a.csv", "from,to\n" + "0,1\n" * MOST_ROWS, "edges"),
        "too many links in GML": ("a.gml", "graph [" + "edge [ source 0 target 1 ]\n" * many + "]", "file"),
    }
    for title, (name, text, key) in files.items():
        (folder / name).write_text(text)
        start = time.process_time()
        try:
            mpmodels.load(flow({key: folder / name}) if key else folder / name)
        except mpmodels.InputError as error:
            seconds = time.process_time() - start
            yield [title, error.cause, seconds]
        else:
            raise AssertionError(f"a file that is {title} was accepted")


def main() -> None:
    chosen = harness.options(__doc__)
    size = USUAL // 10 if chosen.quick else USUAL
    with tempfile.TemporaryDirectory() as folder:
        grown, refused = list(growth(Path(folder), size)), list(refusals(Path(folder)))
    harness.table(["file", "s", "s, ten times", "ratio", "MB", "MB, ten times", "ratio"], grown)
    harness.table(["file", "message", "seconds"], refused)
    _, _, seconds, slower, _, megabytes, larger = map(max, zip(*grown, strict=True))
    summary = (
        f"Over {len(grown)} types of file, reading {10 * size:,} edges or claims takes at most {seconds:.2g} s of "
        f"processor time and {megabytes:.0f} MB. That is at most {slower:.0f} times the time and {larger:.0f} times "
        f"the memory of {size:,}. Each of {len(refused)} files past the limits is refused within "
        f"{max(row[-1] for row in refused):.2g} s."
    )
    harness.publish("benchmarks", "Loading", [summary], chosen)


if __name__ == "__main__":
    main()
