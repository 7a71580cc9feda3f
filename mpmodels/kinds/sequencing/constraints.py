"""The instance's constraints as the searches see them: what each type uses of each resource on each node."""

from typing import NamedTuple, Self

import numpy as np

from mpmodels.core.arrays import Ints, Mask
from mpmodels.core.kernels import inlined, kernel
from mpmodels.core.limits import Limits
from mpmodels.kinds.sequencing.pipeline import Pipeline, Sequences, afford


class Constraints(NamedTuple):
    """A sequence uses the sum of `use[node, type, resource]`, which must be within `capacity[resource]`.

    Unless `is_exact` the uses are rounded down, and can only show that a sequence breaks a constraint.
    """

    use: Ints
    capacity: Ints
    is_exact: bool
    least_of_nodes: Ints  # [node, resource]: the nodes from this one on use at least so much,
    most_of_nodes: Ints  # and at most so much.
    least_of_type: Ints  # [node, type, resource]: on those nodes, an element of the type uses at least so much.

    @classmethod
    def of(cls, pipeline: Pipeline, limits: Limits) -> Self:
        """Raises Stopped."""
        resources, shape = pipeline.resources, (pipeline.size, len(pipeline.counts))
        afford(limits, 40 * shape[0] * shape[1] * (len(resources or ()) + 1))
        use, capacity = np.zeros((*shape, 0), np.int64), np.zeros(0, np.int64)
        if resources:
            use, capacity = resources.use.T[pipeline.columns(pipeline.firsts)], resources.capacity

        def from_each_node(operation: np.ufunc, amounts: Ints) -> Ints:
            return np.concatenate([operation.accumulate(amounts[::-1])[::-1], 0 * amounts[:1]]).copy()

        least, most = (from_each_node(np.add, each) for each in (use.min(axis=1), use.max(axis=1)))
        is_exact = not resources or resources.is_exact
        return cls(use.copy(), capacity, is_exact, least, most, from_each_node(np.minimum, use))

    def forbidden(self, counts: Ints) -> Mask:
        """[node, type]: whether it breaks a constraint beside the least use of the other nodes, or elements."""
        of_node, of_type = self.use.min(axis=1, keepdims=True), self.least_of_type[0]
        others = np.maximum(self.least_of_nodes[0] - of_node, counts @ of_type - of_type)
        return np.asarray((self.use + others > self.capacity).any(axis=2))

    def used(self, prefixes: Sequences) -> Ints:
        """[prefix, resource]. A use that is within the capacity whatever follows counts as the greatest such use."""
        used = np.zeros((len(prefixes), len(self.capacity)), np.int64)
        for node, elements in enumerate(prefixes.T if used.size else ()):
            used += self.use[node, elements]
        return np.maximum(used, self.capacity - self.most_of_nodes[prefixes.shape[1]])


@inlined
def may_complete(constraints: Constraints, node: int, used: Ints, left: Ints) -> bool:
    """False if a prefix that ends before the node, and leaves these counts of the types, must break a constraint.

    Each later node takes some element, and each element that is left takes some later node. Either gives a least use.
    """
    fits = True
    for resource in range(len(used)):
        least = 0
        for element in range(len(left)):
            least += left[element] * constraints.least_of_type[node, element, resource]
        least = max(least, constraints.least_of_nodes[node, resource])
        fits &= used[resource] + least <= constraints.capacity[resource]
    return fits


@kernel
def allowed_children(constraints: Constraints, node: int, used: Ints, left: Ints) -> Mask:
    """[prefix, type]: `may_complete` with that type on the node, from each prefix's `used` and `left` before it."""
    allowed, total = np.zeros(left.shape, np.bool_), np.empty(used.shape[1], np.int64)
    for prefix in range(len(left)):
        for element in range(left.shape[1]):
            if left[prefix, element]:
                for resource in range(len(total)):
                    total[resource] = used[prefix, resource] + constraints.use[node, element, resource]
                left[prefix, element] -= 1
                allowed[prefix, element] = may_complete(constraints, node + 1, total, left[prefix])
                left[prefix, element] += 1
    return allowed
