"""The probability of a fault tree's top event in exact rationals, by deciding one basic event after another.

Every connective depends only on how many of its arguments are true, so a gate is a table by that count. Deciding an
event shortens the tables, and the states that leave the same formula are merged.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from mpmodels.core.limits import Limits
from mpmodels.systems.fault_trees.tree import FaultTree
from validation.reference import Unaffordable
from validation.reference.common import Effort, final_states

MOST_STEPS = 1_200_000

_HOLDS: dict[str, Any] = {  # For so many true arguments of so many, with the connective's own numbers.
    "and": lambda true, count: true == count,
    "or": lambda true, count: true > 0,
    "nand": lambda true, count: true < count,
    "nor": lambda true, count: true == 0,
    "not": lambda true, count: true == 0,
    "xor": lambda true, count: true % 2 == 1,
    "iff": lambda true, count: (count - true) % 2 == 0,
    "atleast": lambda true, count, least: true >= least,
    "cardinality": lambda true, count, least, most: least <= true <= most,
    "constant": lambda true, count, value: value == 1,
}


def top_probability(tree: FaultTree, top: str, probabilities: Mapping[str, Fraction], limits: Limits) -> Fraction:
    """A formula is True, False, an event's name, or a tuple that holds the number of a gate."""
    gates: list[tuple[tuple[bool, ...], tuple[Any, ...]]] = []
    order, effort = [], Effort(MOST_STEPS, limits)

    @cache
    def numbered(table: tuple[bool, ...], arguments: tuple[Any, ...]) -> tuple[int]:
        gates.append((table, arguments))
        return (len(gates) - 1,)

    def gate(table: tuple[bool, ...], arguments: list[Any]) -> Any:
        effort.spend(len(arguments))
        undecided = tuple(each for each in arguments if not isinstance(each, bool))
        table = table[arguments.count(True) :][: len(undecided) + 1]
        if len(set(table)) == 1:
            return table[0]
        return undecided[0] if table == (False, True) else numbered(table, undecided)

    @cache
    def formula(name: str) -> Any:
        if name not in tree.gates:
            order.append(name)
            return name
        connective, *given = tree.gates[name]
        arguments = [formula(each) for each in given if isinstance(each, str)]
        if connective == "imply":
            return gate((False, True, True), [gate((True, False), arguments[:1]), arguments[1]])
        numbers, count = given[: len(given) - len(arguments)], len(arguments)
        return gate(tuple(_HOLDS[connective](true, count, *numbers) for true in range(count + 1)), arguments)

    @cache
    def decided(part: Any, event: str, value: bool) -> Any:
        if not isinstance(part, tuple):
            return value if part == event else part
        table, arguments = gates[part[0]]
        return gate(table, [decided(each, event, value) for each in arguments])

    try:
        start = formula(top)
        events = ([(True, probabilities[event]), (False, 1 - probabilities[event])] for event in order)
        masses = final_states(start, events, lambda state, index, value: decided(state, order[index], value), effort)
    except RecursionError:
        raise Unaffordable from None
    return masses.get(True, Fraction(0))
