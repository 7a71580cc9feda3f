"""The compiled depth-first search for the front. `branch_and_bound.py` gives its rules and their reasons.

Depth d of the search decides layer d of the diagram. Success and failure are summed apart, and nothing is subtracted
except within the smaller tail of a distribution, so every bound keeps its digits near 0 and near 1.
"""

from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Floats, Ints, Mask, Rows
from mpmodels.core.chance import NOISE
from mpmodels.core.kernels import borrowing, inlined
from mpmodels.diagrams.diagram import FAILURE, OPEN, SUCCESS, Diagram
from mpmodels.kinds.line_assignment.methods.known_front import KnownFront, add_point, cost_cap

NONE = -1
_STEPS_FOR_A_LINE = 40  # Trying a line takes about as long as so many multiplications in the diagram.


class LineTables(NamedTuple):
    """An instance by the diagram's layers. The components are the usable lines, cheapest first, and the nodes."""

    diagram: Diagram
    node_components: Ints  # [layer]: a failing node's component, or NONE on an edge.
    lengths: Floats  # [layer]
    longest_layers: Ints  # The layers of the edges, from the longest edge down.
    twins: Ints  # [layer]: an earlier layer that must have a cheaper line, or NONE.
    views: Ints  # [view, layer]
    prices: Floats  # [component]
    tops: Ints  # [component]
    masses: Floats  # [whether random, component, grade], like the two tails.
    at_most: Floats
    at_least: Floats
    required: Ints  # [line]: the lines that a design with this one must use, itself among them, and then NONE.
    budget: float
    uses: Ints  # [layer, line, resource]: beyond the least that a line uses there.
    slack: Ints  # [resource]: before any choice.
    doubt: int  # A design with less slack than this may break a constraint, because the uses were rounded down.


class Branch(NamedTuple):
    """Where the search stands. What is indexed by layer holds for the choices in the layers before it."""

    choices: Ints  # [layer]: the component last tried.
    used: Mask  # [line]
    required_by: Ints  # [line]: how many lines in use require this one.
    spare: Ints  # [layer]: how many edges are left over once the required lines have one each.
    spent: Floats  # [layer]
    slack: Ints  # [layer, resource]
    reach: Floats  # [view, node]: the chance of coming to the node.
    decided: Floats  # [layer, view, outcome]: the chance that an earlier layer has settled the outcome.
    given: Floats  # [layer, view, outcome, grade]: its chance at that grade, with ideal lines on the later edges.
    bounds: Floats  # [layer, view or cost]: no completion that is still wanted has smaller losses.
    caps: Floats  # [layer]: no completion is wanted at this cost or above.
    too_dear: Ints  # [layer]: its edge cannot have this line or a later one under the cap.
    # The rest is used and overwritten within one step.
    completion: Floats  # The ascending prices of the cheapest completion.
    ideal: Floats  # [layer, whether random, grade]: the masses of the ideal of the lines that the layer can afford.
    ideal_tails: Floats  # [at most or at least, whether random, grade]
    values: Floats  # [node, outcome]: its chance from the node, under `ideal`.
    losses: Floats  # [view or cost]

    @classmethod
    def empty(cls, tables: LineTables) -> Self:
        views, layers = tables.views.shape
        nodes, grades = tables.diagram.children.shape
        return cls(
            choices=np.zeros(layers, np.int64),
            used=np.zeros(len(tables.required), bool),
            required_by=np.zeros(len(tables.required), np.int64),
            spare=np.full(layers + 1, len(tables.longest_layers)),
            spent=np.zeros(layers + 1),
            slack=np.tile(tables.slack, (layers + 1, 1)),
            reach=np.empty((views, nodes)),
            decided=np.zeros((layers, views, 2)),
            given=np.zeros((layers, views, 2, grades)),
            bounds=np.zeros((layers, views + 1)),
            caps=np.zeros(layers),
            too_dear=np.zeros(layers, np.int64),
            completion=np.zeros(layers),
            ideal=np.zeros((layers, 2, grades)),
            ideal_tails=np.zeros((2, 2, grades + 1)),
            values=np.empty((nodes, 2)),
            losses=np.zeros(views + 1),
        )


