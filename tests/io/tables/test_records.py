import datetime
import re
import zipfile
from decimal import Decimal

import pytest

from mpmodels import InputError, load

LINES = [
    {"id": "câble é", "cost": 4200.5, "capacity": {0: 0.03, 2: 0.02, 4: 0.95}},
    {"id": "B", "cost": 3800, "capacity": {0: 0.1, 2: 0.9}},
]
INSTANCE = {
    "kind": "line-assignment",
    "network": {"edges": [{"from": "s", "to": "t", "length": 1}]},
    "demands": [{"source": "s", "sink": "t", "amount": 1, "time_limit": 3}],
}
WIDE = "id,cost,0,2,4\ncâble é,4200.5,0.03,0.02,0.95\nB,3800,0.1,0.9,0\n"
LONG = """id,cost,level,probability
câble é,4200.5,0,0.03
câble é,4200.5,2,0.02
B,3800,0,0.1
B,3800,2,0.9
câble é,4200.5,4,0.95
"""
ROWS = [["id", "cost", 0, 2, 4], ["câble é", 4200.5, 0.03, 0.02, 0.95], ["B", 3800, 1 - 0.9, 0.9]]


def lines_of(source):
    return load(INSTANCE | {"lines": source}).lines


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
def test_every_way_of_saving_a_table(write, saved, text):
    assert lines_of(write("lines.csv", saved(text))) == lines_of(LINES)


