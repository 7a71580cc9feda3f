"""The public instances of Feng, Chen, Che and Chu: proves each, and judges every published design.

Give the folder of their archive, INFORMSJoC/2024.0842, which holds data/ and results/. The minimal paths in
structure_paths.json were derived from the archive's formulas.
"""

import csv
import json
import sys
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import harness

import mpmodels
from mpmodels import kinds

PATHS = json.loads(Path(__file__).with_name("structure_paths.json").read_text())
VERDICTS = ("optimal", "suboptimal", "infeasible")


class PublishedRun(NamedTuple):
    case: tuple[str, str, str]  # The folder, the instance and the system.
    method: str
    seconds: float
    stopped: bool
    value: Decimal
    counts: list[int]


def published_runs(archive: Path) -> Iterator[PublishedRun]:
    for path in sorted(archive.glob("results/*/*.CSV")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            headings, *rows = csv.reader(file)
        system = 1  # One file has no column for it, and parts its systems by empty rows.
        for row in filter(None, rows):
            if not row[0]:
                system += 1
                continue
            if len(row) > len(headings):  # These rows have the two further columns of the later files.
                headings = [*headings[:-2], "remained_node", "time_limit", *headings[-2:]]
            cell = dict(zip(headings, row, strict=True))
            yield PublishedRun(
                (path.parent.name, row[0], cell.get("index_of_system", str(system))),
                "MILP" if "solution_model" in cell else "branch and bound",
                float(cell.get("cpu_time") or cell["used_time"]),
                cell.get("time_limit") == "1",
                Decimal(cell.get("obj") or cell["best_solution_value"]),
                [int(count) for count in row[-1].split()],
            )


def instance(archive: Path, case: tuple[str, str, str]) -> mpmodels.Problem:
    folder, name, system = case
    lines = [line.split() for line in (archive / "data" / folder / f"{name}.txt").read_text().splitlines()]
    (resources, subsystems, versions), limits, *rows = filter(None, lines)
    size, names = int(subsystems), [f"r{number + 1}" for number in range(int(resources))]

    def version(i: int, j: int) -> dict:
        uses = {name: rows[size * table + i][j] for table, name in enumerate(names, 1)}
        return {"cost": 0, "reliability": rows[i][j], "resources": uses}

    records = [{"min_count": 1, "versions": [version(i, j) for j in range(int(versions))]} for i in range(size)]
    keys = {"limits": dict(zip(names, limits, strict=True)), "structure": {"paths": PATHS[system]}}
    return mpmodels.load({"kind": "redundancy", "subsystems": records} | keys)


def judged(run: PublishedRun, problem: mpmodels.Problem, optimum: mpmodels.SolveResult) -> tuple[str, float, str]:
    """The verdict, the share of its unavailability that the design could avoid, and a remark."""
    kind = kinds.of(problem)
    design, best = kind.assess(kind.read_design(run.counts)), kind.assess(optimum.solutions[0].design)
    if design.reason:
        return "infeasible", 0.0, "an empty subsystem" if "needs at least" in design.reason else "a limit exceeded"
    own, least = (each.quantities["availability"].failure for each in (design, best))
    assert own >= least * (1 - optimum.tolerance), f"a published design beats our optimum: {run}"
    error = run.value - Decimal(1 - own)
    off = abs(error) > Decimal("0.5001e-6")  # Values are printed to six digits, without trailing zeros.
    remark = "" if not off else "above" if error > 0 else "below"
    return ("optimal" if own <= least * (1 + optimum.tolerance) else "suboptimal"), 1 - least / own, remark


def findings(runs: list[PublishedRun], verdicts: list[tuple[str, float, str]]) -> list[str]:
    groups = Counter((run.method, run.stopped, verdict) for run, (verdict, _, _) in zip(runs, verdicts, strict=True))
    rows = [
        (method, "yes" if stopped else "no", *(groups[method, stopped, verdict] for verdict in VERDICTS))
        for method, stopped in sorted({key[:2] for key in groups})
    ]
    remarks = Counter(remark for _, _, remark in verdicts)
    worse = [
        (run.case[1], run.case[2], run.case[0], run.method, f"{100 * gap:.2g}%")
        for run, (verdict, gap, _) in zip(runs, verdicts, strict=True)
        if verdict == "suboptimal" and not run.stopped
    ]
    return [
        "Each printed design is evaluated afresh. No feasible one beats our optimum. A run that the archive marks as "
        "stopped by its time limit claims no optimum, so a worse design is no fault there.",
        harness.table(["published method", "marked as stopped", *VERDICTS], rows),
        f"Of the infeasible designs, {remarks['an empty subsystem']} are printed with an empty subsystem and "
        f"{remarks['a limit exceeded']} with a limit exceeded. That may lie in how a solver's values were printed, and "
        f"says nothing of the design that the run found. Of the feasible ones, {remarks['above']} have a stated value "
        f"above the design's own by more than the rounding to six digits, and {remarks['below']} one below it.",
        "These runs are not marked as stopped, and print a design that is not optimal. The gap is the share of its "
        "unavailability that the optimum avoids. We have not run the authors' programs, and do not know the cause. "
        "Check a row against the archive before you cite it.",
        harness.table(["instance", "system", "folder", "published method", "gap"], worse),
    ]


if __name__ == "__main__":
    chosen = harness.options(__doc__)
    if (archive := next((path for path in chosen.files if (path / "results").is_dir()), None)) is None:
        print("Passed over: this benchmark needs the archive's folder as its argument.")
        sys.exit()
    runs = [run for run in published_runs(archive) if run.case[2] in PATHS][: 12 if chosen.quick else None]
    cases = sorted({run.case for run in runs})
    mpmodels.solve(instance(archive, cases[0]))  # Compiles the kernels.
    reading, problems = harness.timed(lambda: {case: instance(archive, case) for case in cases})
    solved = {case: harness.timed(lambda case=case: mpmodels.solve(problems[case])) for case in cases}
    ours = [seconds for seconds, _ in solved.values()]
    theirs = [min((r.seconds for r in runs if r.case == case and not r.stopped), default=0) for case in cases]
    proven = sum(result.status == "optimal" for _, result in solved.values())
    parts = [
        'Feng, Chen, Che and Chu, "Exact MILP Models for Redundancy Allocation with Mixed Components" (INFORMS Journal '
        "on Computing, doi:10.1287/ijoc.2024.0842), publish their instances and results in the archive "
        "INFORMSJoC/2024.0842. The systems have 5 to 12 subsystems, 2 to 6 versions that may be mixed, and two "
        "resources. System 10 is left out, because its formula is not monotone and so has no minimal paths.",
        harness.table(
            ["", "instances", "seconds in all", "the longest"],
            [
                ("proven by `mpmodels.solve`, in one process", proven, reading + sum(ours), max(ours)),
                ("the fastest published run that finished", sum(map(bool, theirs)), sum(theirs), max(theirs)),
            ],
        ),
        "Our time includes reading the files. The published times are from the authors' machine.",
        *findings(runs, [judged(run, problems[run.case], solved[run.case][1]) for run in runs]),
    ]
    harness.publish("comparisons", "The public instances of Feng and others", parts, chosen)
