"""Tables within a width and a height, on random sheets."""

import re

import numpy as np
import pytest
from rich.cells import cell_len

from mpmodels.views.sheets import Sheet
from mpmodels.views.text import fitted, lines_of, wrapped


def random_sheet(random):
    values = [f"reliability_{number}" for number in range(random.integers(1, 12))]
    rows = [
        [
            f"row{row}",
            *(f"{random.random():.9f}" for _ in values),
            f"({' '.join(map(str, random.permutation(random.integers(2, 20))))})",
            " ".join(["because"] * random.integers(1, 30)),
        ]
        for row in range(random.integers(2, 40))
    ]
    return Sheet("Title", ["claim", *values, "design", "reason"], rows, prose=("design", "reason"))


@pytest.mark.parametrize("seed", range(20))
def test_at_80_columns_no_cell_is_lost_and_no_number_or_design_is_split(seed):
    sheet = random_sheet(np.random.default_rng(seed))
    lines = lines_of(sheet, 80)
    text = "\n".join(lines)
    assert max(map(len, lines)) <= 80
    assert all(cell in text for row in sheet.rows for cell in row[:-1])
    assert text.count("because") == sum(row[-1].count("because") for row in sheet.rows)


@pytest.mark.parametrize("seed", range(20))
def test_a_cut_table_fits_and_counts_what_it_leaves_out(seed):
    sheet = random_sheet(np.random.default_rng(seed))
    (lines,) = fitted([sheet], 80, 40)
    shown = len(set(re.findall(r"row\d+", "\n".join(lines))))
    left_out = re.search(r"and (\d+) more row", lines[-1])
    assert len(lines) <= 40
    assert shown + int(left_out[1] if left_out else 0) == len(sheet.rows)


def test_without_a_width_each_row_is_one_line():
    sheet = random_sheet(np.random.default_rng(0))
    assert [re.split("  +", line) for line in lines_of(sheet, None)[3:]] == sheet.rows


@pytest.mark.parametrize("choice", ["2 × [3] + 1 × [9]", "e1 e24 e3 e17", "count 3, reliability 0.828086"])
def test_a_long_design_breaks_between_its_positions(choice):
    choices = [f"s{number}: {choice}" for number in range(9)]
    lines = wrapped("; ".join(choices), 60)
    assert [choice for line in lines for choice in line.rstrip(";").split("; ")] == choices


def test_wide_characters_count_twice():
    assert max(map(cell_len, wrapped("北京 " * 30, 20))) <= 20


def test_a_bracket_that_never_closes_is_wrapped_like_any_text():
    """A pattern that could read each id in several ways would try them all here."""
    text = "(" + " ".join(["123-456"] * 60)
    assert " ".join(wrapped(text, 80)) == text