LAYOUTS = {
    "tabs": WIDE.replace(",", "\t"),
    "semicolons": WIDE.replace(",", ";"),
    "decimal commas": WIDE.replace(",", ";").replace(".", ","),
    "long with decimal commas": LONG.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'id,cost,0,2,4\ncâble é,"4200,5","0,03","0,02","0,95"\nB,3800,"0,1","0,9",\n',
    "declared separator": "sep=;\n" + WIDE.replace(",", ";"),
    "spaces after commas": WIDE.replace(",", ", "),
    "aligned columns": 'id cost 0 2 4\n"câble é"  4200.5 0.03 0.02 0.95\nB   3800 0.1 0.9 -\n',
    "markdown": "| id | cost | 0 | 2 | 4 |\n|---|--:|-|-|-|\n|câble é|4200.5|0.03|0.02|0.95|\n|B|3800|0.1|0.9||\n",
    "percentages": "id,cost,0,2,4\ncâble é,4200.5,3%,2 %,95.0%\nB,3800,10%,90%,0%\n",
    "percent in the heading": "id,cost,0 (%),2 (%),4 (%)\ncâble é,4200.5,3,2,95\nB,3800,10,90,0\n",
    "scientific": "id,cost,0,2,4\ncâble é,4.2005E+03,3e−2,2×10⁻²,9.5E-01\nB,3.8e3,1e-1,9e-1,0\n",
    "headings": WIDE.replace("id,cost,0,2,4", " Line ID , COST (RMB/km),P(0),Level 2,capacity_4"),
    "title": "Lines\nTable 4, as printed, with costs\n\n" + WIDE.replace(",", ";").replace(".", ","),
    "empty rows and columns": ",\n,id,,cost,0,2,4,\n,,,\n,câble é,,4200.5,0.03,0.02,0.95,\n,B,,3800,0.1,0.9,,\n,,\n",
    "dashes": "id,cost,0,1,2,4\ncâble é,4200.5,0.03,-,0.02,0.95\nB,3800,0.1,–,0.9,—\n",
    "two header rows": "l_k\tCost\tCapacity (Gbps)\t\t\n\t\t0\t2\t4\n" + WIDE.partition("\n")[2].replace(",", "\t"),
    "merged cells": "Line,Cost,Capacity,Prob.\ncâble é,4200.5,0,0.03\n,,2,0.02\n,,4,0.95\nB,3800,0,0.1\n,,2,0.9\n",
    "repeated header": WIDE.replace("B,", "id,cost,0,2,4\nB,"),
    "row numbers and notes": ",id,cost,0,2,4,notes\n0,câble é,4200.5,0.03,0.02,0.95,new\n1,B,3800,0.1,0.9,0,\n",
    "one cell": 'id,cost,capacity\ncâble é,4200.5,"{0: 0.03, 2: 0.02, 4: 0.95}"\nB,3800,"{0:0.1,2:0.9}"\n',
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout(write, layout):
    assert lines_of(write("lines.csv", LAYOUTS[layout])) == lines_of(LINES)


@pytest.mark.parametrize(
    "text",
    [
        'cost,0,3\n1,"[0.01, 0.05]","[0.9,0.99]"\n',
        'cost;0;3\n1;"[0,01; 0,05]";0,9–0,99\n',
        "cost,0,3\n1,1e-2-5e-2,90%..99%\n",
        "cost,0_lb,0_ub,3 lb,3 ub\n1,0.01,0.05,0.9,0.99\n",
        "cost,0 low,0 high,p3_low,p3_high\n1,0.01,0.05,0.9,0.99\n",
        "id,cost,level,low,high\n1,1,0,0.01,0.05\n1,1,3,0.9,0.99\n",
    ],
)
def test_intervals(write, text):
    assert lines_of(write("a.csv", text)) == lines_of([{"cost": 1, "capacity": {0: [0.01, 0.05], 3: [0.9, 0.99]}}])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5,6\n", "found no header"),
        ("id,cost,0,1\n", "no rows"),
        ("a,1,0.1,0.9\nid,cost,0,1\nb,1,0.1,0.9\n", "row 1: data above the header"),
        ("id,cots,0,1\na,1,0.1,0.9\n", "row 1, column 2: unknown column 'cots'; did you mean 'cost'"),
        ("id,cost,Cost,1\na,1,2,1\n", "'Cost' repeats an earlier column"),
        ("id,cost,1,1.0\na,1,0.5,0.5\n", "two columns"),
        ("id,cost,,1\na,1,7,1\n", "no heading"),
        ("id,cost,P>=1\na,1,1\n", "unknown column"),
        ("id,cost,0,1\na,1,0,1,0,9\n", "row 2: 6 cells under 4 headings.*decimal comma"),
        ("id cost 0 1\na 1 1\n", "row 2: 3 cells under 4"),
        ('id,cost,0,1\na,"4,200",0,1\n', "row 2, column 'cost': '4,200' is ambiguous"),
        ("id;cost;0;1\na;4.200;0;1\n", "ambiguous"),
        ("id,cost,0,1\na,n/a,0.1,0.9\n", "'n/a' is not a number"),
        ("id,cost,0,1\na,1,NaN,0.9\n", "column '0': 'NaN' is neither"),
        ("id,cost,0,1\na,1,1-5%,0.9\n", "percent sign on both"),
        ("id,cost,0,1\na,1,0.1,0.9\nb,−1,0.1,0.9\n", "row 3, cost: must not be negative"),
        ("id,cost,0,1\n\na,1,0.1,0.8\n", "row 3, capacity: the probabilities sum to 0.9"),
        ("id,cost,0,1\na,,0.1,0.9\n", "row 2, cost: is required"),
        ("id,cost,1\na,1,1\na,2,1\n", "row 3, id: the id 'a' is repeated"),
        ("id,cost,1\na,1,1\nTotal,1,1\n", "row 3: 'Total' looks like a total"),
        ('id,cost,1\na,1,1\n"b,1,1\nc,1,1\n', "row 3: a quotation mark is never closed"),
        ("id,cost,level,p\na,1,0,0.1\na,2,1,0.9\n", "row 3, column 'cost': 2 contradicts 1"),
        ("id,cost,level,p\na,1,0,0.1\na,1,0.0,0.9\n", "row 3: level 0 is repeated"),
        ("id,cost,level,p\na,1,,1\n", "without its level"),
        ("id,cost,level,low\na,1,1,1\n", "both a low and a high"),
        ("cost,level,p\n1,1,1\n", "add a 'line' column"),
        ("id,cost,capacity,0,1\na,1,3,0.1,0.9\n", "either as a column for each level"),
    ],
)
def test_faults_name_the_file_the_place_and_the_cause(write, text, message):
    with pytest.raises(InputError, match=f"lines.csv: .*{message}"):
        lines_of(write("lines.csv", text))


def test_a_path_is_relative_to_the_instance(write, tmp_path):
    (tmp_path / "data").mkdir()
    write("data/edges.tsv", "From\tTo\tDirected\tLead Time\t0\t1\ns\tt\tYes\t2.5\t0.1\t0.9\n")
    text = "{kind: flow, network: {edges: data\\edges.tsv}, source: s, sink: t, demand: 1}"
    edge = load(write("a.yaml", text)).network.edges[0]
    assert (edge.id, edge.directed, edge.lead_time, edge.capacity.levels) == ("1", True, 2.5, (0, 1))


@pytest.mark.parametrize(
    ("sheets", "name"),
    [
        ({"Sheet1": [["Table 4"], [], *([None, *row] for row in ROWS)], "Sheet2": []}, ""),
        ({"Read me": [["Lines"], ["Costs of", 2024]], "data": ROWS}, ""),
        ({"edges": [["from"]], "Lines": ROWS}, ""),
        ({"old": [["id"]], "new": ROWS}, "#new"),
    ],
)
def test_workbooks(write, sheets, name):
    assert lines_of(f"{write('book.xlsx', sheets)}{name}") == lines_of(LINES)


