"""How results and problems show themselves in Python and in a notebook."""

import importlib
from dataclasses import replace
from typing import Any, ClassVar


class Displayed:
    """Gives a class a short text and an HTML form: its conclusion and the start of its main table.

    `_views` names a module whose function `view` says what these are. It is imported only when something is shown,
    so the data classes depend on no layout, and a result of `heuristics` or `validation` brings its own.
    """

    _views: ClassVar[str] = "mpmodels.views"

    def _view(self) -> Any:
        view = importlib.import_module(self._views).view(self)
        if backend := getattr(self, "user_model", None):
            return replace(view, conclusion=f"{view.conclusion} This is for your {backend} model of the instance.")
        return view

    def __repr__(self) -> str:
        return self._view().short_text()

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        return self._view().short_html()
