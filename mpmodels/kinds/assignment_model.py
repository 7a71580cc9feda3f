"""What the programmes of the kinds that place distinct options within a budget have in common."""

from typing import Any

from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits
from mpmodels.kinds.assignments import AssignmentKind
from mpmodels.models.choices import Choices
from mpmodels.models.linear import LinearModel


def assignment_choices(kind: AssignmentKind[Any], limits: Limits, allowed: Any = None) -> Choices:
    """A new model of distinct options within the budget and the constraints. Raises Stopped.

    It is complete unless `allowed[position][option]` leaves some of them out.
    """
    options = {position: pool.options for pool in kind.pools for position in pool.positions}
    limits.reserve(3000 * sum(map(len, options.values())))
    choices = Choices(model := LinearModel("", complete=allowed is None), options, allowed)
    for pool in kind.pools:
        limits.check()
        choices.share(range(first := kind.positions.index(pool.positions[0]), first + len(pool.positions)))
    model.define(Term("cost"), choices.total(kind.value_amounts("cost")))
    limits.check()
    if kind.problem.budget is not None:
        model.add_exactly({("value", "cost"): 1}, None, kind.problem.budget, ("budget",))
    model.require(kind.problem.comparisons)
    return choices
