"""A mixed-integer programme with a binary variable for each count of each subsystem.

With fixed reliabilities every use is a sum over these variables, however nonlinear its formula. In series so is the
system's hazard, -log R, and the whole is a multiple-choice knapsack with several limits. Otherwise the programme is
there for users to extend, and `equations.py` adds what is not linear.
"""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from mpmodels.core.arrays import Floats
from mpmodels.core.constraints import Term
from mpmodels.core.fronts import loss_of_log
from mpmodels.core.intervals import HUGE
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.odds import odds_against
from mpmodels.kinds.reliability_redundancy.evaluation import (
    Allocation,
    Resource,
    subsystem_chances,
    to_rows,
    total_range,
)
from mpmodels.kinds.reliability_redundancy.methods.equations import add_equations
from mpmodels.kinds.reliability_redundancy.methods.pricing import offer_priced_design
from mpmodels.models import open_solver
from mpmodels.models.choices import Choices
from mpmodels.models.linear import LinearModel, Name, name_of
from mpmodels.models.proof import prove_minimum
from mpmodels.search.runner import ExactRun

Use = int | Fraction | float  # A float is rounded down.

_LINEAR = "The least -log(reliability), with one count chosen for each subsystem."
_NONLINEAR = (
    "Every design, with one count chosen for each subsystem. The unreliability and the uses that depend on a free "
    "reliability are not linear: the Pyomo model has their equations, and any other form lacks them and an objective."
)


class CountProgramme:
    """A subsystem's options are its counts, from the least."""

    def __init__(self, allocation: Allocation, limits: Limits, complete: bool = False) -> None:
        """If `complete`, it defines the terms that users may constrain. Raises Stopped."""
        self.allocation, self._limits, subsystems = allocation, limits, allocation.problem.subsystems
        is_linear = not allocation.is_continuous and allocation.in_series.all()
        self.model = model = LinearModel(_LINEAR if is_linear else _NONLINEAR, complete=complete)
        uses = {name: self._uses(name, complete) for name in (allocation.usages if complete else allocation.limited)}
        hazards = [_hazards(s.counts, s.reliabilities[1]) for s in subsystems]
        # Counts that no feasible design has get no variable, as their huge numbers would spoil a solver's scaling.
        allowed = [np.isfinite(own) | ~in_series for own, in_series in zip(hazards, allocation.in_series, strict=True)]
        for name, limit in allocation.exact_limits.items():
            if table := uses[name]:
                least = [min(own) for own in table]
                room = limit - sum(Fraction(use) for use in least)
                for fits, own, base in zip(allowed, table, least, strict=True):
                    fits &= np.array(own, float) <= math.nextafter(room + Fraction(base), math.inf)
        self.choices = Choices(model, {s.id: list(map(str, s.counts)) for s in subsystems}, allowed)
        if complete:
            self._define_terms(uses)
        for name in allocation.limited:
            self._add_limit(name, uses[name])
        if is_linear:
            model.minimise(self.choices.total(hazards))
        else:
            model.nonlinear = partial(add_equations, allocation, [name for name in uses if not uses[name]])

    def _uses(self, resource: Resource, exactly: bool) -> list[list[Use]]:
        """[subsystem][option], rounded down unless it is exact. It is empty if a free reliability plays a part."""
        table: list[list[Use]] = []
        for subsystem, usage in zip(self.allocation.problem.subsystems, self.allocation.usages[resource], strict=True):
            self._limits.check()
            low, high = subsystem.reliabilities
            if low < high and usage.depends_on_reliability:
                return []
            table.append([usage.at(count, low).floor for count in subsystem.counts])
            if exactly and max(table[-1]) < HUGE:
                exact = (usage.exactly(count, low) for count in subsystem.counts)
                table[-1] = [floor if value is None else value for floor, value in zip(table[-1], exact, strict=True)]
            else:
                table[-1] = [int(use) if use == int(use) else use for use in table[-1]]
        return table

    def _define_terms(self, uses: dict[Resource, list[list[Use]]]) -> None:
        model, problem = self.model, self.allocation.problem
        for subsystem, binaries in zip(problem.subsystems, self.choices.binaries, strict=True):
            counts = {binary: subsystem.counts[option] for option, binary in binaries.items()}
            model.define(Term(subsystem.id, attribute="count"), counts)
            if self.allocation.is_continuous:
                model.continuous(("reliability", subsystem.id), *subsystem.reliabilities)
        for name in problem.resources:
            if uses[name]:
                model.define(Term(name), self.choices.total(uses[name]))
            else:
                least, most = map(float, total_range(self.allocation, name).fractions)
                model.define(Term(name), {model.continuous(("value", name), least, most): 1})

    def _add_limit(self, resource: Resource, uses: list[list[Use]]) -> None:
        limit = self.allocation.exact_limits[resource]
        name: Name = ("limit", resource) if isinstance(resource, str) else ("constraint", resource + 1)
        if not uses:
            terms = {Term(resource): 1} if isinstance(resource, str) else self.allocation.sides[resource][1]
            self.model.add_exactly({name_of(term): factor for term, factor in terms.items()}, None, limit, name)
            return
        if not self.model.complete:  # A solver tells the counts apart best by what they use beyond the least.
            least = [min(own) for own in uses]
            limit -= sum(Fraction(use) for use in least)
            uses = [[_less(use, base) for use in own] for own, base in zip(uses, least, strict=True)]
        self.model.add(self.choices.total(uses), high=limit, name=name)


def _less(use: Use, base: Use) -> Use:
    """The difference, rounded down."""
    return math.nextafter(difference, 0) if isinstance(difference := use - base, float) else difference


def _hazards(counts: range, reliability: float) -> Floats:
    return np.log1p(odds_against(*subsystem_chances(np.array(counts), np.full(len(counts), reliability))))


def prove(allocation: Allocation, run: ExactRun) -> None:
    if not len(archive := run.archive):
        offer_priced_design(allocation, run)
    programme = CountProgramme(allocation, run.limits)

    def judge(values: Floats) -> float:
        programme.choices.exclude(options := programme.choices.chosen(values))
        counts = allocation.min_counts + options
        loss = float(allocation.losses(counts, allocation.lowest))
        if math.isinf(loss) or not allocation.fits(counts, allocation.lowest):
            return math.inf
        archive.offer(to_rows(counts, allocation.lowest), [loss])
        return math.log1p(loss)

    if all(programme.choices.binaries):
        solver = open_solver("milp", programme.model)
        if not (proof := prove_minimum(solver, judge, run.limits, logarithmic=True, ties=archive.ties)).closed:
            archive.raise_floors(loss_of_log(proof.bound))
            raise Stopped
