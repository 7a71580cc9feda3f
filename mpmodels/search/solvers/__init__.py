"""Linear models without a solver, and the two solvers that take them."""

from mpmodels.search.solvers.linear import LinearModel, Solver


def open_solver(name: str, model: LinearModel) -> Solver:
    """A persistent solver, "milp" (HiGHS) or "cpsat". It sees whatever is added to the model later."""
    if name == "cpsat":
        from mpmodels.search.solvers.cpsat import CpSatSolver

        return CpSatSolver(model)
    from mpmodels.search.solvers.highs import HighsSolver

    return HighsSolver(model)
