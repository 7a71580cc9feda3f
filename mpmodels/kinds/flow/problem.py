"""The data of a flow instance."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import PlainSerializer, PlainValidator, ValidationInfo, WithJsonSchema, model_validator

from mpmodels.core.constraints import Vocabulary
from mpmodels.core.distribution import Distribution
from mpmodels.core.errors import InputError, Location, listed, some, suggestion
from mpmodels.core.network import Network
from mpmodels.core.numbers import shortest, to_decimal
from mpmodels.core.schema import Amount, PositiveCount, Probability, Problem, Record, Records, to_id
from mpmodels.core.warnings import warn

DEMAND_LIMITS = ("time_limit", "max_length", "max_error")
FIELD_OF_LIMIT = {"max_length": "length", "max_error": "error_rate", "transmission_budget": "unit_cost"}


def _node_list(value: Any) -> tuple[str, ...]:
    nodes = tuple(map(to_id, value))
    if not nodes:
        raise ValueError("needs at least one node")
    if repeated := [node for index, node in enumerate(nodes) if node in nodes[:index]]:
        raise ValueError(f"the node {repeated[0]!r} is repeated")
    return nodes


def _ends(value: Any) -> str | tuple[str, ...]:
    nodes = _node_list(value if isinstance(value, list | tuple) else [value])
    return nodes if len(nodes) > 1 else nodes[0]


def _terminals(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, list | tuple):
        return _node_list(value)
    if value != "all":
        raise ValueError(f"expected a list of nodes or the word all, found {value!r}")
    return "all"


def _demand(value: Any, info: ValidationInfo) -> Decimal | Distribution:
    if isinstance(value, Mapping | Distribution):
        return Distribution.parse(value, normalize=bool(info.context and info.context.get("normalize")))
    return to_decimal(value)


_ID = {"type": ["string", "number"]}
_IDS = {"type": "array", "items": _ID, "minItems": 1, "uniqueItems": True}
_AS_DATA = PlainSerializer(lambda value: value.to_data() if isinstance(value, Distribution) else value)
Ends = Annotated[str | tuple[str, ...], PlainValidator(_ends), _AS_DATA, WithJsonSchema({"anyOf": [_ID, _IDS]})]
Terminals = Annotated[
    str | tuple[str, ...], PlainValidator(_terminals), _AS_DATA, WithJsonSchema({"anyOf": [{"const": "all"}, _IDS]})
]
AnyDemand = Annotated[
    Decimal | Distribution,
    PlainValidator(_demand),
    _AS_DATA,
    WithJsonSchema(Distribution.__get_pydantic_json_schema__(None, None)),
]


class FlowDemand(Record):
    """Whole units to send from any `source` to any `sink`, within the limits that are given."""

    source: Ends
    sink: Ends
    amount: PositiveCount
    time_limit: Amount | None = None
    max_length: Amount | None = None
    max_error: Probability | None = None


class FlowProblem(Problem):
    """How likely is it that `demand` can flow from `source` to `sink`, or that all `demands` can at once?

    With `terminals` in their place: how likely is it that those nodes are connected?
    """

    kind: Literal["flow"] = "flow"
    network: Network
    source: Ends | None = None
    sink: Ends | None = None
    demand: AnyDemand | None = None
    demands: Records[FlowDemand] | None = None
    terminals: Terminals | None = None
    time_limit: Amount | None = None
    timed_paths: Literal["all", "used"] = "all"
    max_length: Amount | None = None
    max_error: Probability | None = None
    transmission_budget: Amount | None = None

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        self._check_keys()
        self.network.require("capacity")
        if self.terminals is not None:
            _check_terminals(self.network, self.terminals)
        for location, pair in self._pairs():
            for source in nodes_of(pair.source):
                for sink in nodes_of(pair.sink):
                    self.network.require_terminals(source, sink, location)
        given = limits_given(self)
        for amount in demand_levels(self) if given else ():
            if amount != int(amount):
                cause = f"must be whole beside {listed(given)}, as flows are whole amounts; found {shortest(amount)}"
                raise InputError(cause, location=("demand",))
        for limit, location in given.items():
            if limit in FIELD_OF_LIMIT:
                _check_field(self.network, limit, location)
        if self.timed_paths != "all" and "time_limit" not in given:
            warn("is not used, as no demand has a time_limit", location=("timed_paths",))
        self.network.report_unused("capacity", *(FIELD_OF_LIMIT[limit] for limit in given if limit in FIELD_OF_LIMIT))
        return self

    @model_validator(mode="after")
    def _check_comparisons(self) -> Self:
        """The extreme distributions of a demand bound the reliability only if less flow keeps what more flow does."""
        if isinstance(self.demand, Distribution) and self.demand.is_interval:
            for index, each in enumerate(self.comparisons):
                if any((each.low if factor > 0 else each.high) is not None for factor in each.terms.values()):
                    cause = "under it a greater demand may be easier to meet: give the demand no intervals"
                    raise InputError(cause, location=("constraints", index))
        return self

    def vocabulary(self) -> Vocabulary:
        from mpmodels.flow.names import Names

        return Vocabulary(attributes=dict.fromkeys(Names.of(self.network, ()).places, ("load", "used")))

    def _check_keys(self) -> None:
        single = ("source", "sink", "demand")
        if self.terminals is not None:
            cause = "does not go with terminals, which only asks whether nodes are connected"
            excluded = dict.fromkeys((*single, "demands", *DEMAND_LIMITS, "transmission_budget", "constraints"), cause)
        elif self.demands is not None:
            excluded = dict.fromkeys(single, "does not go with demands, whose records have a source, sink and amount")
            excluded |= {key: f"belongs in the records of demands, as demands.{key}" for key in DEMAND_LIMITS}
        else:
            excluded = {}
            if missing := [key for key in single if getattr(self, key) is None]:
                others = ", unless there are demands or terminals" if len(missing) == len(single) else ""
                raise InputError(f"is required{others}", location=(missing[0],))
        for key, cause in excluded.items():
            if getattr(self, key) not in (None, ()):
                raise InputError(cause, location=(key,))

    def _pairs(self) -> Iterator[tuple[Location, "FlowDemand | FlowProblem"]]:
        """What holds a source, a sink and their limits, with its place in the instance."""
        if self.source is not None:
            yield (), self
        for index, demand in enumerate(self.demands or ()):
            yield ("demands", index), demand


def nodes_of(ends: str | tuple[str, ...] | None) -> tuple[str, ...]:
    """A source or a sink as a list of nodes."""
    return (ends,) if isinstance(ends, str) else ends or ()


def terminals_of(problem: FlowProblem) -> tuple[str, ...]:
    return problem.network.node_ids if problem.terminals == "all" else nodes_of(problem.terminals)


def limits_given(problem: FlowProblem) -> dict[str, Location]:
    """The limits that the instance sets, its constraints among them, each with a place where it does."""
    given: dict[str, Location] = {}
    for location, pair in problem._pairs():
        given = {key: (*location, key) for key in DEMAND_LIMITS if getattr(pair, key) is not None} | given
    shared = (key for key in ("transmission_budget", "constraints") if getattr(problem, key) not in (None, ()))
    return given | {key: (key,) for key in shared}


def demand_levels(problem: FlowProblem) -> tuple[Decimal, ...]:
    """The amounts that `demand` can be. There are none with `demands` or `terminals`."""
    if problem.demand is None:
        return ()
    return problem.demand.levels if isinstance(problem.demand, Distribution) else (problem.demand,)


def _check_terminals(network: Network, terminals: str | tuple[str, ...]) -> None:
    known = network.node_ids
    if not known:
        raise InputError("the network has no nodes", location=("terminals",))
    if terminals != "all" and (unknown := set(terminals).difference(known)):
        index, node = next(pair for pair in enumerate(terminals) if pair[1] in unknown)
        raise InputError(f"unknown node {node!r}{suggestion(node, known)}", location=("terminals", index))
    if directed := [edge.id for edge in network.edges if edge.directed]:
        raise InputError(f"needs an undirected network, but edge {directed[0]!r} is directed", location=("terminals",))


def _check_field(network: Network, limit: str, location: Location) -> None:
    field = FIELD_OF_LIMIT[limit]
    without = [edge.id for edge in network.edges if getattr(edge, field) is None]
    on_nodes = field != "length" and any(getattr(node, field) is not None for node in network.nodes)
    if len(without) == len(network.edges) and not on_nodes:
        raise InputError(f"needs the edges' {field}, which none has: give it there or in defaults", location=location)
    if without:
        warn(f"{limit} takes the {field} as 0 on the edges that have none: {some(without)}", place="network.edges")
