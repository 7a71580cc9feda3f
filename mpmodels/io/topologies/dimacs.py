"""The formats of the DIMACS challenges: maximum flow, least-cost flow, shortest paths and plain graphs."""

from mpmodels.core.errors import InputError, listed, shorten
from mpmodels.core.topology import RawTopology
from mpmodels.core.warnings import warn
from mpmodels.io.sizes import MOST_RECORDS, check_count

# What follows a link's two nodes, by the problem that the `p` line names.
_NUMBERS = {"max": ["capacity"], "min": ["least", "capacity", "unit_cost"], "sp": ["length"], "edge": [], "col": []}


def read_dimacs(text: str) -> RawTopology:
    topology = RawTopology()
    problem, promised = "", ""
    for number, line in enumerate(text.split("\n"), 1):
        place = f"line {number}"
        match line.split():
            case [] | ["c", *_]:
                pass
            case ["p", name, _, promised] if not problem:
                if (problem := name) not in _NUMBERS:
                    raise InputError(f"the DIMACS problems that are read are {listed(_NUMBERS)}", place=place)
                topology.directed = bool(_NUMBERS[problem])
            case ["n", node, "s" | "t" as end] if problem == "max":
                if topology.terminals.setdefault("source" if end == "s" else "sink", node) != node:
                    raise InputError("a DIMACS network has one source and one sink", place=place)
            case ["n", _, _] if problem:
                warn("the numbers of the `n` lines are not read: the instance gives the demand and its ends")
            case ["a" | "e", tail, head, *numbers] if problem and len(numbers) == len(_NUMBERS[problem] or numbers[:1]):
                attributes = dict(zip(_NUMBERS[problem] or ["weight"], numbers, strict=False))
                if attributes.pop("least", "0").strip("0."):
                    raise InputError("an arc's least flow must be 0: lower bounds are not modelled", place=place)
                topology.nodes.update({tail: {}, head: {}})
                topology.add_link(tail, head, attributes)
                check_count(len(topology.links), MOST_RECORDS, "links")
            case _ if not line.startswith("c"):
                expected = " ".join(["a", "from", "to", *_NUMBERS[problem]]) if problem else "p max nodes arcs"
                raise InputError(f"expected a DIMACS line such as {expected!r}, found {shorten(line)}", place=place)
    if promised != str(len(topology.links)):
        warn(f"the `p` line promises {promised} links, and the file has {len(topology.links)}")
    return topology
