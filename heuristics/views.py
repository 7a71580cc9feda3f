"""The view of a heuristic's result."""

from heuristics.results import SearchResult
from mpmodels.core.wording import counted
from mpmodels.views.answers import best_text, solution_sheets
from mpmodels.views.sheets import stop_text
from mpmodels.views.view import View


def view(result: SearchResult) -> View:
    found = best_text(result) if result.solutions else "no feasible design"
    effort = f"In {counted(result.evaluations, 'evaluation')}, {result.method} found {found}."
    cut_short = result.stop_reason in ("memory-limit", "interrupted")
    ending = f"{stop_text(result)}." if cut_short else "A heuristic proves nothing: verify judges it."
    return View(f"{effort} {ending}", solution_sheets(result.solutions))
