from decimal import Decimal

import validation
from validation.reproduction.comparison import Rule
from validation.reproduction.tables import claims_table, figures_table


def test_only_the_cells_that_differ_to_their_printed_digits_are_marked():
    table = figures_table([[1, Decimal("0.50")], [2, Decimal("0.25")]], [[1, 0.503], [2, 0.26]], Rule())
    assert table.columns == ["entry", "published 1", "published 2", "computed 1", "computed 2"]
    assert table.rows == [["1", "1", "0.50", "1", "0.503"], ["2", "2", "0.25", "2", "0.26"]]
    assert table.differing == [(1, 2), (1, 4)]


def test_entries_in_any_order_stand_beside_their_partners():
    table = figures_table([3, 1, 7], [1, 2, 3], Rule("unordered"))
    assert [row[1:] for row in table.rows] == [["3", "3"], ["1", "1"], ["7", "-"], ["-", "2"]]
    assert {row for row, _ in table.differing} == {2, 3}


def test_a_mapping_has_a_row_for_each_key_and_a_single_figure_no_table():
    assert figures_table({"a": 1, "b": 2}, {"a": 1, "b": None}, Rule()).differing == [(1, 1), (1, 2)]
    assert figures_table(1, 2, Rule()) is None


def test_claims_are_marked_by_their_verdicts_and_their_wrong_values():
    best, in_order = [8, 4, 6, 5, 2, 3, 1, 7, 9, 10], list(range(1, 11))
    claims = [
        {"design": best, "values": {"expected_cost": 56.5}},
        {"design": in_order, "values": {"expected_cost": 60}},
    ]
    table = claims_table(validation.verify("pipeline-10", claims))
    assert [row[2:] for row in table.rows] == [["optimal", "56.5"], ["suboptimal", "60, truly 68.21962"]]
    assert table.differing == [(1, 2), (1, 3)]
