"""Every word of a heading or a title, every row and every cell is understood by a rule, or reported."""

import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpmodels import InputError, kinds, load
from mpmodels.core.warnings import listening
from mpmodels.io.claims import read_claims, read_design


def edges(path, **more):
    """Each edge's ends and the chance of its highest level."""
    network = load({"kind": "flow", "source": 1, "sink": 3, "demand": 1, "network": {"file": path} | more}).network
    return [(edge.tail, edge.head, float(edge.capacity.lower[-1])) for edge in network.edges]


def pairs(path):
    return [edge[:2] for edge in edges(path, defaults={"reliability": 0.9})]


def parts(source, **more):
    return load({"kind": "redundancy", "budget": 9, "subsystems": source} | more)


PATH = [("1", "2", 0.9), ("2", "3", 0.8)]
TRIANGLE = [("1", "2"), ("1", "3"), ("2", "3")]
PLANT = kinds.of(parts([{"id": name, "versions": [{"cost": 1, "reliability": 0.9}]} for name in ("pump", "valve")]))


def claims(source):
    return [([sum(own.values()) for own in (c.design or {}).values()], c.stated) for c in read_claims(source, PLANT)]


CLEAN = [
    (edges, "from,to,capacity,reliability\n1,2,4,0.9\n2,3,2,0.8"),
    (edges, "from,to,q\n1,2,0.1\n2,3,0.2"),
    (edges, "from,to,0,1\n1,2,0.1,0.9\n2,3,0.2,0.8"),
    (pairs, "1,2\n2,3\n3,5\n1,5"),
    (lambda path: parts(path).subsystems, "subsystem,version,cost,p\npump,a,1,0.9\nvalve,b,2,0.8"),
    (lambda path: parts(path, mission_time=9).subsystems, "subsystem,cost,rate,shape\npump,1,0.1,2\nvalve,2,0.2,1"),
    (claims, "pump,valve,availability,cost\n2,2,0.98,4\n4,1,0.89,5"),
]
# Words that change what the numbers mean, whether or not we know them.
TURNING = ["never", "Ausfall", "log", "cumulative", "lognormal", "×10⁻³", "millions", "FIT", "old", "reversed"]
NOT_DATA = ["# a note", "// {row}", "# {row}", "END", "Total,{rest}", "nodes 3", "{header}", "see the text", "{dots}"]
QUICK = settings(max_examples=100, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))


def outcome(read, path):
    """What was read, or None if anything was said about it."""
    with listening() as heard:
        try:
            found = read(path)
        except InputError:
            return None
    return None if heard else found


@QUICK
@given(st.sampled_from(CLEAN), st.sampled_from(["word", "title", "row", "column", "gap"]), st.data())
def test_an_addition_changes_nothing_or_is_reported(write, sample, addition, data):
    """A clean file with one more word, row or column, or with a gap, reads as before unless something is said."""
    read, text = sample
    rows = [line.split(",") for line in text.split("\n")]
    column = data.draw(st.integers(0, len(rows[0]) - 1))
    word = data.draw(st.sampled_from(TURNING) | st.text("abdeflnpqru", min_size=2, max_size=6))
    if addition == "word" and read is pairs:  # Without a header, the word becomes part of a node's name.
        rows[-1][column % 2] += f" {word}"
    elif addition == "word":
        rows[0][column] = data.draw(st.sampled_from(["{} ({})", "{} {}", "{1} {0}"])).format(rows[0][column], word)
    elif addition == "title":
        rows.insert(0, [word])
    elif addition == "row":
        cells = {"row": rows[1], "rest": rows[1][1:], "header": rows[0], "dots": ["..."] * len(rows[0])}
        line = data.draw(st.sampled_from(NOT_DATA)).format(**{key: ",".join(own) for key, own in cells.items()})
        if line != "1,2":  # An edge list has no header, and this is one more edge.
            rows.insert(data.draw(st.integers(1, len(rows))), [line])
    elif addition == "column":
        rows = [[*row[:column], "0.5" if index else word, *row[column:]] for index, row in enumerate(rows)]
    elif read is not claims:  # A claim need not state every value.
        continues = rows[0][column] == "subsystem"  # There, an empty cell stands for the one above.
        rows[-1][column] = data.draw(st.sampled_from(["", "-", "?"][continues:]))
    clean = outcome(read, write("clean.csv", text))
    assert clean is not None
    assert outcome(read, write("changed.csv", "\n".join(map(",".join, rows)))) in (clean, None)


@pytest.mark.parametrize(("read", "text"), CLEAN[:3] + CLEAN[4:6])
def test_no_word_of_a_heading_or_a_title_is_dropped(write, read, text):
    """Ignoring a word would keep the answer too, so a word that matters must be reported or change the answer."""
    clean, (header, _, rows) = outcome(read, write("t.csv", text)), text.partition("\n")
    for word in TURNING:
        for changed in (f"{header} ({word})", f"{header} {word}", f"Table 2. {word} data\n{header}"):
            assert outcome(read, write("t.csv", f"{changed}\n{rows}")) != clean, changed


