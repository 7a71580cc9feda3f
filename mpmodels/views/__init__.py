"""What people see of a problem or a result: a conclusion and tables, for Python, the terminal and the reports."""

from collections.abc import Callable
from typing import Any

from mpmodels.core.results import Result
from mpmodels.core.schema import Problem
from mpmodels.views import answers
from mpmodels.views.problems import problem_view
from mpmodels.views.view import View

_VIEWS: dict[str, Callable[[Any], View]] = {
    "evaluate": answers.evaluation_view,
    "vectors": answers.vectors_view,
    "solve": answers.solve_view,
    "tabulate": answers.tabulation_view,
    "reduce": answers.reduction_view,
}


def view(shown: Problem | Result) -> View:
    """The view of a problem, or of a result of one of this package's functions."""
    if isinstance(shown, Problem):
        return problem_view(shown)
    return _VIEWS.get(shown.command, lambda result: View(f"A result of {result.command}."))(shown)
