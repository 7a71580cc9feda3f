"""What a heuristic run returns."""

from typing import Any, ClassVar, Literal

from mpmodels.core.results import ResultRecord, SolveResult


class Improvement(ResultRecord):
    """A design that no earlier one matched, by its values and by when it was evaluated."""

    evaluations: int
    seconds: float
    values: dict[str, float]


class SearchResult(SolveResult):
    """Every non-dominated design that the run evaluated. A heuristic proves nothing, so it has no gap."""

    _views: ClassVar[str] = "heuristics.views"

    command: Literal["search"] = "search"
    status: Literal["feasible", "unknown"]
    evaluations: int
    seed: int
    parameters: dict[str, Any]
    history: list[Improvement]
