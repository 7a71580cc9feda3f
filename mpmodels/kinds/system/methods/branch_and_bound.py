"""The search of `systems/search`, on a system's options."""

import numpy as np

from mpmodels.core.limits import Limits, uninterrupted
from mpmodels.diagrams.diagram import Diagram
from mpmodels.kinds.system.compiled import Tables
from mpmodels.kinds.system.methods.goal import SystemGoal
from mpmodels.search.runner import ExactRun
from mpmodels.systems.search.exchange import PARTNERS, best_for_their_size, exchange
from mpmodels.systems.search.layers import LayerOptions, flat_diagram, undominated
from mpmodels.systems.search.tables import priced_tables
from mpmodels.systems.search.tree import ChoiceTree, choices_of

EASY_TASKS = 1
MOST_EXCHANGE_STEPS = 1e9  # In one round.


def prove(tables: Tables, run: ExactRun) -> None:
    """Fills the run's archive with the optimum or the front. Raises Stopped."""
    system, limits = tables.system, run.limits
    diagram, goal = system.structure.diagram(limits), SystemGoal(tables, run.archive.ties, limits)
    options = [_options(goal, element, limits) for element in diagram.elements.tolist()]
    if not all(len(each.use) for each in options):
        return
    _offer_first_designs(goal, diagram, options, run)
    flat, regions = flat_diagram(diagram, options, system.weights), goal.regions(run.archive)
    bounds = priced_tables(flat, goal.priced, regions[len(regions) // 2].capacity, regions[-1].capacity, limits)
    tree = ChoiceTree(goal, run.archive, options, flat, bounds, "system")
    if not tree.is_proven_quickly(run, EASY_TASKS):
        tree.prove(run)


def _options(goal: SystemGoal, element: int, limits: Limits) -> LayerOptions:
    """Those of a part that fit and that no other beats, the smallest first. The demand has one, which uses nothing."""
    system, chances = goal.tables.system, goal.tables.chances
    if element == len(system.parts):
        return LayerOptions((element,), np.zeros((1, 1), np.int64), np.zeros_like(goal.use[:1]), chances[-1:])
    own = system.starts[element] + (numbers := np.arange(system.counts[element]))
    options = LayerOptions((element,), numbers[:, None], goal.use[own], chances[own])
    options = options.only(np.flatnonzero((options.use <= goal.capacity).all(axis=1)))
    sizes, gains = (
        options.use @ (1 / np.maximum(goal.capacity, 1)),
        goal.gains if system.structure.is_monotone else None,
    )
    return options.only(undominated(options.use, options.chances, sizes, gains, limits))


def _offer_first_designs(goal: SystemGoal, diagram: Diagram, options: list[LayerOptions], run: ExactRun) -> None:
    """Descents from the smallest and from the largest options, in a few ranges. A stopped one still gives a design."""
    options = [best_for_their_size(each) for each in options]
    flat = flat_diagram(diagram, options, goal.tables.system.weights)
    if (
        PARTNERS * len(options) * flat.children.size * flat.chances[0].size * flat.chances.shape[2]
        > MOST_EXCHANGE_STEPS
    ):
        return
    regions, sides = goal.regions(run.archive), len(flat.weights)
    target = goal.required if goal.is_one_amount else 0.0
    for region in regions[:: -1 - len(regions) // 4]:
        for start in (flat.option_starts[:-1], flat.option_starts[1:] - 1):
            designs = exchange(flat, start, region.capacity, np.eye(sides)[0], target, np.zeros((1, sides)), run.limits)
            with uninterrupted():
                goal.submit(choices_of(options, flat, designs), run.archive, Limits())
            run.check()
