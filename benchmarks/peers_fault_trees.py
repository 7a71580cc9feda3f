"""Fault trees beside SCRAM, and how far the best upgrades can be proven. Give a folder of Open-PSA files."""

import random
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from statistics import median
from xml.etree import ElementTree

import harness

import mpmodels

SCRAM_SECONDS, DESIGN_SECONDS, UPGRADABLE = 20, 10, 20
EXAMPLE = Path(__file__).with_name("chinese.xml")


def scram(path: Path) -> tuple[float, float] | None:
    """The seconds of its whole process, and its probability; None if its time runs out."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", "-o", report, path]
        try:
            # Without a pipe to watch, a timeout makes Python poll, which would add up to 50 ms to SCRAM's time.
            run = partial(subprocess.run, command, check=True, timeout=SCRAM_SECONDS, stdout=subprocess.PIPE)
            seconds, _ = harness.timed(run)
        except subprocess.TimeoutExpired:
            return None
        return seconds, float(next(ElementTree.parse(report).iter("sum-of-products")).attrib["probability"])


def comparison(paths: list[Path]) -> Iterator[list[object]]:
    for path in paths:
        seconds, result = harness.timed(lambda path=path: mpmodels.evaluate(path, time_limit=30))
        peer, (low, high) = scram(path) if shutil.which("scram") else None, result.bounds["unreliability"]
        if peer and not low * (1 - 1e-5) <= peer[1] <= high * (1 + 1e-5):
            raise SystemExit(f"{path.stem}: SCRAM finds {peer[1]!r} and mpmodels {low!r}")
        value = f"{low:.9g}" if result.status == "exact" else f"{low:.4g} to {high:.4g}"
        yield [path.stem, value, seconds, peer and peer[0]]


def upgrades(path: Path, critical: list[str]) -> dict[str, object]:
    """Each event can stay as it is, or become 2 to 5 or 10 to 20 times rarer. The budget buys about a quarter."""
    rng, parts = random.Random(1), []
    chances = mpmodels.load(path).fault_tree.probabilities(critical, Decimal(8760))
    for event in critical:
        options, cost = [{"id": "kept"}], 0
        for name, least, most in (("better", 2, 5), ("best", 10, 20)):
            cost += rng.randint(2, 20)
            options.append(
                {"id": name, "reliability": 1 - float(chances[event]) / rng.uniform(least, most), "cost": cost}
            )
        parts.append({"id": event, "options": options})
    return {"kind": "system", "fault_tree": str(path), "parts": parts, "budget": 5 * len(parts)}


def designs(paths: list[Path]) -> Iterator[list[object]]:
    for path in paths:
        before = mpmodels.evaluate(path, details=True, time_limit=DESIGN_SECONDS)
        if not (critical := [row["element"] for row in before.details.get("importance", ())[:UPGRADABLE]]):
            continue
        start = time.perf_counter()
        best = mpmodels.solve(upgrades(path, critical), time_limit=DESIGN_SECONDS, memory_limit="4GB")
        yield [path.stem, best.status, best.gap, time.perf_counter() - start]


def main() -> None:
    warnings.simplefilter("ignore", mpmodels.InputWarning)
    chosen = harness.options(__doc__)
    paths = [path for each in chosen.files for path in sorted(each.glob("*.xml")) or [each] if path.suffix == ".xml"]
    paths = paths or [EXAMPLE]
    mpmodels.solve(upgrades(EXAMPLE, ["e1"]))  # This warms the kernels.
    compared, designed = list(comparison(paths)), list(designs([EXAMPLE] if chosen.quick else paths))
    harness.table(("tree", "probability", "seconds", "SCRAM"), compared)
    harness.table(("tree", "status", "gap", "seconds"), designed)
    both, proven = [row for row in compared if row[3]], [row[3] for row in designed if row[1] == "optimal"]
    total = [
        f"the {len(both)} that SCRAM solves",
        "agree to its six digits",
        *(sum(r[n] for r in both) for n in (2, 3)),
    ]
    parts = [
        "The probability of the top event, on Rauzy's Aralia trees. Our seconds are those of `evaluate` in a running"
        " process, from the file on, with 30 s a tree. SCRAM's include starting its process, with `--bdd --probability"
        f" true --ccf true -l 1` and {SCRAM_SECONDS} s. The targets are half its time, and 10 s for das9701.",
        harness.table(
            ("trees", "probability", "our seconds", "SCRAM"),
            [total, *([*row[:3], "no answer"] for row in compared if not row[3])],
        ),
        f"With three options for each of the {UPGRADABLE} most critical events, `solve` proves the best upgrades within"
        f" {DESIGN_SECONDS} s on {len(proven)} of the {len(paths)} trees, in a median of {median(proven):.2g} s.",
    ]
    harness.publish("comparisons", "Fault trees beside SCRAM", parts, chosen)


if __name__ == "__main__":
    main()
