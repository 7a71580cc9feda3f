"""The first run after installing: each example with an empty cache of kernels, and again once they are compiled."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import harness

TARGET_SECONDS = 6
COMMANDS = (
    "evaluate bridge",
    "evaluate interval-1",
    "evaluate routing-6",
    "solve routing-6",
    "solve lev-4a",
    "solve fyffe-191",
    "solve least-cost-network",
    "solve consecutive-k",
    "solve rrap-series",
    "solve allocation-6-edges",
    "solve lines-6",
    "solve pipeline-10",
    "verify lines-20 table-9",
)


def rows(commands: tuple[str, ...]) -> Iterator[list[object]]:
    for command in commands:
        with tempfile.TemporaryDirectory() as cache:
            line, environment = (
                [*harness.MPMODELS, *command.split()],
                {"NUMBA_CACHE_DIR": cache, "MPMODELS_COMPILE": ""},
            )
            first = harness.process(line, environment).seconds
            start = time.perf_counter()
            while any(Path(cache).rglob("*.nbo")) and time.perf_counter() < start + 300:  # Orders not yet carried out.
                time.sleep(0.1)
            afterwards = time.perf_counter() - start
            warm = min(harness.process(line, environment).seconds for _ in range(3))
            yield [f"`{command}`", first, afterwards, warm, "yes" if first <= TARGET_SECONDS else "no"]


def main() -> None:
    chosen = harness.options(__doc__)
    columns = ("command", "first run, s", "compiling afterwards, s", "later runs, s", f"within {TARGET_SECONDS} s")
    about = "Whole processes. A first run interprets its kernels, and a process in the background compiles them."
    harness.publish(
        "first-run",
        "The first run",
        [about, harness.table(columns, rows(COMMANDS[: 1 if chosen.quick else None]))],
        chosen,
    )


if __name__ == "__main__":
    main()