@borrowing
def search_branch(
    tables: LineTables, branch: Branch, front: KnownFront, start: Ints, found: Rows, count: int, steps: int
) -> tuple[int, int, int]:
    """Search the subtree `start` until it ends, the steps are used up or `found` is full beyond its `count` rows.

    Returns the deepest layer that has choices left, the new count and the steps left. The designs found at the very
    end of the budget or of a rounded resource are still to be checked.
    """
    choices, losses, caps = branch.choices, branch.losses, branch.caps
    top, last = len(start) - 1, len(choices) - 1
    branch.used.fill(False)
    branch.required_by.fill(0)
    for depth in range(top + 1):  # Retrace the choices that the subtree fixes.
        _advance(tables, branch, depth)
        choices[depth] = start[depth]
        if depth < top:
            _take(tables, branch, depth)
    depth = top
    _tighten(tables, branch, front, depth, np.nextafter(tables.budget * (1 + NOISE), np.inf))
    choices[depth] -= 1
    # A task tries at least one choice, however few its steps, so that the search always advances.
    while depth >= top:
        choices[depth] = _next_choice(tables, branch, depth)
        if choices[depth] == NONE:
            depth -= 1
            if depth >= top:
                _give_back(tables, branch, depth)
            continue
        steps -= _STEPS_FOR_A_LINE + len(tables.slack)
        _take(tables, branch, depth)
        any_chance = _bound_losses(tables, branch, depth)
        cost = losses[-1] = _cheapest_completion(tables, branch, depth + 1)
        cap = cost_cap(front, losses, caps[depth])
        is_wanted = cost < cap and (any_chance or _may_work(tables, branch, depth))
        if is_wanted and depth < last:
            depth += 1
            steps -= _advance(tables, branch, depth) + _tighten(tables, branch, front, depth, cap)
            choices[depth] = NONE if tables.twins[depth] == NONE else choices[tables.twins[depth]]
        else:
            _give_back(tables, branch, depth)
            if is_wanted:  # No layer is open, so the bounds are the design's own losses.
                for layer in range(len(choices)):
                    found[count, layer] = choices[layer]
                count += 1
                is_sure = cost < tables.budget * (1 - NOISE)  # Only a design that is surely feasible may prune others.
                for resource in range(len(tables.slack)):
                    is_sure &= branch.slack[last + 1, resource] >= tables.doubt
                if is_sure:
                    add_point(front, losses)
        if steps <= 0 or count == len(found):
            break
    return depth, count, steps


@borrowing
def _next_choice(tables: LineTables, branch: Branch, depth: int) -> int:
    """The next component for this layer, or NONE. It passes over a line that requires more lines than have room."""
    if branch.bounds[depth, -1] >= branch.caps[depth]:
        return NONE
    component = tables.node_components[depth]
    if component != NONE:
        return component if branch.choices[depth] < component else NONE
    required, required_by, used = tables.required, branch.required_by, branch.used
    for line in range(branch.choices[depth] + 1, branch.too_dear[depth]):
        spare, place = branch.spare[depth], 0
        while required[line, place] != NONE and spare >= 0:
            spare -= required_by[required[line, place]] == 0
            place += 1
        if spare >= 0 and not used[line] and _fits(tables.uses, branch.slack, depth, depth, line):
            return line
    return NONE


@inlined
def _fits(uses: Ints, slack: Ints, depth: int, layer: int, line: int) -> bool:
    """Whether the slack that is left at this depth lets that layer's edge have the line."""
    resource = 0
    while resource < slack.shape[1] and uses[layer, line, resource] <= slack[depth, resource]:
        resource += 1
    return resource == slack.shape[1]


@borrowing
def _take(tables: LineTables, branch: Branch, depth: int) -> None:
    """Account for this layer's choice in the layers after it."""
    component, spare = branch.choices[depth], branch.spare[depth]
    if tables.node_components[depth] == NONE:
        branch.used[component] = True
        for other in tables.required[component]:
            if other != NONE:
                spare -= branch.required_by[other] == 0
                branch.required_by[other] += 1
    for resource in range(len(tables.slack)):
        use = tables.uses[depth, component, resource] if tables.node_components[depth] == NONE else 0
        branch.slack[depth + 1, resource] = branch.slack[depth, resource] - use
    branch.spare[depth + 1] = spare
    branch.spent[depth + 1] = branch.spent[depth] + tables.prices[component] * tables.lengths[depth]


