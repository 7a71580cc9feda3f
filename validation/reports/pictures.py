"""Which pictures a result gets. That follows from what it holds, so a new kind needs nothing here."""

from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib
from matplotlib.figure import Figure

import mpmodels
from mpmodels import kinds
from mpmodels.api.arguments import Instance
from mpmodels.core.answers import Design, Table
from mpmodels.core.errors import InputError
from mpmodels.core.results import Evaluation, Result, SolveResult
from mpmodels.core.schema import Problem, instance_hash
from validation.reports import runs, settings, verdicts
from validation.reports.annotations import annotate
from validation.reports.details import detail_pictures
from validation.reports.fronts import front_picture
from validation.reports.networks import MOST_DRAWN, network_picture
from validation.reports.style import SETTINGS, Picture
from validation.result_files import check_result

# A picture is not worth a long wait after the result itself is known.
_SECONDS_FOR_DETAILS = 10


def figures(result: Result, problem: Instance | None = None) -> dict[str, Figure]:
    """The pictures of a result's report, by name: `figures(result)["front"].savefig("front.pdf")`.

    With the `problem` that the result is about, they include its network and the details of the best design.
    """
    check_result(result)
    return {picture.name: picture.figure for picture in pictures(result, problem)}


def pictures(result: Result, instance: Instance | None) -> list[Picture]:
    problem = None if instance is None else mpmodels.load(instance, normalize=result.normalized)
    if problem is not None and result.instance_hash not in (None, instance_hash(problem)):
        raise InputError("the result is about another instance than the one given: their hashes differ")
    with matplotlib.rc_context(SETTINGS):
        return [*_of_result(result), *_of_design(result, problem)]


def _of_result(result: Any) -> Iterator[Picture]:
    if isinstance(result, SolveResult) and len(result.objectives) > 1 and len(result.solutions) > 1:
        yield front_picture(result)
    if getattr(result, "history", None):
        yield runs.history_picture(result)
    if hasattr(result, "claims"):
        yield from verdicts.claim_pictures(result)
    if hasattr(result, "runs"):
        yield from runs.study_pictures(result)
    if hasattr(result, "entries"):
        yield from settings.setting_pictures(result.entries)
    if hasattr(result, "steps"):
        yield from settings.reduction_pictures(result.steps)
    if getattr(result, "checks", None):
        yield verdicts.outcome_picture(result.checks)


def _of_design(result: Result, problem: Problem | None) -> Iterator[Picture]:
    if hasattr(result, "entries") or hasattr(result, "runs"):
        return
    design, subject = _featured(result)
    details = _details(result, problem, design)
    network = getattr(problem, "network", None)
    if problem and network and network.edges and max(len(network.edges), len(network.node_ids)) <= MOST_DRAWN:
        notes = annotate(design, details)
        notes.removed = {edge: step.step for step in getattr(result, "steps", ()) for edge in step.removed}
        yield network_picture(problem, network, notes, subject)
    yield from detail_pictures(details, problem, subject)


def _featured(result: Result) -> tuple[Design | None, str]:
    """The one design that is drawn, and what to call it."""
    if isinstance(result, Evaluation):
        return result.design, "this design"
    if steps := getattr(result, "steps", None):
        return steps[-1].design, "the best routing after the last step"
    found = getattr(result, "exact", result)
    if not isinstance(found, SolveResult) or not found.solutions:
        return None, ""
    name, sense = next(iter(found.objectives.items()))
    best = (max if sense == "max" else min)(found.solutions, key=lambda solution: solution.values[name])
    if len(found.objectives) > 1:
        return best.design, f"the design of the best {name}"
    return best.design, "the optimal design" if found.status == "optimal" else "the best design found"


def _details(result: Result, problem: Problem | None, design: Design | None) -> Mapping[str, Table]:
    if isinstance(result, Evaluation) and result.details:
        return result.details
    # After a limit or an interrupt, the user wants no more computing.
    if problem is None or result.stop_reason or (design is None and kinds.of(problem).needs_design):
        return {}
    return mpmodels.evaluate(problem, design, details=True, time_limit=_SECONDS_FOR_DETAILS).details
