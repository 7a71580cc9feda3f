"""Random constraints for property tests, and whether a design is a solution of a complete model."""

from decimal import Decimal

from mpmodels.core.limits import Limits
from mpmodels.models import open_solver


def random_constraints(generator, terms, may_conflict=False):
    """One to three, which are tight at the values that `terms` have in some design. A few have numbers far apart.

    If they `may_conflict`, some sides are shifted by one.
    """
    constraints, names = [], list(terms)
    taken = [name for name in names if terms[name]] or names
    for _ in range(generator.integers(1, 4)):
        chosen = {*generator.choice(names, generator.integers(1, 7)), *generator.choice(taken, generator.integers(3))}
        sizes = ["1", "1e12", "1e-9"] if generator.random() < 0.15 else ["1", "1", "1", "2", "0.3"]
        factors = {
            name: Decimal(generator.choice(sizes)) * int(generator.choice([-1, 1, 1])) for name in sorted(chosen)
        }
        side = sum(factor * terms[name] for name, factor in factors.items())
        side += int(generator.choice([-1, 0, 0, 1])) if may_conflict else 0
        total = " + ".join(f"{factor:f} * {name}" for name, factor in factors.items())
        constraints.append(f"{total} {generator.choice(['<=', '>=', '=='])} {side:f}")
    return constraints


def is_solution(model, values, solver):
    """Whether the model has a solution in which the defined terms named in `values` have those values."""
    for name, value in values.items():
        model.add_exactly({name: 1}, value, value, ("fixed",))
    model.minimise({})
    return open_solver(solver, model).solve(Limits(workers=1)).values is not None
