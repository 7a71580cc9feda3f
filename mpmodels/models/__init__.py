"""Linear models without a solver, the back ends that take them, and what users add to them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mpmodels.models.linear import LinearModel, Solver

_milp_solver: ContextVar[str | None] = ContextVar("milp solver", default=None)


def open_solver(name: str, model: LinearModel) -> Solver:
    """A solver for the method "milp" or "cpsat". It sees whatever is added to the model later."""
    if name == "cpsat":
        from mpmodels.models.cpsat import CpSatSolver

        return CpSatSolver(model)
    if model.cpsat_only:
        raise TypeError("only CP-SAT can hold this model")
    if (other := _milp_solver.get()) is not None:
        from mpmodels.models.pyomo_solver import PyomoSolver

        return PyomoSolver(model, other)
    from mpmodels.models.highs import HighsSolver

    return HighsSolver(model)


def milp_solver() -> str | None:
    """The Pyomo solver that stands in for HiGHS just now, if any."""
    return _milp_solver.get()


@contextmanager
def milp_through(solver: str | None) -> Iterator[None]:
    """In the block, "milp" is solved by this Pyomo solver in place of HiGHS. Raises InputError if it is not there."""
    if solver is not None:
        from mpmodels.models.pyomo_solver import pyomo_solver

        pyomo_solver(solver)
    token = _milp_solver.set(solver)
    try:
        yield
    finally:
        _milp_solver.reset(token)