@pytest.mark.parametrize(
    ("heading", "cells", "warning"),
    [
        *((name, (0.1, 0.2), "") for name in ("Pr(down)", "P(failed)", "Prob. of failure", "pFail", "1 - R")),
        ("q (failure probability)", (0.1, 0.2), ""),
        ("Link unavailability (ppm)", (100_000, 200_000), ""),
        ("Unavailability (×10−3)", (100, 200), "multiplied by 1e-3"),
        ("q\n-,-,%", (10, 20), ""),
        ("MTBF (h),MTTR (h)", ("900,100", "800,200"), ""),
        ("p (annual)", (0.9, 0.8), "'annual' is not understood"),
        ("p (per year)", (0.9, 0.8), "has no unit"),
    ],
)
def test_the_words_of_a_heading_decide_its_meaning(write, said, heading, cells, warning):
    assert edges(write("e.csv", f"from,to,{heading}\n1,2,{cells[0]}\n2,3,{cells[1]}\n")) == PATH
    assert warning in said() if warning else not said()


def test_columns_is_obeyed_and_doubted(write, said):
    path = write("e.csv", "from,to,Failure probability\n1,2,0.1\n2,3,0.2\n")
    assert (edges(path, columns={"unreliability": "Failure probability"}), said()) == (PATH, "")
    assert edges(path, columns={"reliability": "Failure probability"})[0][2] == 0.1
    assert "'failure' says that it is not" in said()


@pytest.mark.parametrize(
    "text",
    [
        "(1, 2)\n(1, 3)\n(2, 3)\n",
        "edges = [\n  (1, 2),  # new\n  (1, 3), (2, 3),\n]\n",
        "E = [1 2; 1 3\n 2 3];",
        "[[1, 2], [1, 3], [2, 3]]",
        str(np.array(TRIANGLE, int)),
        repr(np.array(TRIANGLE, int)),
        repr(nx.Graph(TRIANGLE).edges(data=True)),
        str(pd.DataFrame(TRIANGLE)),
        "     [,1] [,2]\n[1,]    1    2\n[2,]    1    3\n[3,]    2    3\n",
        "nodes 3\nm = 3\n1 2\n1 3\n2 3\n-1 -1\n",
        "1 2\n% 4 5\n1 3\n2 3 // old\nEOF\n",
        "0 1 1\n1 0 1\n1 1 0\n",
        nx.to_pandas_adjacency(nx.Graph(TRIANGLE)).to_csv(),
        {"sheet": [[None, 1, 2, 3], [1, 0, 1, 1], [2, 1, 0, 1], [3, 1, 1]]},
    ],
)
def test_lists_and_matrices_as_programs_print_them(write, text):
    assert pairs(write("g.xlsx" if isinstance(text, dict) else "g.txt", text)) == TRIANGLE


@pytest.mark.parametrize(
    "text", ["1 2\n2 3]\n", "[(1, 2), (2, 3)", "(0, 0) (0, 1)\n(0, 1) (1, 1)\n", "from,to\n(1,3)\n"]
)
def test_no_node_has_an_unbalanced_bracket(write, text):
    with pytest.raises(InputError, match="bracket"):
        pairs(write("g.txt", text))


@pytest.mark.parametrize(
    "text",
    [
        str(pd.DataFrame(PATH, columns=["from", "to", "p"])),
        '"from" "to" "p"\n"1" 1 2 0.9\n"2" 2 3 0.8\n',
        "# A tibble: 2 × 3\n   from    to     p\n  <dbl> <dbl> <dbl>\n1     1     2   0.9\n2     2     3   0.8\n",
        "\\begin{tabular}{llr}\n\\textbf{From} & To & $q$ (\\%) \\\\\n1 & 2 & 10 \\\\\n2 & 3 & 20\n\\end{tabular}",
        "1 2 {'p': np.float64(0.9)}\n2 3 {'p': np.float64(0.8)}\n",
        "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 failureProb NP.FLOAT64(0.1) ]"
        " edge [ source 2 target 3 failureProb 0.2 ] ]",
        '<graphml><key id="p"/><key id="note"/><graph><node id="1"/><node id="2"/><node id="3"/>'
        + "".join(f'<edge source="{a}" target="{b}"><data key="p">{p}</data></edge>' for a, b, p in PATH)
        + "</graph></graphml>",
        "from,to,p\n1,2,0.9 # measured\n% a note\n2,3,0.8\nEND\n",
    ],
)
def test_printed_tables_and_graphs(write, said, text):
    assert (edges(write("e.txt", text)), said()) == (PATH, "")


