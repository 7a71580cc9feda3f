"""What the benchmarks share: timing a command or a call, and writing a section of a page in docs/.

Each benchmark is a script: `python benchmarks/NAME.py [--quick] [FILE...]`. Files are further instances. `--quick`
only shows that the script works, and writes nothing.
"""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import psutil

import mpmodels

os.environ.setdefault("MPMODELS_COMPILE", "1")  # A run that warms up then leaves every kernel compiled.

PAGES = Path(__file__).resolve().parent.parent / "docs"
MPMODELS = (sys.executable, "-m", "mpmodels")
T = TypeVar("T")


@dataclass(frozen=True)
class Run:
    """A whole process: wall seconds, peak resident megabytes, exit status and standard output."""

    seconds: float
    megabytes: float
    status: int
    output: str

    @property
    def result(self) -> dict[str, Any]:
        return json.loads(self.output)


def options(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("files", nargs="*", type=Path, help="further instance files; other kinds are passed over")
    parser.add_argument("--quick", action="store_true", help="small sizes, and no page written")
    return parser.parse_args()


def instances(files: Iterable[Path], *kinds: str) -> dict[str, mpmodels.Problem]:
    """Those of the files that are of these kinds, by name. A folder is for some other benchmark."""
    problems = {path.stem: mpmodels.load(path) for path in files if not path.is_dir()}
    return {name: problem for name, problem in problems.items() if problem.kind in kinds}


def process(command: Sequence[object], environment: dict[str, str] | None = None) -> Run:
    # A child's peak memory starts from its parent's, so a small process stands between us and the one measured.
    with tempfile.NamedTemporaryFile("r") as figures:
        launcher = [sys.executable, "-S", str(Path(__file__).with_name("stopwatch.py")), figures.name]
        done = subprocess.run(
            [*launcher, *map(str, command)], stdout=subprocess.PIPE, text=True, env=os.environ | (environment or {})
        )
        seconds, megabytes = map(float, figures.read().split())
    return Run(seconds, megabytes, done.returncode, done.stdout)


def command(verb: str, instance: mpmodels.Problem | Path | str, *arguments: object, repeats: int = 1) -> Run:
    """`mpmodels VERB INSTANCE ... --json` as a whole process: the fastest of `repeats`. Warm the kernels first."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(instance, mpmodels.Problem):
            mpmodels.save(instance, path := Path(folder, "instance.json"))
            instance = path
        line = [*MPMODELS, verb, instance, *arguments, "--json"]
        return min((process(line) for _ in range(repeats)), key=lambda run: run.seconds)


def timed(function: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The least wall time of `repeats` calls in this process, and the last call's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def solved_afresh(problem: mpmodels.Problem, **options: Any) -> mpmodels.SolveResult:
    """A problem keeps the diagrams and tables of its first solve, and a copy does not."""
    return mpmodels.solve(problem.replace(), **options)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Rows are shown as they arrive, so pass a generator for long measurements."""
    lines = [f"| {' | '.join(columns)} |", "|" + "---|" * len(columns)]
    for row in rows:
        lines.append(f"| {' | '.join(_cell(value) for value in row)} |")
        print(lines[-1], flush=True)
    return "\n".join(lines)


def publish(page: str, title: str, parts: Iterable[str], chosen: argparse.Namespace) -> None:
    """Replace or add a section of docs/PAGE.md: the parts (paragraphs and tables), then the script and the machine."""
    files = "".join(f" {path.name}" for path in chosen.files)
    method = f"Measured by `{Path(sys.argv[0]).name}{files}` on {machine()}."
    section = "\n\n".join([f"## {title}", *parts, method]) + "\n"
    if chosen.quick:
        print(section)
        return
    path = PAGES / f"{page}.md"
    sections = {text.partition("\n")[0]: text for text in re.split(r"\n(?=## )", path.read_text(encoding="utf-8"))}
    path.write_text("\n".join((sections | {f"## {title}": section}).values()), encoding="utf-8")


def machine() -> str:
    info = Path("/proc/cpuinfo")
    models = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    processor = models[0].partition(":")[2].strip() if models else platform.machine()
    memory = psutil.virtual_memory().total / 2**30
    return f"{os.cpu_count()} cores ({processor}) with {memory:.0f} GB"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)