@borrowing
def _give_back(tables: LineTables, branch: Branch, depth: int) -> None:
    """Undo `_take`."""
    if tables.node_components[depth] == NONE:
        branch.used[branch.choices[depth]] = False
        for other in tables.required[branch.choices[depth]]:
            if other != NONE:
                branch.required_by[other] -= 1


@borrowing
def _bound_losses(tables: LineTables, branch: Branch, depth: int) -> bool:
    """Put the least odds against each view with this layer's choice in `branch.losses`. False if none has a chance."""
    masses, given, any_chance = tables.masses, branch.given, False
    for view in range(len(tables.views)):
        failure = success = 0.0
        for grade in range(masses.shape[2]):
            mass = masses[tables.views[view, depth], branch.choices[depth], grade]
            failure += mass * given[depth, view, FAILURE, grade]
            success += mass * given[depth, view, SUCCESS, grade]
        branch.losses[view] = failure / success
        any_chance |= success > 0
    return any_chance


@borrowing
def _cheapest_completion(tables: LineTables, branch: Branch, depth: int) -> float:
    """The least cost of a design: the required lines and the cheapest others, the cheapest on the longest edge.

    The prices are left in `branch.completion`.
    """
    spare, used, required_by = branch.spare[depth], branch.used, branch.required_by
    cost, line, rank = branch.spent[depth], 0, 0
    for layer in tables.longest_layers:
        if layer >= depth:
            while used[line] or (required_by[line] == 0 and spare == 0):
                line += 1
            spare -= required_by[line] == 0
            cost += tables.prices[line] * tables.lengths[layer]
            branch.completion[rank] = tables.prices[line]
            line, rank = line + 1, rank + 1
    return cost


@borrowing
def _may_work(tables: LineTables, branch: Branch, depth: int) -> bool:
    """Whether the demands are met at full capacity, with the largest unused line on every later edge.

    A design may be feasible although its chance is 0, where an interval starts at 0 or a product underflows.
    """
    largest = 0
    for line in range(len(tables.required)):
        largest = max(largest, 0 if branch.used[line] else tables.tops[line])
    node = tables.diagram.root
    for layer in range(len(branch.choices)):
        component = branch.choices[layer] if layer <= depth else tables.node_components[layer]
        node = tables.diagram.children[node, largest if component == NONE else tables.tops[component]]
    return node == SUCCESS


@borrowing
def _advance(tables: LineTables, branch: Branch, depth: int) -> int:
    """Carry the chances of the layer above through its choice, into this layer. Returns the steps taken."""
    children, starts, reach, masses = tables.diagram.children, tables.diagram.starts, branch.reach, tables.masses
    for view in range(len(reach)):
        for outcome in range(OPEN):
            reach[view, outcome] = branch.decided[depth - 1, view, outcome] if depth else 0.0
        for node in range(starts[depth], starts[depth + 1]):
            reach[view, node] = 0.0
        if depth == 0:
            reach[view, tables.diagram.root] = 1.0
        else:
            for grade in range(children.shape[1]):
                mass = masses[tables.views[view, depth - 1], branch.choices[depth - 1], grade]
                if mass > 0:
                    for node in range(np.uint64(starts[depth - 1]), np.uint64(starts[depth])):
                        reach[view, np.uint32(children[node, grade])] += reach[view, node] * mass
        for outcome in range(OPEN):
            branch.decided[depth, view, outcome] = reach[view, outcome]
    return (starts[depth] - starts[max(depth - 1, 0)]) * children.shape[1] * len(reach)


@borrowing
def _tighten(tables: LineTables, branch: Branch, front: KnownFront, depth: int, cap: float) -> int:
    """Set this layer's bounds and cap, each from the other, until `cap` falls no more. Returns the steps taken."""
    bounds, steps = branch.bounds[depth], 0
    bounds[-1] = _cheapest_completion(tables, branch, depth)
    while bounds[-1] < cap:
        if not _find_ideal_lines(tables, branch, depth, cap):
            cap = bounds[-1]
            break
        steps += _bound_chances(tables, branch, depth) + _STEPS_FOR_A_LINE * len(tables.required)
        steps += len(tables.slack) * len(tables.required) * (len(branch.choices) - depth)
        lower = cost_cap(front, bounds, cap)
        if lower == cap:
            break
        cap = lower
    branch.caps[depth] = cap
    return steps


