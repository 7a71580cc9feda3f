"""The conclusion and the tables of each result of this package. `mpmodels.views` lays them out."""

import importlib

from mpmodels.core.results import Result
from mpmodels.views.view import View

# Each module is imported when it is needed, so that a verdict does not wait for the libraries of a study.
_MODULES = {
    "verify": "validation.views.verdicts",
    "reproduce": "validation.views.reproductions",
    "study": "validation.views.studies",
    "check": "validation.views.certificates",
    "search": "heuristics.views",
}


def view(result: Result) -> View:
    """The view of a result, by the function `view` of its module."""
    return importlib.import_module(_MODULES.get(result.command, "mpmodels.views")).view(result)
