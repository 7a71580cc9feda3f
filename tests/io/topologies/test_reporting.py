"""What a network's file holds is used or reported, and a refusal names the true cause."""

import json
import re

import networkx as nx
import pytest

import mpmodels
from mpmodels import InputError, load

STATES = {"defaults": {"capacity": {0: 0.1, 1: 0.9}}}
MAX_FLOW = "c a path\np max 3 2\nn 1 s\nn 3 t\na 1 2 5\na 2 3 5\n"


def flow(path, key="file", **network):
    return load({"kind": "flow", "network": {key: path} | network, "source": 1, "sink": 3, "demand": 1})


def node_link(*links):
    edges = [{"source": number, "target": number + 1} | link for number, link in enumerate(links, 1)]
    return json.dumps({"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "edges": edges})


def tops(problem):
    return [(int(capacity.levels[-1]), float(capacity.lower[-1])) for capacity in problem.network.capacities]


@pytest.mark.parametrize(
    ("text", "network", "warning"),
    [
        *((node_link({name: 0.8}, {name: 0.7}), {}, "") for name in ("prob", "Availability", "p", "reliability")),
        (node_link({"w": 0.8, "p": 1}, {"w": 0.7}), {"columns": {"reliability": "w"}}, ""),
        ("1 2 0.8\n2 3 0.7\n", {}, "third column .* reliability"),
        ("3 2\n1 2 0,8\n2 3 0,7\n", {}, "line 1: '3 2' is read as a count"),
        ("# from to p\n1 2 0.8\n2 3 0.7\n", {}, ""),
        ("x 1 2 0.8\ny 2 3 0.7\n", {"columns": {"from": 2, "to": 3, "reliability": 4}}, ""),
    ],
)
def test_a_probability_for_each_link(write, said, text, network, warning):
    assert tops(flow(write("g.txt", text), **network)) == [(1, 0.8), (1, 0.7)]
    assert re.search(warning, said()) if warning else not said()


@pytest.mark.parametrize(
    ("text", "key", "count", "warning"),
    [
        ("from,to,0,1\n1,2,0.2,0.8\n2,3,0.3,0.7\n", "file", 2, "defaults.capacity: replaces the capacity"),
        (node_link({"prob": 0.8}, {"prob": 0.7}), "file", 2, "defaults.capacity: replaces the reliability"),
        ("from,to,capacity\n1,2,2\n2,3,2\n", "edges", 2, "defaults.capacity: is not used"),
        (node_link({"weight": 3, "label": "7"}, {}), "file", 2, "the link attribute 'weight' is not read"),
        (node_link({"p": 35}, {}), "file", 2, "'p' is not read"),
        ("4 3\n1 2\n2 3\n3 4\n", "file", 4, "line 1: '4 3' is read as an edge"),
        ("Von Nach\n1 2\n2 3\n", "file", 3, "line 1: 'Von Nach' is read as an edge"),
        ("1 2\n2 3\n3 Rome\nROME 1\n", "file", 4, "'Rome' and 'ROME'"),
        (MAX_FLOW.replace("3 2", "3 9"), "file", 2, "promises 9 links"),
        (MAX_FLOW.replace("n 3", "n 2"), "file", 2, "sink: is used, though .* '2'"),
    ],
)
def test_a_documented_reading_keeps_its_answer_and_gains_a_warning(write, text, key, count, warning):
    problem = flow(write("g.txt", text), key, **STATES)
    assert tops(problem) == [(2, 1) if key == "edges" else (1, 0.9)] * count
    assert re.search(warning, "\n".join(problem.warnings))


@pytest.mark.parametrize("header", ["src,dst", "u v", "Node A;Node B", "source sink"])
def test_a_header_is_no_edge(write, said, header):
    separator = re.search("[,;]|$", header)[0] or " "
    path = write("g.txt", f"{header}\n1{separator}2\n2{separator}3\n")
    assert (len(flow(path, **STATES).network.edges), said()) == (2, "")


def test_an_edge_between_nodes_that_are_named_like_headings_is_no_header(write):
    assert len(flow(write("g.txt", "u v\n1 u\nv 3\n"), **STATES).network.edges) == 3


def test_a_name_that_is_an_id_and_another_nodes_label(tmp_path):
    nx.write_gml(nx.path_graph([1, 2, 3, 4]), tmp_path / "g.gml")
    problem = flow(tmp_path / "g.gml", **STATES)
    assert problem.source == "1"
    assert "source: '1' is read as the id of the node labelled '2'" in problem.warnings[0]


def test_a_gml_list_is_read_whole(tmp_path):
    nx.write_gml(nx.Graph([(0, 1), (2, 3)]), path := tmp_path / "g.gml")
    text = path.read_text()
    path.write_text(text.replace("source", "capacity 0 capacity 4 prob 0.2 prob 0.8 source"))
    assert tops(flow(path)) == [(4, 0.8)] * 2
    path.write_text(text.replace("source", "capacity 0 capacity 4 source"))
    with pytest.raises(InputError, match=r"link 1, capacity: .* found a list"):
        flow(path)


def test_dimacs(write):
    network = {"file": write("g.txt", MAX_FLOW), "defaults": {"reliability": 0.9}}
    problem = load({"kind": "flow", "network": network, "demand": 5})
    assert (problem.source, problem.sink, problem.network.directed) == ("1", "3", True)
    assert tops(problem) == [(5, 0.9)] * 2
    (edge,) = flow(write("g.min", "p min 3 1\nn 1 4\nn 3 -4\na 1 3 0 5 7\n")).network.edges
    assert (edge.capacity.levels, edge.unit_cost) == ((5,), 7)
    assert not flow(write("g.col", "p edge 3 1\ne 1 3\n"), **STATES).network.directed


def test_a_list_of_records_in_a_file(write):
    assert tops(flow(write("e.json", '[{"from": 1, "to": 3, "reliability": 0.8}]'), "edges")) == [(1, 0.8)]


@pytest.mark.parametrize(
    ("text", "key", "message"),
    [
        ("<NUMBER OF ZONES> 24\n<END OF METADATA>\n~ a b ;\n1 3 ;\n", "file", "a TNTP file, and the formats .* DIMACS"),
        ("*Vertices 3\n*Edges\n1 3\n", "file", "a Pajek file"),
        ("digraph G {\n1 -> 3\n}\n", "file", "a Graphviz DOT file"),
        ("<gexf/>", "file", "'gexf'. The formats that are read"),
        ("1 2 3 4\n", "file", "line 1: expected two nodes.* formats that are read"),
        (node_link({}, {}), "edges", r"this JSON file is no table.*network: \{file: g.txt\}"),
        (MAX_FLOW, "edges", "this DIMACS file is no table"),
        ("UID,Von,Nach\nx,1,3\n", "file", "unknown column 'UID'.*columns:"),
        ("from,to,weight\n1,3,2\n", "file", "unknown column 'weight'"),
        ("p min 3 1\na 1 3 2 5 7\n", "file", "line 2: .* lower bounds"),
        ("p max 3 1\na 1 3\n", "file", "line 2: expected a DIMACS line such as 'a from to capacity'"),
    ],
)
def test_a_refusal_names_the_true_cause(write, text, key, message):
    with pytest.raises(InputError, match=f"g.txt: .*{message}"):
        flow(write("g.txt", text), key, **STATES)


def test_warnings_reach_the_result(write):
    problem = flow(write("g.txt", "1 2 0.8\n2 3 0.7\n"))
    assert mpmodels.evaluate(problem, method="brute-force").warnings == list(problem.warnings) != []


@pytest.mark.parametrize(
    ("keys", "ids"),
    [({"terminals": ["b", "c"]}, ("1", "2")), ({"source": ["a", "b"], "sink": "c", "demand": 1}, ("0", "1"))],
)
def test_lists_of_nodes_go_by_their_labels(tmp_path, keys, ids):
    nx.write_gml(nx.path_graph("abc"), tmp_path / "g.gml")
    problem = load({"kind": "flow", "network": {"file": tmp_path / "g.gml"} | STATES} | keys)
    assert (problem.terminals or problem.source) == ids
    mpmodels.save(problem, tmp_path / "a.yaml")
    assert load(tmp_path / "a.yaml") == problem
