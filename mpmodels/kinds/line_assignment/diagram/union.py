"""Add to a decision diagram all the capacity vectors under which one flow fits and is on time.

The walk goes down the diagram with the time that each timed path has left. It skips the grades that are too small for
the load, or after which a path must be late, and stops where the diagram succeeds already. So a flow that adds nothing
costs little, and no flow has to be written out as its many minimal vectors.
"""

from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Flag, Ints
from mpmodels.core.kernels import borrowing, must_stop
from mpmodels.diagrams.diagram import SUCCESS
from mpmodels.kinds.line_assignment.diagram.nodes import ROOT, SIZE, NodeStore, find_node, mixed

_MEMO_CELLS = 2**17
PENDING = -1  # In place of a node that is not yet known.
FLOWS, STEPS = 0, 1  # The places in `FlowWalk.counts`.


class FlowWalk(NamedTuple):
    """One flow by the diagram's layers, and the walk's place. Times are whole numbers of ticks."""

    least_grade: Ints  # [layer]: the least that holds the load.
    pace: Ints  # [grade]: the time that one unit of load takes.
    timed_load: Ints  # [layer, timed path]: the load, or 0 if the element adds no time to the path.
    fastest: Ints  # [layer, timed path]: the time from this layer on at full capacity.
    slowest: Ints  # Likewise, at the least grades.
    time_left: Ints  # [layer, timed path], never above `slowest`, since more makes no difference.
    nodes: Ints  # [layer]: the old node.
    grades: Ints  # [layer]: the grade being tried.
    rows: Ints  # [layer, grade]: the children of the new node.
    memo: Ints  # A row holds a flow's number with the layer, the old node, the new node, and the times left.
    memo_rows: Ints  # [layer]
    counts: Ints

    @classmethod
    def empty(cls, layers: int, pace: Ints, most_timed: int) -> Self:
        def zeros(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        return cls(
            **{name: zeros(layers + 1) for name in ("least_grade", "nodes", "grades", "memo_rows")},
            **{name: zeros(layers + 1, most_timed) for name in ("timed_load", "fastest", "slowest", "time_left")},
            pace=pace,
            rows=zeros(layers, len(pace)),
            memo=zeros(1 << (_MEMO_CELLS // (3 + most_timed)).bit_length(), 3 + most_timed),
            counts=zeros(2),
        )


@borrowing
def add_flow(store: NodeStore, walk: FlowWalk, timed: int, flag: Flag) -> bool:
    """Unite the diagram with the flow, which has so many timed paths. False if it was stopped or the store is full."""
    children, memo, nodes, grades, rows = store.children, walk.memo, walk.nodes, walk.grades, walk.rows
    least_grade, timed_load, pace = walk.least_grade, walk.timed_load, walk.pace
    time_left, fastest, slowest = walk.time_left, walk.fastest, walk.slowest
    grade_count, end = children.shape[1], len(rows)
    while end and least_grade[end - 1] == 0:  # Below its last loaded layer, the flow asks for nothing.
        end -= 1
    walk.counts[FLOWS] += 1
    stamp, steps = walk.counts[FLOWS] * len(nodes), 0
    layer, nodes[0], grades[0] = 0, store.state[ROOT], -1
    result = PENDING
    while layer >= 0 and store.state[SIZE] < len(children) and not must_stop(flag):
        node, grade, result = nodes[layer], grades[layer], PENDING
        steps += 1
        if grade < 0 and (node == SUCCESS or layer == end):
            result = SUCCESS
        elif grade < 0:
            code = mixed(mixed(0, node), layer)
            for path in range(timed):
                code = mixed(code, time_left[layer, path])
            row = walk.memo_rows[layer] = (code >> 32) & (len(memo) - 1)
            known = memo[row, 0] == stamp + layer and memo[row, 1] == node
            for path in range(timed):
                known &= memo[row, 3 + path] == time_left[layer, path]
            if known:
                result = memo[row, 2]
            else:
                for other in range(grade_count):
                    rows[layer, other] = children[node, other]
                grade = least_grade[layer]
        else:
            # If the child held the flow already and no higher grade leaves more time, the higher children hold it too.
            settled = rows[layer, grade] == children[node, grade]
            for path in range(timed):
                settled &= timed_load[layer, path] == 0 or time_left[layer + 1, path] == slowest[layer + 1, path]
            grade = grade_count if settled else grade + 1
        while result == PENDING and grade < grade_count:
            on_time = True
            for path in range(timed):
                left = time_left[layer, path] - timed_load[layer, path] * pace[grade]
                time_left[layer + 1, path] = min(left, slowest[layer + 1, path])
                on_time &= left >= fastest[layer + 1, path]
            if on_time:
                break
            grade += 1
        if result == PENDING and grade < grade_count:
            grades[layer] = grade
            layer += 1
            nodes[layer], grades[layer] = children[node, grade], -1
            continue
        if result == PENDING:
            changed = False
            for other in range(grade_count):
                children[store.state[SIZE], other] = rows[layer, other]
                changed |= rows[layer, other] != children[node, other]
            result = find_node(children, store.slots, store.state) if changed else node
            row = walk.memo_rows[layer]
            memo[row, 0], memo[row, 1], memo[row, 2] = stamp + layer, node, result
            for path in range(timed):
                memo[row, 3 + path] = time_left[layer, path]
        layer -= 1
        if layer >= 0:
            rows[layer, grades[layer]] = result
    walk.counts[STEPS] += steps
    if layer < 0:
        store.state[ROOT] = result
    return layer < 0