@borrowing
def _find_ideal_lines(tables: LineTables, branch: Branch, depth: int, cap: float) -> bool:
    """For each open edge, the ideal of the lines that it can have under the cap. It sets this layer's `too_dear`.

    Beside a line on one edge, the other edges cost at least the cheapest completion without its dearest line.
    With no edge to spare, only the required lines are left. Returns False if some edge can have no line at all.
    """
    tails, ideal, lengths, completion = branch.ideal_tails, branch.ideal, tables.lengths, branch.completion
    grades = ideal.shape[2]
    only_required = branch.spare[depth] == 0
    line, is_served = NONE, False
    for layer in tables.longest_layers:
        if layer < depth:
            continue
        if line == NONE or len(tables.slack):  # But for constraints, a shorter edge may have all lines of a longer one.
            line, is_served = 0, False
            for random in range(2):
                for grade in range(grades):
                    tails[0, random, grade], tails[1, random, grade] = 1.0, 0.0
        others, rank = branch.spent[depth], 0
        for other in tables.longest_layers:
            if other >= depth and other != layer:
                others += completion[rank] * lengths[other]
                rank += 1
        while line < len(tables.required) and others + tables.prices[line] * lengths[layer] <= cap * (1 + NOISE):
            is_free = not branch.used[line] and (branch.required_by[line] > 0 or not only_required)
            if is_free and _fits(tables.uses, branch.slack, depth, layer, line):
                is_served = True
                for random in range(2):
                    for grade in range(grades):
                        tails[0, random, grade] = min(tails[0, random, grade], tables.at_most[random, line, grade])
                        tails[1, random, grade] = max(tails[1, random, grade], tables.at_least[random, line, grade])
            line += 1
        if not is_served:
            return False
        if layer == depth:
            branch.too_dear[depth] = line
        for random in range(2):
            for grade in range(grades):
                if tails[0, random, grade] <= 0.5:  # Subtract within the smaller tail, which has the digits.
                    mass = tails[0, random, grade] - (tails[0, random, grade - 1] if grade else 0.0)
                else:
                    mass = tails[1, random, grade] - tails[1, random, grade + 1]
                ideal[layer, random, grade] = mass
    return True


@borrowing
def _bound_chances(tables: LineTables, branch: Branch, depth: int) -> int:
    """Fill this layer's `given` and `bounds`, with `ideal` on the open edges. Returns the steps taken."""
    children, starts, values, ideal = tables.diagram.children, tables.diagram.starts, branch.values, branch.ideal
    grades = children.shape[1]
    for layer in range(depth, len(ideal)):
        component = tables.node_components[layer]
        if component != NONE:
            for random in range(2):
                for grade in range(grades):
                    ideal[layer, random, grade] = tables.masses[random, component, grade]
    for terminal in range(OPEN):
        values[terminal, terminal], values[terminal, 1 - terminal] = 1.0, 0.0
    for view in range(len(tables.views)):
        for layer in range(len(ideal) - 1, depth, -1):
            random = tables.views[view, layer]
            for node in range(np.uint64(starts[layer]), np.uint64(starts[layer + 1])):
                failure = success = 0.0
                for grade in range(grades):
                    child = np.uint32(children[node, grade])
                    failure += ideal[layer, random, grade] * values[child, FAILURE]
                    success += ideal[layer, random, grade] * values[child, SUCCESS]
                values[node, FAILURE], values[node, SUCCESS] = failure, success
        least_failure = most_success = 0.0
        for grade in range(grades):
            failure, success = branch.decided[depth, view, FAILURE], branch.decided[depth, view, SUCCESS]
            for node in range(np.uint64(starts[depth]), np.uint64(starts[depth + 1])):
                child = np.uint32(children[node, grade])
                failure += branch.reach[view, node] * values[child, FAILURE]
                success += branch.reach[view, node] * values[child, SUCCESS]
            branch.given[depth, view, FAILURE, grade], branch.given[depth, view, SUCCESS, grade] = failure, success
            least_failure += ideal[depth, tables.views[view, depth], grade] * failure
            most_success += ideal[depth, tables.views[view, depth], grade] * success
        branch.bounds[depth, view] = least_failure / most_success
    return (len(children) - starts[depth]) * grades * len(tables.views)
