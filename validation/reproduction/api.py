"""Running the checks of one paper, or of all that are shipped."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import cast, get_args

from mpmodels.core.errors import InputError
from mpmodels.core.limits import Limits, StopReason, progress
from mpmodels.core.results import with_warnings
from validation.reproduction.files import STOCHASTIC, Paper, StatedCheck, paper_files, read_paper
from validation.reproduction.judging import Finding, judge
from validation.reproduction.results import OUTCOMES, Check, Reproduction
from validation.reproduction.runs import Runs


@with_warnings
def reproduce(
    paper: str | PathLike[str] | None = None,
    *,
    heuristics: bool = False,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    workers: int | None = None,
) -> Reproduction:
    """Recompute the published figures of a paper, and say of each whether it holds.

    Args:
        paper: A kind's name, or the path of a file of your own. The default is every paper that is shipped.
        heuristics: Whether to rerun the stochastic experiments too.
        time_limit: Seconds for all the checks together.
        memory_limit: For the whole process: megabytes, or text such as "2GB".
        workers: Threads or processes. The default is one for each core.
    """
    papers = {path: read_paper(path) for path in paper_files(paper)}
    checks, stop_reason = [], None
    with Limits(time_limit, memory_limit, workers) as limits:
        runs = {path: Runs(read, path.parent, limits) for path, read in papers.items()}
        listed = [(path, index, item) for path, read in papers.items() for index, item in enumerate(read.checks)]
        for path, index, item in listed:  # A faulty instance is reported before the long work starts.
            with _placed(path, index):
                if item.run:
                    runs[path].problem(item)
        for path, index, item in listed:
            if heuristics or item.run not in STOCHASTIC:
                progress(f"{papers[path].paper}: {item.item}")
                with _placed(path, index):
                    finding, reason = _find(item, runs[path], limits)
                checks.append(_check(papers[path], item, finding, stopped=reason is not None))
                stop_reason = reason or stop_reason
    counts = Counter(check.outcome for check in checks)
    return Reproduction(
        method="exact and heuristic" if heuristics else "exact",
        seconds=limits.seconds,
        stop_reason=stop_reason,
        references={read.paper: read.reference for read in papers.values()},
        checks=checks,
        summary={str(outcome): counts[outcome] for outcome in OUTCOMES}
        | {"unexpected": sum(check.unexpected for check in checks), "skipped": len(listed) - len(checks)},
    )


def _find(item: StatedCheck, runs: Runs, limits: Limits) -> tuple[Finding, StopReason | None]:
    """The finding and, if there is none because the run was cut short, the reason."""
    if item.run is None:
        return Finding("not-reproducible"), None
    if not limits.reached():
        result = runs.result(item)
        if result.stop_reason not in get_args(StopReason):
            return judge(item, result), None
        if result.stop_reason == "interrupted":
            limits.stop("interrupted")
    reason = limits.reason or cast(StopReason, result.stop_reason)
    return Finding("not-reproducible", remark=f"This run was stopped ({reason}) before the check ended"), reason


def _check(paper: Paper, item: StatedCheck, finding: Finding, stopped: bool) -> Check:
    remarks = (
        finding.remark,
        item.missing and f"Missing: {item.missing}",
        item.assumption and f"Assumed: {item.assumption}",
        item.note,
    )
    return Check(
        paper=paper.paper,
        item=item.item,
        published=finding.published or json.loads(json.dumps(item.published, default=float)),
        computed=finding.computed,
        outcome=finding.outcome,
        expected=item.expect or item.agreement,
        note=" ".join(f"{remark.strip().rstrip('.')}." for remark in remarks if remark),
        stopped=stopped,
        assumption=item.assumption,
        difference=finding.difference,
        table=finding.table,
    )


@contextmanager
def _placed(path: Path, index: int) -> Iterator[None]:
    """A fault in a check's instance or options names the check."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), file=path, location=("checks", index)) from None
