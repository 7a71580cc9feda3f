"""What people see of a problem or a result: a conclusion and tables, for Python, the terminal and the reports.

Each view and each layout is imported when it is shown, so that a command loads only what it prints.
"""

from mpmodels.core.results import Result
from mpmodels.core.schema import Problem
from mpmodels.views.view import View


def view(shown: Problem | Result) -> View:
    """The view of a problem, or of a result of one of this package's functions."""
    if isinstance(shown, Problem):
        from mpmodels.views.problems import problem_view

        return problem_view(shown)
    from mpmodels.views.answers import VIEWS

    return VIEWS[shown.command](shown) if shown.command in VIEWS else View(f"A result of {shown.command}.")
