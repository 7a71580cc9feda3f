"""Genes for routings."""

from typing import Any

import networkx as nx
import numpy as np

from heuristics.encodings.base import Encoding
from heuristics.run import Points
from mpmodels.core.arrays import Rows
from mpmodels.kinds.protocol import DesignKind


class Routes(Encoding):
    """A gene is one commodity's liking for one edge, and the commodity takes the path that it likes best."""

    def __init__(self, kind: DesignKind[Any]) -> None:
        self._commodities, network = kind.problem.commodities, kind.problem.network
        self._lead_times = np.array(network.lead_times, dtype=float)
        self.highest = np.ones(len(self._commodities) * len(network.edges), dtype=np.int64)
        # An edge is a node of this graph too, which keeps parallel edges apart. Ids are text, so none is an index.
        self._graph = nx.DiGraph()
        self._graph.add_nodes_from(network.node_ids)
        for index, edge in enumerate(network.edges):
            nx.add_path(self._graph, [edge.tail, index, edge.head])
            if not edge.directed:
                nx.add_path(self._graph, [edge.head, index, edge.tail])

    def nearest_rows(self, variables: Points) -> Rows:
        edges = len(self._lead_times)
        # An edge with the gene 0 is longer than a whole path of edges with the gene 1.
        lengths = (edges + 1.0) ** -variables.clip(-1, 2).reshape(len(variables), -1, edges)
        rows = np.zeros(lengths.shape, dtype=np.int64)
        for design, index in np.ndindex(*lengths.shape[:2]):
            rows[design, index, self._shortest(self._commodities[index], lengths[design, index].tolist())] = 1
        return rows.reshape(variables.shape)

    def _shortest(self, commodity: Any, lengths: list[float]) -> list[int]:
        def length(_: object, node: int | str, __: object) -> float:
            return lengths[node] if isinstance(node, int) else 0.0

        try:
            return list(nx.dijkstra_path(self._graph, commodity.source, commodity.sink, length)[1::2])
        except nx.NetworkXNoPath:
            return []

    def excess(self, rows: Rows) -> Points:
        """The shares of the paths' lead times that are over their limits."""
        times = rows.reshape(len(rows), -1, len(self._lead_times)) @ self._lead_times
        limits = np.array([commodity.time_limit for commodity in self._commodities], dtype=float)
        return np.asarray((np.maximum(times - limits, 0) / np.where(times > 0, times, 1)).sum(axis=1))
