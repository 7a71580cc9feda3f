import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import pytest

from mpmodels import InputError
from mpmodels.core.answers import BlockGroup
from mpmodels.core.limits import Limits, Stopped
from mpmodels.core.schema import validate
from mpmodels.core.warnings import InputWarning
from mpmodels.flow.structure.data import Structure
from mpmodels.flow.structure.diagram import decision_diagram, is_series
from mpmodels.flow.structure.drawing import structure_drawing

IDS = tuple("abcdefg")


def random_structure(draw, ids):
    if (form := draw.choice(["paths", "cuts", "network"])) != "network":
        return {form: [draw.sample(ids, draw.randint(1, min(4, len(ids)))) for _ in range(draw.randint(1, 5))]}
    while True:
        ends = [draw.sample("stuvw"[: 2 + len(ids) // 2], 2) for _ in ids]
        edges = [
            {"id": i, "from": a, "to": b, "directed": draw.random() < 0.3} for i, (a, b) in zip(ids, ends, strict=True)
        ]
        if works(data := {"network": {"edges": edges}, "source": "s", "sink": "t"}, set(ids)):
            return data


def works(data, up):
    if "paths" in data:
        return any(up.issuperset(path) for path in data["paths"])
    if "cuts" in data:
        return not any(up.isdisjoint(cut) for cut in data["cuts"])
    graph = nx.DiGraph()
    graph.add_nodes_from("st")
    for edge in (edge for edge in data["network"]["edges"] if edge["id"] in up):
        graph.add_edges_from([(edge["from"], edge["to"]), (edge["to"], edge["from"])][: 2 - edge["directed"]])
    return nx.has_path(graph, "s", "t")


@pytest.mark.parametrize("seed", range(60))
def test_the_diagram_and_its_blocks_give_the_chance_of_all_working_states(seed):
    draw = random.Random(seed)
    data = random_structure(draw, IDS)
    success = [Fraction(draw.randint(1, 96), 97) for _ in IDS]
    failure = [1 - p for p in success]
    expected = sum(
        math.prod(p if bit else 1 - p for p, bit in zip(success, bits, strict=True))
        for bits in itertools.product([0, 1], repeat=len(IDS))
        if works(data, set(itertools.compress(IDS, bits)))
    )
    diagram = decision_diagram(validate(Structure, data), IDS, Limits())
    assert diagram.chances(success, failure) == (expected, 1 - expected)
    assert math.prod(block.chances(success, failure)[0] for block in diagram.blocks) == expected
    assert not any(works(data, set(IDS) - {IDS[index]}) for index in diagram.in_series)


def test_bridges_in_series_are_found_as_blocks_however_they_are_listed():
    cuts = [[f"{n}{name}" for name in cut] for n in range(3) for cut in ("ac", "bd", "aed", "ceb")]
    ids = tuple(f"{n}{name}" for name in "abcde" for n in range(3))
    assert [len(block.order) for block in decision_diagram(Structure(cuts=cuts), ids, Limits()).blocks] == [5, 5, 5]


@pytest.mark.parametrize("seed", range(60))
def test_a_series_is_known_without_its_diagram(seed):
    """The quick test agrees with the diagram, on structures so small that many are in series."""
    ids = IDS[: 1 + seed % 3]
    structure = validate(Structure, random_structure(random.Random(seed), ids))
    assert is_series(structure, ids) == decision_diagram(structure, ids, Limits()).is_series


def test_thousands_of_cuts_give_a_small_diagram_and_a_limit_stops_the_building():
    """Five chains of five in parallel have 3,125 cuts. A stopped attempt leaves nothing behind."""
    chains = [[f"{chain}{link}" for link in range(5)] for chain in "abcde"]
    structure, ids = Structure(cuts=list(itertools.product(*chains))), tuple(itertools.chain(*chains))
    with pytest.raises(Stopped):
        decision_diagram(structure, ids, Limits(time_limit=0))
    half = [Fraction(1, 2)] * len(ids)
    assert decision_diagram(structure, ids, Limits()).chances(half, half)[1] == Fraction(31, 32) ** 5


def test_one_path_is_a_series():
    assert decision_diagram(None, IDS, Limits()).is_series
    assert decision_diagram(Structure(paths=[IDS[::-1]]), IDS, Limits()).is_series
    assert not decision_diagram(Structure(cuts=[IDS]), IDS, Limits()).is_series


EDGES = {"edges": [{"id": "a", "from": 1, "to": 2, "directed": True}]}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({}, "found none"),
        ({"paths": [["a"]], "cuts": [["a"]]}, "found paths and cuts"),
        ({"paths": []}, "paths: needs at least one"),
        ({"cuts": [["a"], []]}, r"cuts\[1\]: needs at least one"),
        ({"paths": [["a", "a"]]}, "twice"),
        ({"paths": [["a", "x"]]}, r"structure.paths\[0\]\[1\]: unknown subsystem 'x'"),
        ({"paths": [["a"]], "source": 1}, "belongs with a network"),
        ({"network": EDGES, "source": 1}, "sink: is required"),
        ({"network": EDGES, "source": 2, "sink": 1}, "no path leads here"),
    ],
)
def test_faults_are_named(data, message):
    with pytest.raises(InputError, match=message):
        validate(Structure, data).require_subsystems(IDS)


def test_a_subsystem_that_is_left_out_gets_a_warning():
    with pytest.warns(InputWarning, match="'b' is left out"):
        Structure(paths=[["a"]]).require_subsystems(["a", "b"])


def test_each_form_is_drawn_as_it_was_given_and_a_series_as_one_path():
    assert structure_drawing(None, "abc").blocks == BlockGroup(True, ("a", "b", "c"))
    cuts = (BlockGroup(False, ("a",)), BlockGroup(False, ("b", "c")))
    assert structure_drawing(Structure(cuts=[["a"], ["b", "c"]]), "abc").blocks == BlockGroup(True, cuts)
    drawing = structure_drawing(Structure(network=EDGES, source=1, sink=2), "a")
    assert (drawing.network.edges[0].id, drawing.roles) == ("a", {"1": "source", "2": "sink"})
