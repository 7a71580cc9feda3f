"""Views of the exact methods' results."""

from collections.abc import Callable
from itertools import compress
from typing import TYPE_CHECKING, Any

from mpmodels import kinds
from mpmodels.core.results import Bounds, Evaluation, Solution, SolveResult, VectorsResult
from mpmodels.core.wording import counted, design_text, number_text, percent_text, probability_text, value_text
from mpmodels.views.sheets import Sheet, cell_text, design_sheet, rounded, sheet, stop_text, values_text
from mpmodels.views.view import View

if TYPE_CHECKING:
    from mpmodels.api.reduction import ReductionResult
    from mpmodels.api.tabulation import Tabulation


def _evaluation_view(result: Evaluation) -> View:
    tables = dict(result.details)
    if all(row.get("low", 0) == row.get("high") for row in tables.get("extreme_distributions", ())):
        tables.pop("extreme_distributions", None)  # Without intervals it only repeats the instance.
    sheets = [design_sheet(result.design)] if result.design else []
    sheets += [sheet(name.replace("_", " ").capitalize(), table) for name, table in tables.items()]
    if result.status == "infeasible":
        return View(f"Infeasible: {result.reason}.", sheets)
    if result.status == "bounded":
        name, (low, high) = next(iter(result.bounds.items()))
        conclusion = f"{stop_text(result)}: {name} is from {value_text(name, {name: low})} to {number_text(high)}."
        if _is_worth_sampling(result):
            conclusion += " The method monte-carlo can estimate it."
        return View(conclusion, [_bounds_sheet("Bounds that hold", result.bounds), *sheets])
    if result.status == "estimated":
        level, drawn = percent_text(result.confidence), counted(result.samples or 0, "sample")
        name, (low, high) = next(iter(result.intervals.items()))
        value, low_text = value_text(name, result.values), value_text(name, {name: low})
        conclusion = (
            f"Estimated from {drawn}: {name} {value}, with {level} confidence from {low_text} to {number_text(high)}."
        )
        intervals = _bounds_sheet(f"Intervals at {level} confidence", result.intervals)
        return View(conclusion, [intervals, _bounds_sheet("Bounds that hold", result.bounds), *sheets])
    unfinished = f" {stop_text(result)} before all the details were known." if result.stop_reason else ""
    values = sheet("Values", ({"value": name, "exact": value_text(name, result.values)} for name in result.values))
    exact = "Exact for the vectors given" if result.vector_method == "given" else "Exact"
    return View(f"{exact}: {values_text(result.values)}.{unfinished}", [values, *sheets])


def _is_worth_sampling(result: Evaluation) -> bool:
    """Whether the kind can be sampled, and the bounds on some value are more than a tenth of it apart."""
    if result.kind not in kinds.NAMES or result.vector_method == "given":
        return False
    is_wide = any((high or 0) > 1.1 * (low or 0) for low, high in result.bounds.values())
    return is_wide and "monte-carlo" in kinds.member(result.kind, "kind", "{}Kind").evaluation_methods


def _vectors_view(result: VectorsResult) -> View:
    found = counted(result.count, "maximal failing vector" if result.cuts else "minimal capacity vector")
    if result.as_sets:
        found = counted(result.count, "minimal cut set" if result.cuts else "minimal path set")
    found += "" if result.max_order is None else f" of at most {counted(result.max_order, 'part')}"
    sheets = []
    if len(result.counts) > 1:
        sheets.append(sheet("Counts", ({"demand": demand, "vectors": n} for demand, n in result.counts.items())))
    if result.vectors is not None and len(result.vectors):
        shown = len(result.vectors)
        title = "Vectors" if shown == result.count else f"The first {shown} (--output lists all)"
        if result.as_sets:
            sets = [list(compress(result.elements, row)) for row in (result.vectors == 0) == result.cuts]
            rows = ({"order": len(members), "parts": ", ".join(members)} for members in sets)
            sheets.append(sheet(f"{title.replace('Vectors', 'Sets')}, likeliest first", rows))
        else:
            levels = [list(map(cell_text, vector)) for vector in result.vectors.tolist()]
            sheets.append(Sheet(title, result.elements, levels, keys=0))
    return View(f"In all, {found}." if result.complete else f"{stop_text(result)} after {found}.", sheets)


