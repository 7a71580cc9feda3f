"""A workbook is read as a person sees it."""

import re
import zipfile

import openpyxl
import pytest

from mpmodels import InputError, load

EDGES = [["from", "to", "p"], [1, 2, 0.9], [2, 3, 0.9]]


@pytest.fixture
def book(write):
    """Writes rows as a workbook, lets `change` alter its sheet, and gives formulas the saved result `result`."""

    def book(rows, change=lambda sheet: None, result=b""):
        workbook = openpyxl.load_workbook(path := write("b.xlsx", {"data": rows}))
        change(workbook.active)
        workbook.save(path)
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%s</v>" % result, content))
        return path

    return book


def flow(edges):
    return load({"kind": "flow", "network": {"edges": edges}, "source": 1, "sink": 3, "demand": 1})


CLEAN = flow([{"from": 1, "to": 2, "reliability": 0.9}, {"from": 2, "to": 3, "reliability": 0.9}])


def formats(**patterns):
    return lambda sheet: [setattr(sheet[cell], "number_format", pattern) for cell, pattern in patterns.items()]


def test_a_merged_value_reaches_every_row(book):
    rows = [["subsystem", "version", "cost", "weight", "p"], ["pump", "A", 1, 3, 0.8], [None, "B", 1, None, 0.9]]
    path = book(rows, lambda sheet: sheet.merge_cells("D2:D3"))
    problem = load({"kind": "redundancy", "subsystems": path, "demand": 1, "limits": {"weight": 6}})
    assert [version.resources for version in problem.subsystems[0].versions] == [{"weight": 3}] * 2


def test_merged_titles_and_headings(book):
    rows = [["Edges"], ["From", "To", "Probability distribution"], [None, None, 0, 1], [1, 2, 0.1, 0.9], [2, 3]]
    ranges = ("A1:D1", "A2:A3", "B2:B3", "C2:D2", "C4:C5", "D4:D5")
    assert flow(book(rows, lambda sheet: list(map(sheet.merge_cells, ranges)))) == CLEAN


@pytest.mark.parametrize(("value", "pattern"), [(0.9, "0%"), (0.9, "0.00 %"), (90, "0.0"), (90, '0"%"'), (90, r"0\%")])
def test_a_percentage_is_divided_once(book, value, pattern):
    rows = [["from", "to", "p (%)"], [1, 2, value], [2, 3, 90]]
    assert flow(book(rows, formats(C2=pattern))) == CLEAN


def test_a_format_is_no_part_of_a_name(book):
    assert flow(book(EDGES, formats(A3="0.0", B3="0.00"))) == CLEAN


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?"])
def test_an_error_is_no_node(book, error):
    with pytest.raises(InputError, match=f"row 4, column 'to': '{re.escape(error)}' is a spreadsheet's error"):
        flow(book([*EDGES, [1, error, 0.9]]))


@pytest.mark.parametrize("result", [b"", b"0"])
def test_a_formula_that_was_never_calculated_matters_only_where_it_is_read(book, result):
    with pytest.raises(InputError, match="row 3, column 'p': '=C2' is a formula with no saved result"):
        flow(book([*EDGES[:2], [2, 3, "=C2"]], result=result))
    assert flow(book([[*EDGES[0], "Sum"], [*EDGES[1], "=C2+0.1"], EDGES[2]], result=result)) == CLEAN


def test_what_is_hidden_is_reported(book):
    def hide_sheet(sheet):
        sheet.parent.create_sheet("new").append(["from", "to"])
        sheet.parent.active = 1
        sheet.title, sheet.sheet_state = "edges", "hidden"

    assert "the hidden sheet 'edges' is read" in flow(book(EDGES, hide_sheet)).warnings[0]
    assert "row 3: is hidden" in flow(book(EDGES, lambda s: setattr(s.row_dimensions[3], "hidden", True))).warnings[0]
    assert "C: is hidden" in flow(book(EDGES, lambda s: setattr(s.column_dimensions["C"], "hidden", True))).warnings[0]
