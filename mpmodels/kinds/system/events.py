"""The basic events of a fault tree as a system's parts. An option with no reliability of its own keeps the event's."""

from collections.abc import Iterable
from decimal import MAX_PREC, Context, Decimal
from typing import TYPE_CHECKING, TypeVar

from mpmodels.core.errors import InputError, Location, shorten, some, suggestion
from mpmodels.core.warnings import warn
from mpmodels.kinds.system.parts import Option, Part
from mpmodels.systems.fault_trees.tree import MISSION_TIME, FaultTree

if TYPE_CHECKING:
    from mpmodels.kinds.system.problem import SystemProblem

A_YEAR = Decimal(8760)  # In hours.
AnOption = TypeVar("AnOption", bound=Option)


def check(problem: "SystemProblem", tree: FaultTree, options: Iterable[tuple[Option, Location]]) -> bool:
    """Raises InputError unless the instance fits its tree. Returns whether the tree needs the mission time."""
    for key in (key for key in ("structure", "blocks", "demand") if getattr(problem, key)):
        raise InputError("does not go with a fault_tree", location=(key,))
    for _, location in (each for each in options if each[0].performance is not None):
        raise InputError("a basic event has two states: give a reliability", location=(*location, "performance"))
    events = dict.fromkeys(tree.events_under(top := tree.top_gate(problem.top)))
    if not events:
        raise InputError(f"the gate {shorten(top)} depends on no basic event", location=("fault_tree",))
    for index, part in enumerate(problem.parts):
        if part.id not in events:
            cause = f"{shorten(part.id)} is no basic event under {shorten(top)}{suggestion(part.id, events)}"
            raise InputError(cause, location=("parts", index, "id"))
    if problem.top is None and (idle := [name for name in tree.events if name not in events]):
        warn(f"no gate uses {some(idle)}", location=("fault_tree",))
    is_timed = MISSION_TIME in tree.parameters_of(_probabilities(problem, tree, events))
    if is_timed and problem.mission_time is None:
        warn(f"is not given, so it is taken as {A_YEAR:,} hours, which is a year", location=("mission_time",))
    return is_timed


def as_parts(problem: "SystemProblem", tree: FaultTree) -> tuple[Part, ...]:
    """Those under the top gate, in the order of the tree."""
    events, given = tree.events_under(tree.top_gate(problem.top)), {part.id: part for part in problem.parts}
    probabilities, exact, blank = _probabilities(problem, tree, events), Context(prec=MAX_PREC), Part()

    def completed(option: AnOption, event: str) -> AnOption:
        if option.has_two_states:
            return option
        works = exact.subtract(1, probabilities[event])
        return option.model_copy(update={"id": option.id or event, "reliability": (works, works)})

    def part_for(event: str) -> Part:
        if (part := given.get(event, blank)).options:
            return part.model_copy(update={"options": tuple(completed(each, event) for each in part.options)})
        return part if part.pool else completed(part, event)

    return tuple(map(part_for, events))


def _probabilities(problem: "SystemProblem", tree: FaultTree, events: Iterable[str]) -> dict[str, Decimal]:
    """Of those events that `parts` does not wholly replace."""
    replaced = {part.id for part in problem.parts if all(each.has_two_states for each in problem.options_of(part))}
    return tree.probabilities([name for name in events if name not in replaced], problem.mission_time or A_YEAR)
