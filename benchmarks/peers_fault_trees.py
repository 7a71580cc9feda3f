"""Fault trees beside SCRAM, and how far the best upgrades can be proven. Give a folder of Open-PSA files."""

import math
import random
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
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
            seconds, _ = harness.timed(lambda: subprocess.run(command, check=True, timeout=SCRAM_SECONDS))
        except subprocess.TimeoutExpired:
            return None
        return seconds, float(next(ElementTree.parse(report).iter("sum-of-products")).attrib["probability"])


def comparison(paths: list[Path]) -> Iterator[list[object]]:
    ours = theirs = 0.0
    for path in paths:
        seconds, result = harness.timed(lambda path=path: mpmodels.evaluate(path, time_limit=30))
        peer, (low, high) = scram(path) if shutil.which("scram") else None, result.bounds["unreliability"]
        if peer and not low * (1 - 1e-5) <= peer[1] <= high * (1 + 1e-5):
            raise SystemExit(f"{path.stem}: SCRAM finds {peer[1]!r} and mpmodels {low!r}")
        ours, theirs = (ours + seconds, theirs + peer[0]) if peer else (ours, theirs)
        value = f"{low:.9g}" if result.status == "exact" else f"{low:.4g} to {high:.4g}"
        yield [path.stem, value, seconds, peer[0] if peer else "no answer", peer and peer[0] / seconds]
    yield ["all that SCRAM solves", None, ours, theirs, theirs / ours if ours else None]


def upgrades(path: Path, critical: list[str]) -> dict[str, object]:
    """Each event can stay as it is, or become 2 to 5 or 10 to 20 times rarer. The budget buys about a quarter."""
    rng, parts = random.Random(1), []
    chances = mpmodels.load(path).fault_tree.probabilities(critical, 8760)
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
        after = best.solutions[0].values["unreliability"] if best.solutions else math.nan
        yield [path.stem, best.status, before.values["unreliability"], after, best.gap, time.perf_counter() - start]


def main() -> None:
    warnings.simplefilter("ignore", mpmodels.InputWarning)
    chosen = harness.options(__doc__)
    paths = [path for each in chosen.files for path in sorted(each.glob("*.xml")) or [each] if path.suffix == ".xml"]
    paths = paths or [EXAMPLE]
    mpmodels.solve(upgrades(EXAMPLE, ["e1"]))  # This warms the kernels.
    parts = [
        "The probability of the top event. Our seconds are those of `evaluate` in a running process, from the file on."
        f" SCRAM's are of its whole process, with `--bdd --probability true --ccf true -l 1` and {SCRAM_SECONDS} s."
        " The values agree to the six digits that it prints.",
        harness.table(("tree", "probability", "seconds", "SCRAM", "times ours"), comparison(paths)),
        f"The best upgrades of the {UPGRADABLE} most critical events, each with three options, in {DESIGN_SECONDS} s.",
        harness.table(
            ("tree", "status", "before", "after", "gap", "seconds"), designs([EXAMPLE] if chosen.quick else paths)
        ),
    ]
    harness.publish("fault-trees", "Fault trees", parts, chosen)


if __name__ == "__main__":
    main()
