"""What operators need to know of a kind's rows, beyond evaluating them."""

from typing import Any

from heuristics.encodings.assignments import Assignments
from heuristics.encodings.base import Encoding
from mpmodels.core.errors import InputError
from mpmodels.kinds.assignments import AssignmentKind
from mpmodels.kinds.protocol import DesignKind

__all__ = ["Assignments", "Encoding", "encoding_of"]


def encoding_of(kind: DesignKind[Any]) -> Encoding:
    if isinstance(kind, AssignmentKind):
        return Assignments(kind)
    if kind.problem.kind == "redundancy":
        from heuristics.encodings.counts import Counts

        return Counts(kind)
    if kind.problem.kind == "routing":
        from heuristics.encodings.routes import Routes

        return Routes(kind)
    raise InputError(f"a {kind.problem.kind} instance has no form for pymoo")
