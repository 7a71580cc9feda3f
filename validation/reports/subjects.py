"""Which of a result's designs its report draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mpmodels.core.answers import Design, Table
from mpmodels.core.results import SolveResult
from mpmodels.core.wording import design_text
from validation.verification.results import Verification

_LONGEST_NAMED_DESIGN = 32


@dataclass(frozen=True)
class Subject:
    """The one design that is drawn in full, with what to call it, and the `others` that one picture sets side by side.

    `details` are the design's tables, if the result holds them. `removed` gives the step that took each edge out.
    """

    design: Design | None = None
    name: str = ""
    details: Mapping[str, Table] = field(default_factory=dict)
    removed: Mapping[str, int] = field(default_factory=dict)
    others: Mapping[str, Design] = field(default_factory=dict)
    others_name: str = ""


def subject_of(result: Any) -> Subject | None:
    """None for a result that is about many instances or settings, and so has no one design to draw."""
    match result.command:
        case "evaluate":
            return Subject(result.design, "this design", result.details)
        case "vectors":
            return Subject()
        case "solve" | "search":
            return _best(result)
        case "verify":
            return _claimed(result)
        case "reduce":
            removed = {edge: step.step for step in result.steps for edge in step.removed}
            design = result.steps[-1].design if result.steps else None
            return Subject(design, "the best routing after the last step", removed=removed)
    return None


def _best(found: SolveResult | None) -> Subject:
    if found is None or not found.solutions:
        return Subject()
    name, sense = next(iter(found.objectives.items()))
    best = (max if sense == "max" else min)(found.solutions, key=lambda solution: solution.values[name])
    if len(found.objectives) == 1:
        return Subject(best.design, "the optimal design" if found.status == "optimal" else "the best design found")
    front = {f"design {number}": solution.design for number, solution in enumerate(found.solutions, 1)}
    return Subject(best.design, f"the design of the best {name}", others=front, others_name="designs of the front")


def _claimed(result: Verification) -> Subject:
    best = _best(result.exact)
    if best.others:
        return best
    designs = {c.place: c.read_as or c.design for c in result.claims if c.design and c.verdict != "infeasible"}
    if best.design and best.design not in designs.values() and not result.summary.get("optimal"):
        designs = {best.name: best.design} | designs
    named = {
        f"{name}: {text}" if len(text := design_text(design)) <= _LONGEST_NAMED_DESIGN else name: design
        for name, design in designs.items()
    }
    return replace(best, others=named, others_name="feasible designs")
