"""The programme as users get it: with every configuration, if those are not too many, and in the instance's units."""

import numpy as np

from mpmodels.core.chance import Chance
from mpmodels.core.constraints import Term
from mpmodels.core.limits import Limits
from mpmodels.kinds.redundancy.methods.catalogue.catalogue import ConfigurationCatalogue
from mpmodels.kinds.redundancy.methods.programme.choices import ConfigurationChoices
from mpmodels.kinds.redundancy.methods.programme.series_model import HOPELESS, SeriesModel
from mpmodels.kinds.redundancy.methods.programme.structure import unavailability
from mpmodels.kinds.redundancy.methods.structures.options import subsystem_options
from mpmodels.kinds.redundancy.methods.view import ArchiveView, new_archive
from mpmodels.kinds.redundancy.scaled import ScaledProblem
from mpmodels.models.linear import LinearModel, name_of

MOST_CONFIGURATIONS = 20_000
# With several demand levels, the chords between these hazards lie within about 3% of the chance of failure.
BREAKPOINTS = 2.0 ** np.arange(-8, 4)


def exported_model(problem: ScaledProblem, objective: int, limits: Limits) -> LinearModel:
    """The model of the objective with that number. Its description says what it is. Raises Stopped."""
    # Counts beyond all use are feasible too. If they have no end, it is enough to list the useful ones.
    may_be_complete = problem.allowed_counts.max() <= MOST_CONFIGURATIONS
    problem = problem.with_every_count() if may_be_complete else problem
    catalogue = ConfigurationCatalogue(view := ArchiveView(problem, new_archive(problem, ties=False), limits))
    listed = catalogue.subsystems
    while (unfinished := [index for index, each in enumerate(listed) if not each.is_whole]) and _are_few(catalogue):
        catalogue.extend(unfinished, view)
    if may_be_complete and not unfinished and _are_few(catalogue):
        choices = ConfigurationChoices(catalogue, [np.arange(each.listed) for each in listed])
        _complete(choices, catalogue)
        sentence = "It has a binary for each way to fill a subsystem, named by its counts."
    else:
        rows = [subsystem_options(catalogue, index, view).rows[:, 0] for index in range(problem.subsystems)]
        choices = ConfigurationChoices(catalogue, rows)
        choices.keep_within(catalogue.capacity(view))
        sentence = "It has a binary for each undominated way to fill a subsystem, named by its counts."
        if unfinished:
            sentence += " An 'unlisted' one stands for all larger ways; an optimum that uses one is a bound."
    column, names = problem.objective_columns[objective], problem.problem.objective_names
    if column >= problem.resources:
        if column > problem.resources and problem.greatest_loss is not None:  # The low side must reach it.
            _minimise_failure(choices, 0, limits)
        goal, remark = _minimise_failure(choices, column - problem.resources, limits)
    else:
        goal, remark = f"the {names[objective]}", _minimise_failure(choices, problem.sides[0], limits)[1]
        choices.model.minimise({v: amount * problem.units[column] for v, amount in choices.use(column).items()})
    remark += " It is one end of the front." * (len(names) > 1)
    choices.model.description = f"Minimises {goal}. {sentence}{remark}"
    return choices.model


def _are_few(catalogue: ConfigurationCatalogue) -> bool:
    return sum(each.visited for each in catalogue.subsystems) <= MOST_CONFIGURATIONS


def _complete(choices: ConfigurationChoices, catalogue: ConfigurationCatalogue) -> None:
    """Defines every term that a constraint may use, and states the limits and the constraints in those terms."""
    model, problem = choices.model, choices.problem.problem
    counts = [each.counts for each in catalogue.subsystems]
    for index, (subsystem, own) in enumerate(zip(problem.subsystems, counts, strict=True)):
        model.define(Term(subsystem.id, attribute="count"), choices.total({index: own.sum(axis=1)}, [index]))
        for version, column in zip(subsystem.versions, own.T, strict=True):
            model.define(Term(subsystem.id, version.id), choices.total({index: column}, [index]))
    places = [Term(subsystem.id, version.id) for subsystem in problem.subsystems for version in subsystem.versions]
    variables = [model.variable_of(name_of(term)) for term in places]
    for name in (*problem.resource_names, None):  # The cost comes last, and so wins over a resource of its name.
        uses = dict(zip(variables, (version.use(name) for version in problem.versions), strict=True))
        model.define(Term(name or "cost"), uses)
        if (most := problem.budget if name is None else problem.limits.get(name)) is not None:
            model.add_exactly(dict(uses.items()), None, most, ("budget",) if name is None else ("limit", name))
    model.require(problem.comparisons)
    model.complete = True


def _minimise_failure(choices: ConfigurationChoices, side: int, limits: Limits) -> tuple[str, str]:
    """Sets that objective and adds `min_availability`. Returns it in words, and what else users must know."""
    problem, model = choices.problem, choices.model
    extreme, loss = "" if len(problem.demand) == 1 else ("low ", "high ")[side], problem.greatest_loss
    goal = f"the {extreme}unavailability"
    if not all(choices.binaries):
        return goal, ""
    if problem.diagram.is_series:
        series = SeriesModel(choices, HOPELESS if problem.demand.shape[1] == 1 else BREAKPOINTS[-1])
        exact_at = [np.full(problem.demand.shape, hazard) for hazard in BREAKPOINTS]
        model.minimise(series.shortfall(side, np.inf if loss is None else loss, exact_at), -series.excess(side, 0.0))
        if series.one_level:
            return f"-log of the {extreme}availability", ""
        return goal, " The unavailability is relaxed to be piecewise linear, so its optimum is a bound."
    terms, levels = unavailability(choices, side, limits)
    model.minimise(terms)
    if loss is not None:
        model.add(terms, high=Chance.from_loss(loss).failure, name="availability")
    if all(rows.is_exact for rows in levels):
        remark = " A solver holds a chance only to about 1e-7, so where a rarer failure decides, the optimum that it "
        remark += "reports may be only a bound."
    else:
        remark = " The rows of the structure's diagram would be too many and are relaxed, so its optimum is a bound."
    return goal, remark + ("" if problem.problem.min_availability else " It also admits designs that can never work.")
