"""The first run after installing: the README's examples and those of docs/index.md, each with an empty kernel cache."""

import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from statistics import median

import harness
import psutil

TARGET_SECONDS = 6


def readme_examples() -> Iterator[tuple[str, list[str]]]:
    yield "the README's `verify`", [*harness.MPMODELS, "verify", "lines-20", "table-9"]
    programs = re.findall(r"```python\n(.*?)```", (harness.PAGES.parent / "README.md").read_text("utf-8"), re.DOTALL)
    for name, program in zip(("its extended model", "its Polish backbone"), programs, strict=True):
        yield name, [sys.executable, "-c", program]


def listed_examples() -> Iterator[tuple[str, list[str]]]:
    """The last column of two tables. The first of them is of systems to evaluate, and the second of ones to solve."""
    sections = (harness.PAGES / "index.md").read_text("utf-8").split("\n## ")
    for verb, section in zip(("evaluate", "solve"), sections[1:3], strict=True):
        for name in re.findall(r"`([\w-]+)` \|$", section, re.MULTILINE):
            yield f"`{verb} {name}`", [*harness.MPMODELS, verb, name]


def row(name: str, line: list[str]) -> list:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        first = harness.process(line, {"NUMBA_CACHE_DIR": cache, "MPMODELS_COMPILE": ""})
        for process in psutil.process_iter():  # What still compiles into this cache would slow the next measurement.
            with suppress(psutil.Error):
                if any(cache in argument for argument in process.cmdline()):
                    process.kill()
    assert first.status <= 1, name  # Status 1 is a refuted claim.
    return [name, first.seconds, min(harness.process(line).seconds for _ in range(2))]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    columns = ("example", "first run, s", "later runs, s")
    readme = [row(*example) for example in list(readme_examples())[: 1 if chosen.quick else None]]
    listed = [row(*example) for example in list(listed_examples())[: 1 if chosen.quick else None]]
    harness.table(columns, listed)
    listed.sort(key=lambda each: each[1], reverse=True)
    middle = [f"the median of {len(listed)} listed examples", *(median(each[n] for each in listed) for n in (1, 2))]
    slow = [each for each in listed if each is listed[0] or each[1] > TARGET_SECONDS]
    about = (
        "Whole processes, with an empty cache of kernels and then with a full one. A first run interprets its small "
        f"kernels, while a process in the background compiles them. The target is {TARGET_SECONDS} s. The table ends "
        'with the slowest example of ["Which problem do I have?"](index.md), and any other that misses the target.'
    )
    harness.publish("benchmarks", "The first run", [about, harness.table(columns, [*readme, middle, *slow])], chosen)