def _solve_view(result: SolveResult) -> View:
    sheets = solution_sheets(result.solutions)
    certificate = _certificate_text(result)
    if result.status == "infeasible":
        cause = result.reason or "no design meets the constraints with a chance of success"
        return View(f"Proven infeasible: {cause}.{certificate}")
    if result.status == "optimal":
        return View(f"Proven optimal: {best_text(result)}.{certificate}", sheets)
    sheets.append(_bounds_sheet("The best that any design reaches", result.bounds))
    if result.status == "unknown":
        return View(f"{stop_text(result)} before it found a feasible design.", sheets)
    gap = "" if result.gap is None else f", at most {percent_text(result.gap)} from optimal"
    return View(f"{stop_text(result)} before a proof. Best so far: {best_text(result)}{gap}.", sheets)


def _certificate_text(result: SolveResult) -> str:
    """For a proven result. A limit can have stopped it only in the writing of its certificate."""
    if result.certificate:
        return f" The proof is in {result.certificate}, which the check command confirms."
    return f" {stop_text(result)} before it wrote the certificate." if result.stop_reason else ""


def _tabulation_view(result: "Tabulation") -> View:
    statuses = {tuple(entry.settings.values()): entry.status for entry in result.entries}
    unproven = sum(status not in ("optimal", "exact", "infeasible") for status in statuses.values())
    conclusion = f"{counted(len(statuses), 'setting')}, {f'{unproven} without a proof' if unproven else 'each proven'}."
    rows = (
        {**e.settings, "status": e.status, **e.values, "gap": percent_text(e.gap) if e.gap else None}
        | {"design": e.design and design_text(e.design)}
        for e in result.entries
    )
    stopped = f"{stop_text(result)}: " if result.stop_reason else ""
    return View(stopped + conclusion, [sheet("Best values", rows, ("design",), len(next(iter(statuses), ())))])


def _reduction_view(result: "ReductionResult") -> View:
    steps = counted(len(result.steps) - 1, "step")
    if result.lower_bound is None:
        sentences = [f"After {steps}, no feasible routing is known."]
    else:
        sentences = [
            f"After {steps}, the lower bound on the best reliability is {probability_text(result.lower_bound)}."
        ]
    if result.kept_optimum is not None:
        optimum = "" if result.optimum is None else f", {probability_text(result.optimum)}"
        sentences.append(f"The reduction {'kept' if result.kept_optimum else 'lost'} the optimum{optimum}.")
    if result.seconds_saved is not None:
        sentences.append(f"It {'saved' if result.seconds_saved > 0 else 'cost'} {abs(result.seconds_saved):.2g} s.")
    if result.stop_reason:
        sentences.append(f"{stop_text(result)}.")
    rows = (
        dict(step) | {"seconds": rounded(step.seconds), "design": step.design and design_text(step.design)}
        for step in result.steps
    )
    return View(" ".join(sentences), [sheet("Steps", rows, prose=("design",))])


def best_text(result: SolveResult) -> str:
    """The best values or the size of the front, as part of a sentence."""
    count = len(result.solutions)
    if len(result.objectives) > 1:
        points = len({tuple(f"{s.values[name]:.11e}" for name in result.objectives) for s in result.solutions})
        text = f"a front of {counted(points, 'point')}" + (f" ({counted(count, 'design')})" if points < count else "")
    else:
        text = values_text(result.solutions[0].values) + (f" ({counted(count, 'design')} tie)" if count > 1 else "")
    if any(solution.bounds for solution in result.solutions):
        text += " (too large to evaluate exactly: the least values that hold are given)"
    return text


def solution_sheets(solutions: list[Solution]) -> list[Sheet]:
    if len(solutions) == 1:
        return [design_sheet(solutions[0].design), sheet("Values", [_values(solutions[0])])]
    rows = [{**_values(solution), "design": design_text(solution.design)} for solution in solutions]
    return [sheet("Designs", rows, ("design",))] if rows else []


def _values(solution: Solution) -> dict[str, float | str]:
    """A value that is only bounded is shown as its range."""
    ranges = {name: ends for name, ends in (solution.bounds or {}).items() if ends[0] != ends[1]}
    return {**solution.values, **{name: " to ".join(map(number_text, ends)) for name, ends in ranges.items()}}


def _bounds_sheet(title: str, bounds: Bounds) -> Sheet:
    rows = [(name, value_text(name, {name: low}), number_text(high)) for name, (low, high) in bounds.items()]
    return Sheet(title, ("value", "at least", "at most"), rows)


VIEWS: dict[str, Callable[[Any], View]] = {
    "evaluate": _evaluation_view,
    "vectors": _vectors_view,
    "solve": _solve_view,
    "tabulate": _tabulation_view,
    "reduce": _reduction_view,
}
