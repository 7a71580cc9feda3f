"""These names now live in `mpmodels.views`."""

from mpmodels.views.sheets import sheet
from mpmodels.views.view import View

__all__ = ["View", "sheet"]
