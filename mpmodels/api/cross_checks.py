"""What `solve` asks after a proof: whether a solver's optimum has a better neighbour, and why nothing is feasible."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpmodels.core.answers import Design
from mpmodels.core.chance import NOISE, TOLERANCE
from mpmodels.core.constraints import irreducible
from mpmodels.core.errors import InputError, listed
from mpmodels.core.fronts import no_worse
from mpmodels.core.limits import Limits
from mpmodels.kinds.protocol import DesignKind

_MOST_NEIGHBOURS, _MOST_ENTRIES = 1000, 100_000  # In all, and the entries of their rows.
_MOST_ASSESSED = 10
_NEAR_ONE = 1 - 1e-6  # Above this a float has too few digits to tell two probabilities apart.
_SECONDS_TO_EXPLAIN = 2.0  # Only the wording of a reason depends on it.


def check_neighbours(kind: DesignKind[Any], designs: Sequence[Design], method: str) -> None:
    """Raise RuntimeError if a design near these, which a solver has called the best, is better than them all."""
    rows, generator = np.array([kind.encode(design) for design in designs]), np.random.default_rng(0)
    count = max(1, min(_MOST_NEIGHBOURS, _MOST_ENTRIES // max(1, rows.shape[1])))
    some = generator.permutation(rows)[:count]
    near = np.unique(np.vstack([kind.neighbours(row, generator, count // len(some)) for row in some]), axis=0)
    near = near[~(near[:, None] == some).all(axis=2).any(axis=1)]
    columns = [kind.value_names.index(objective.name) for objective in kind.objectives]
    signs = np.array([1 if objective.maximise else -1 for objective in kind.objectives])
    values = kind.evaluate_rows(np.vstack([rows, near]))[:, columns] * signs
    ours, theirs = values[: len(rows)], values[len(rows) :]
    # Floats only pick the likeliest few, and exact values decide.
    reach = np.where((ours > _NEAR_ONE) & (ours <= 1), np.nextafter(ours, 0), ours + NOISE * np.abs(ours))
    is_open = ~np.isnan(theirs[:, 0]) & ~(theirs[:, None] <= reach).all(axis=2).any(axis=1)
    if not is_open.any():
        return
    known = [kind.assess(design).losses(kind.objectives) for design in designs]
    for row in near[is_open][np.argsort(-theirs[is_open, 0])[:_MOST_ASSESSED]]:
        assessment = kind.assess(design := kind.decode(row))
        if assessment.reason is None and not no_worse(known, assessment.losses(kind.objectives), TOLERANCE).any():
            raise RuntimeError(f"{method} claimed an optimum, but missed the design {design}: use another method")


def why_infeasible(kind: DesignKind[Any], limits: Limits) -> str | None:
    """The cause, once no design has proven feasible. With constraints, it names a few that conflict."""
    needed = list(kind.problem.constraints)
    if not needed or kind.extension:
        return kind.why_infeasible()
    limits = limits.part(_SECONDS_TO_EXPLAIN)

    def without(texts: list[str]) -> DesignKind[Any]:
        return type(kind)(kind.problem.replace(constraints=texts))

    def is_infeasible(texts: list[str]) -> bool:
        try:
            outcome = without(texts).solve("auto", limits.part(limits.seconds_left / 4))
        except InputError:
            return False
        return outcome.proven and not outcome.designs

    if is_infeasible([]):
        return without([]).why_infeasible()
    # A constraint is left out only on a proof that the rest still conflict, so the reason is true however far this got.
    needed = irreducible(needed, lambda rest: not limits.reached() and is_infeasible(rest))
    shown = [*needed[:6], *([f"{len(needed) - 6:,} more"] if len(needed) > 6 else [])]
    if len(needed) == 1:
        return f"no feasible design keeps the constraint {needed[0]}"
    return f"no feasible design keeps these constraints together: {listed(shown)}"
