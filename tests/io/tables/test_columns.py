"""Every heading of a table is used, knowingly ignored, or reported."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpmodels import InputError, load

TWO_STATES = [{"capacity": {0: 0.1, 4: 0.9}}, {"capacity": {0: 0.2, 2: 0.8}}]
UNITS = [{"reliability": 0.9}, {"reliability": 0.8}]
ROWS = "s,a,0.1,0,0.9\na,t,0.2,0.8,0\n"
PAIRS = "s,a,0,0.1,4,0.9\na,t,0,0.2,2,0.8\n"


def flow(**network):
    return load({"kind": "flow", "network": network, "source": "s", "sink": "t", "demand": 1})


def path_of(states):
    return flow(edges=[{"from": a, "to": b} | own for (a, b), own in zip(("sa", "at"), states, strict=True)])


def parts(source, **more):
    return load({"kind": "redundancy", "subsystems": source, "demand": 1, "budget": 9} | more)


@pytest.mark.parametrize("key", ["edges", "file"])
@pytest.mark.parametrize(
    ("text", "states"),
    [
        *(
            (f"{header}\ns,a,0.9\na,t,0.8\n", UNITS)
            for header in (
                *("from,to,probability", "src,dst,p", "u,v,Availability", "Start node,End node,Prob.", "i,j,r"),
                *("Node 1,Node 2,Link reliability", "From Bus,To Bus,P(working)", "init_node,term_node,Rel"),
            )
        ),
        ("from,to,p\n,,-\ns,a,0.9\na,t,0.8\n", UNITS),
        ("from,to,p_i\ns,a,0.9\na,t,0.8\n", UNITS),
        ("from,to,Availability (%)\ns,a,90\na,t,80\n", UNITS),
        ("from,to,Failure probability\ns,a,0.1\na,t,0.2\n", UNITS),
        ("from,to,p,q\ns,a,0.9,0.1\na,t,0.8,0.2\n", UNITS),
        ("from,to,low,high\ns,a,0.9,0.9\na,t,0.8,0.8\n", UNITS),
        ("from,to,reliability min,reliability max\ns,a,0.9,0.9\na,t,0.8,0.8\n", UNITS),
        ("From node   To node  Failure probability\ns a 0.1\na t 0.2\n", UNITS),
        ("No.,from,to,Capacity,Probability\n1,s,a,4,0.9\n2,a,t,2,0.8\n", TWO_STATES),
        ("from,to,Bandwidth (Mbps),p\ns,a,4,0.9\na,t,2,0.8\n", TWO_STATES),
        ("from,to,State,Capacity,p\ns,a,1,0,0.1\n,,2,4,0.9\na,t,1,0,0.2\n,,2,2,0.8\n", TWO_STATES),
        *(
            (f"{header}\n{ROWS}", TWO_STATES)
            for header in (
                *("from,to,Pr(x=0),Pr(x=2),Pr(x=4)", "from,to,State 0,State 2,State 4", "from,to,x=0,x=2,x=4"),
                *("from,to,P{W = 0},P[X=2],Prob. of 4", "from,to,0 Gbps,2 Gbps,4Gbps", "from,to,p_0,p_2,p_4"),
                *("From,To,Probability distribution,,\n,,0,2,4", ",,State probabilities,,\nFrom,To,0,2,4"),
                *("from,to,State 1 (0 Mbps),State 2 (2 Mbps),State 3 (4 Mbps)", "from,to,P(M=0),P(M=2),P(M=4)"),
                "Nodes,,Capacity (Gbps),,\nFrom,To,0,2,4",
            )
        ),
        ("from,to,0,2,4,Sum\ns,a,0.1,0,0.9,1\na,t,0.2,0.8,0,1.0\n", TWO_STATES),
        ("From,To,Probability (%),,,Notes\n,,0,2,4\ns,a,10,0,90,new\na,t,20,80,0\n", TWO_STATES),
        *(
            (f"from,to,{header}\n{PAIRS}", TWO_STATES)
            for header in (
                *("Capacity 1,Probability 1,Capacity 2,Probability 2", "c1,p1,c2,p2", "Level,Prob,Level,Prob"),
                *("Capacity,Probability,Capacity.1,Probability.1", "State 1,,State 2,\n,,Capacity,Prob,Capacity,Prob"),
            )
        ),
        ("from,to,Max. capacity\ns,a,4\na,t,2\n", [{"max_capacity": 4}, {"max_capacity": 2}]),
        ("from,to,Capacity (max),0,2,4\ns,a,4,0.1,0,0.9\na,t,2,0.2,0.8,0\n", TWO_STATES),
    ],
)
def test_the_common_tables_of_edges(write, said, key, text, states):
    assert flow(**{key: write("e.csv", text)}) == path_of(states)
    assert not said()


def test_the_quantities_of_edges_and_nodes(write):
    edges = write("e.csv", "from,to,p,Unitcost,errorrate,Distance\n,,,$,(%),m\ns,t,0.9,3,2,7\n")
    network = flow(edges=edges, nodes=write("n.csv", "Node,Availability,cost,error_rate\nt,0.5,4,1%\n")).network
    edge = {"from": "s", "to": "t", "reliability": 0.9, "unit_cost": 3, "error_rate": 0.02, "length": 7}
    node = {"id": "t", "reliability": 0.5, "unit_cost": 4, "error_rate": 0.01}
    assert network == flow(edges=[edge], nodes=[node]).network


@pytest.mark.parametrize(
    "header",
    [
        "Subsystem,Type,Availability,Unit cost,Capacity",
        "Component,Version,p,Price,Nominal performance",
        "Stage,Component,Reliability,Cost ($),performance",
    ],
)
def test_two_state_versions(write, header):
    versions = [{"cost": 1, "performance": 50, "reliability": 0.97}, {"cost": 2, "performance": 9, "reliability": 0.9}]
    assert parts(write("p.csv", f"{header}\n1,1,0.97,1,50\n,2,0.9,2,9\n")) == parts([{"versions": versions}])


def test_lifetimes_standby_and_voting(write):
    text = "subsystem,k,mixing,version,cost,Failure rate,shape,standby.switch\na,,no,1,1,0.01,2,99%\nb,2,,1,1,0.02,,\n"
    first = {"cost": 1, "lifetime": {"rate": 0.01, "shape": 2}, "standby": {"switch": 0.99}}
    listed = [
        {"id": "a", "mixing": False, "versions": [first]},
        {"id": "b", "k": 2, "versions": [{"cost": 1, "lifetime": {"rate": 0.02}}]},
    ]
    assert parts(write("p.csv", text), mission_time=9) == parts(listed, mission_time=9)


def test_columns_names_what_is_read(write, said):
    path = write("e.csv", "UID,A side,B side,Rating,Up (%),Length\nx,s,a,4,90,7\ny,a,t,2,80,7\n")
    columns = {"from": "a side", "to": "B side", "capacity": "Rating", "reliability": "Up"}
    assert flow(file=path, columns=columns) == flow(edges={"file": path, "columns": columns}) == path_of(TWO_STATES)
    levels = write("l.csv", "from,to,Down,Half,Full\n" + ROWS)
    assert flow(file=levels, columns={"capacity": {0: "Down", 2: "Half", 4: "Full"}}) == path_of(TWO_STATES)
    assert not said()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"capacity": "Ratng"}, "columns.capacity: no column is headed 'Ratng'; did you mean 'Rating'"),
        ({"capcity": "Rating"}, "unknown key 'capcity'; did you mean 'capacity'"),
        ({"capacity": "Rating", "length": "Rating"}, "named for two keys"),
        (["Rating"], "expected a heading for each key"),
    ],
)
def test_faulty_columns(write, columns, message):
    with pytest.raises(InputError, match=message):
        flow(file=write("e.csv", "from,to,Rating\ns,t,1\n"), columns=columns)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,0 (Mbps),100 (Mbps),1 (Gbps)\ns,t,0.1,0.1,0.8\n", r"'1 \(Gbps\)' stands beside '0 \(Mbps\)'"),
        ("from,to,0 (cars),1 (lanes)\ns,t,0.1,0.9\n", "'cars' is not understood"),
        ("from,to,Capacity (thousands)\ns,t,2\n", "read as they stand"),
        ("from,to,State 1,State 2\ns,t,0.1,0.9\n", "never 0"),
        ("from,to,0,1,Total\ns,t,0.1,0.9,40\n", "'Total' is not read"),
        ("id,name,from,to,p\n1,x,s,t,0.9\n", "'name' is not read"),
        ("w,from,to,p\n7,s,t,0.9\n", "numbers under 'w' are read as ids"),
        ("from,to,reliability (%)\ns,t,0.9\n", "0.9 is read as 0.9%"),
        ("from,to,capacity,p\ns,t,1,0.9\ns,t,2,0.8\n", "row 3: .* parallel two-state edges"),
        ("from,to,capacity,reliability\ns,t,1,0.9\ns,t,2,\n", "row 3, column 'reliability': the empty cell"),
        ("from,to,0,1\ns,t,0.1,0.9\nfrom,to,1,0\nt,s,0.8,0.2\n", "row 3, column 'from': 'from' is read as a name"),
        ('Arc,Nodes,p\na1,"(s, t)",0.9\n', "under 'Nodes' are read as each edge's two ends"),
        ("Edge,p\ns→t,0.9\n", "under 'Edge' are read as each edge's two ends"),
        ("from,to,p\ns,t,0.9\ns,nan,0.9\n", "'nan' is read as a name"),
        ('from,to,capacity,reliability\ns,t,"1,500",0.9\n', "'1,500' is read as 1500"),
    ],
)
def test_a_doubtful_reading_is_reported(write, text, message):
    assert re.search(f"e.csv: .*{message}", "\n".join(flow(edges=write("e.csv", text)).warnings))


def test_an_empty_resource_is_reported(write):
    table = write("p.csv", "subsystem,version,cost,weight,p\npump,A,1,3,0.8\n,B,1,,0.9\n")
    assert "row 3, column 'weight': the empty cell is read as 0" in parts(table, limits={"weight": 6}).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part Code,Price Paid USD,Rated Output MW\nType A,3,1\n", "unknown column 'Part Code'"),
        ("Teil;Preis\nA;3\n", "unknown column 'Teil'"),
        ("subsystem,version,cost,P(x>=1)\n1,1,1,0.9\n", "not a cumulative one"),
        ("1,2,3\n4,5,6\n", "found no header"),
    ],
)
def test_a_refusal_names_its_cause_and_shows_a_table_that_is_read(write, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        parts(write("p.csv", text))
    example = "\n".join(str(refusal.value).split("\n    ")[1:])
    assert len(parts(write("p.csv", example)).subsystems[0].versions) == 2


TABLES = [
    ("edges", "Arc,Start node,End node,Pr(x=0),Pr(x=2),Sum,Unit cost\nx,s,a,0.1,0.9,1,3\ny,a,t,0.2,0.8,1,4"),
    ("file", "No.,Name,u,v,Capacity,Availability\n1,x,s,a,4,0.9\n2,y,a,t,2,0.8"),
    ("file", "i,j,q\ns,a,0.1\na,t,0.3"),
    ("edges", "src,dst,Capacity 1,Probability 1,Capacity 2,Probability 2\ns,a,0,0.1,4,0.9\na,t,1,0.2,2,0.8"),
    ("edges", "id,from,to,level,low,high\nx,s,t,0,0.1,0.2\n,,,3,0.8,0.9\ny,t,s,1,1,1"),
    ("parts", "Subsystem,Component,subsystem max_count,Availability,Cost,Capacity\n1,a,3,0.9,1,50\n,b,,0.8,2,100"),
]


@settings(max_examples=120, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(TABLES), st.sampled_from(",;\t"), st.data())
def test_reordering_named_columns_never_changes_an_instance(write, table, separator, data):
    key, text = table
    rows = [line.split(",") for line in text.split("\n")]
    order = data.draw(st.permutations(range(len(rows[0]))))

    def read(text):
        path = write("t.csv", text)
        return parts(path) if key == "parts" else flow(**{key: path})

    assert read("\n".join(separator.join(row[index] for index in order) for row in rows)) == read(text)


@pytest.mark.parametrize("text", ["from,to\ns,m\nm,t\n", "id,from,to\n,s,m\nx,m,t\n", "from,to\nkm,ms\ns,t\n"])
def test_nodes_that_are_named_like_units_are_no_second_header(write, text):
    assert len(flow(edges=write("e.csv", text), defaults={"capacity": 1}).network.edges) == 2


@pytest.mark.parametrize("other", ["PUMP", "pump.", "ｐｕｍｐ"])
def test_a_subsystem_that_is_spelled_in_two_ways_is_reported(write, other):
    table = write("p.csv", f"subsystem,cost,p\npump,1,0.8\n{other},1,0.9\n")
    assert f"'pump' and '{other}' are read as different subsystems" in parts(table).warnings[0]


def test_a_resources_name_may_end_like_a_unit(write):
    table = write("p.csv", "subsystem,cost,p,resources.weight_kg\npump,1,0.8,3\n")
    assert parts(table, limits={"weight_kg": 5}).subsystems[0].versions[0].resources == {"weight_kg": 3}


def test_a_flows_demands(write):
    table = write("d.csv", "Origin,Destination,Demand,Max error (%)\ns,t,2,5\n")
    network = {"edges": [{"from": "s", "to": "t", "capacity": 2, "error_rate": 0.01}]}
    listed = [{"source": "s", "sink": "t", "amount": 2, "max_error": 0.05}]
    first, second = (load({"kind": "flow", "network": network, "demands": given}) for given in (table, listed))
    assert first == second