def test_a_workbooks_numbers_are_never_ambiguous(write):
    (line,) = lines_of(write("book.xlsx", {"a": [["cost", 0, 1], [1.367, "0,5", "0,5"]]}))
    assert line.cost == Decimal("1.367")


@pytest.mark.parametrize(
    ("sheets", "name", "message"),
    [
        ({"old": ROWS, "new": ROWS}, "", "several sheets hold data.*#old"),
        ({"old": ROWS}, "#new", "no sheet is named 'new'"),
        ({"a": []}, "", "empty"),
        ({"a": [["cost", 1], ["=1+1", 1]]}, "", "row 2, column 'cost': '=1.1' is a formula with no saved result"),
        ({"a": [["cost", 1], [datetime.date(2024, 3, 1), 1]]}, "", "row 2, column 'cost'.* not a number"),
        (b"\xd0\xcf\x11\xe0", "", "save this one as XLSX"),
        (b"PK\x03\x04", "", "not a readable XLSX"),
    ],
)
def test_faulty_workbooks(write, sheets, name, message):
    with pytest.raises(InputError, match=message):
        lines_of(f"{write('book.xlsx', sheets)}{name}")


def test_a_formula_gives_its_saved_result(write, tmp_path):
    source = write("formula.xlsx", {"a": [["cost", 1], ["=1+1", 1]]})
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as after:
        for name in before.namelist():
            after.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>2</v>", before.read(name)))
    assert lines_of(tmp_path / "saved.xlsx")[0].cost == 2


@pytest.mark.parametrize(
    ("piece", "times", "message"), [(b" ", 65 * 2**20, "when unpacked"), (b"<row />", 100_001, "100,000 rows")]
)
def test_a_workbook_is_not_read_without_bound(tmp_path, piece, times, message):
    with zipfile.ZipFile(tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", piece * times)
    with pytest.raises(InputError, match=message):
        lines_of(tmp_path / "huge.xlsx")


REDUNDANCY = {"kind": "redundancy", "demand": 1, "budget": 9, "limits": {"weight": 20}}
SUBSYSTEMS = [
    {
        "id": "pump",
        "max_count": 4,
        "versions": [
            {"id": "a", "cost": 1, "resources": {"weight": 3}, "performance": {0: 0.1, 1: 0.9}},
            {"id": "b", "cost": 2, "resources": {"weight": 4}, "performance": {0: 0.2, 2: 0.8}},
        ],
    },
    {"id": "valve", "versions": [{"id": "a", "cost": 3, "resources": {"weight": 5}, "performance": 1}]},
]


@pytest.mark.parametrize(
    "text",
    [
        "subsystem,subsystem max count,version,cost,Weight (kg),0,1,2\n"
        "pump,4,a,1,3,0.1,0.9,\npump,4,b,2,4,0.2,,0.8\nvalve,,a,3,5,,1,\n",
        "subsystem,subsystem.max_count,id,cost,resources.weight,0,1,2\n"
        "pump,4\n,,a,1,3,0.1,0.9,\n,,b,2,4,0.2,,0.8\nvalve,,a,3,5,,1,\n",
        "id,subsystem_max_count,version,cost,weight,performance,probability\n"
        "pump,4,a,1,3,0,0.1\n,,,,,1,0.9\n,,b,2,4,0,0.2\n,,,,,2,0.8\nvalve,,a,3,5,1,1\n",
    ],
)
def test_subsystems_and_versions_in_one_sheet(write, text):
    assert load(REDUNDANCY | {"subsystems": write("a.csv", text)}) == load(REDUNDANCY | {"subsystems": SUBSYSTEMS})


def test_versions_in_tables_of_their_own(write):
    path = write("v.csv", "subsystem,id,cost,weight,0,1,2\npump,a,1,3,0.1,0.9\n,b,2,4,0.2,,0.8\nvalve,a,3,5,,1\n")
    listed = [subsystem | {"versions": path} for subsystem in SUBSYSTEMS]
    table = write("s.csv", f"id,max_count,versions\npump,4,{path}\nvalve,,{path}\n")
    for subsystems in (listed, table):
        assert load(REDUNDANCY | {"subsystems": subsystems}) == load(REDUNDANCY | {"subsystems": SUBSYSTEMS})


def test_a_heading_that_fits_both_levels_is_refused(write):
    with pytest.raises(InputError, match="write 'subsystem max_count' or 'version max_count'"):
        load(REDUNDANCY | {"subsystems": write("a.csv", "subsystem,version,max_count,cost,1\ns,a,4,1,1\n")})