@pytest.mark.parametrize(
    ("text", "count", "warning"),
    [
        ("pump,1,0.9\nvalve,2,0.8\n# fan,1,0.7", 2, "row 4: the row of '# fan' is a comment"),
        ("pump,1,0.9\nvalve,2,0.8\nPlant,3,0.72", 3, "row 4: 'Plant' looks like a total"),
        ("pump,1,0.9\nSubtotal,1,0.9\nfan,3,0.7", 3, "row 3: 'Subtotal' looks like a total"),
        ("pump,1,0.9\nvalve,2,0.8\nfan,3,0.7", 3, ""),
        ("#1,1,0.9\n#2,2,0.8", 2, ""),
        ('pump,1,0.9\n"""",〃,0.8', 1, ""),
    ],
)
def test_rows_that_are_not_data(write, said, text, count, warning):
    assert len(parts(write("p.csv", f"subsystem,cost,reliability\n{text}\n")).subsystems) == count
    assert warning in said() if warning else not said()


def test_every_edge_written_both_ways_is_reported(write, said):
    path = write("g.txt", "1 3\n3 1\n3 5\n5 3\n")
    edges(path, directed=True, defaults={"reliability": 0.9})
    assert not said()
    pairs(path)
    assert "in both directions" in said()


@pytest.mark.parametrize(
    "text",
    [
        "Subsystem,R1,Cost 1,R2,Cost 2\n1,0.9,1,0.7,2\n2,-,-,0.8,2\n",
        ",Choice 1,,Choice 2,\nSubsystem,Reliability,Cost,Reliability,Cost\n1,0.9,1,0.7,2\n2,,,0.8,2\n",
        "Subsystem,Reliability,,Cost,\n,1,2,1,2\n1,0.9,0.7,1,2\n2,,0.8,,2\n",
    ],
)
def test_versions_side_by_side(write, said, text):
    long = "subsystem,version,reliability,cost\n1,1,0.9,1\n1,2,0.7,2\n2,2,0.8,2\n"
    assert (parts(write("p.csv", text)), said()) == (parts(write("long.csv", long)), "")


def test_what_a_workbook_strikes_out_or_escapes(write, said):
    book = openpyxl.load_workbook(path := write("e.xlsx", {"a": [["from", "to", "p"], [1, "2_x000D_", 0.9], PATH[1]]}))
    book.active["A3"].font = openpyxl.styles.Font(strike=True)
    book.save(path)
    assert edges(path) == PATH
    assert "row 3: is struck out" in said()


def test_a_strict_workbook(write, tmp_path):
    usual = write("usual.xlsx", {"a": [["from", "to", "p"], *PATH]})
    with zipfile.ZipFile(usual) as before, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as after:
        for name in before.namelist():
            content = before.read(name)
            for part in (b"spreadsheetml", b"officeDocument"):
                content = content.replace(b"schemas.openxmlformats.org/%s/2006" % part, b"purl.oclc.org/ooxml/" + part)
            after.writestr(name, content)
    assert edges(tmp_path / "strict.xlsx") == PATH


@pytest.mark.parametrize(
    "text",
    [
        "(2 2)\n#2 (4 1)\n",
        "array([2, 2])\narray([4, 1])\n",
        "[1] 2 2\n[1] 4 1\n",
        str(pd.DataFrame({"pump": [2, 4], "valve": [2, 1]})),
        "pump & valve \\\\\n2 & 2 \\\\\n4 & 1 \\\\\n",
        "pump,valve,time\n-,-,s\n2,2,7\n4,1,9\n",
    ],
)
def test_claims_as_programs_print_them(write, said, text):
    assert (claims(write("c.csv", text)), said()) == ([([2, 2], {}), ([4, 1], {})], "")


@pytest.mark.parametrize(
    "source",
    [
        "method,availability (%)\nGA,50\n",
        "method,pump,valve,availability\nGA,-,-,0.5\n",
        "Method,GA\navailability,0.5\n",
        "A = 0.5",
        "GA 0.5",
        [{"availability": 0.5}],
    ],
)
def test_a_claim_may_have_values_and_no_design(source):
    assert claims(source) == [([], {"availability": 0.5})]


@pytest.mark.parametrize("line", ["# (4 1)", "#2 4 1", "Values in %"])
def test_a_line_that_is_passed_over_is_reported(said, line):
    assert len(claims(f"{line}\n(2 2)\n")) == 1
    assert "line 1" in said()


def test_a_design_of_one_number():
    assert read_design("4", kinds.of(parts([{"versions": [{"cost": 1, "reliability": 0.9}]}]))) == {"1": {"1": 4}}


@pytest.mark.parametrize("text", ["1 2\n2 3\nTotal 2\n", "from to\n1 3\nedges 1\n", "from,to\n1,3\n0,0\n3,5\n"])
def test_a_row_that_is_unlike_an_edge_is_reported(write, said, text):
    pairs(write("g.txt", text))
    assert " 3: " in said() and "is read as an edge, though" in said()


@pytest.mark.parametrize(("key", "hint"), [("failure_probability", "1 minus this"), ("bandwidth", "mean 'capacity'")])
def test_an_unknown_key_is_hinted_by_its_meaning(key, hint):
    """`failure_probability` is spelled much like `reliability`, and means the opposite."""
    with pytest.raises(InputError, match=hint):
        load({"kind": "flow", "terminals": "all", "network": {"edges": [{"from": 1, "to": 2, key: 0.1}]}})
