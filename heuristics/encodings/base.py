"""The interface of an encoding."""

from abc import ABC, abstractmethod

from heuristics.run import Points
from mpmodels.core.arrays import Rows


class Encoding(ABC):
    """Operators work on *genes*: whole numbers from 0 to `highest`, which stand for a row of the kind."""

    highest: Rows

    def rows(self, genes: Rows) -> Rows:
        return genes

    @abstractmethod
    def nearest_rows(self, variables: Points) -> Rows:
        """Well-formed rows from any real numbers, one for each gene. Genes give their own rows."""

    @abstractmethod
    def excess(self, rows: Rows) -> Points:
        """Zero or more: how far each row is from feasible. It only guides a search, and may miss a fault."""
