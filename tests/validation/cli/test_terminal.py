"""The command on a terminal of 80 columns and 24 lines."""

import re
import sys
from pathlib import Path

import pytest

import validation
from validation.cli.running import show_result

RESULTS = sorted((Path(__file__).parents[2] / "samples" / "results").glob("*.json"))


@pytest.fixture
def on_terminal(capsys, monkeypatch):
    """Makes standard output a terminal. It must be called in the test, where pytest has put its stream in place."""

    def begin():
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        for name, value in {"COLUMNS": "80", "LINES": "24", "TERM": "dumb"}.items():
            monkeypatch.setenv(name, value)

    return begin


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.name)
def test_every_result_fits_the_width(path, on_terminal, capsys):
    on_terminal()
    show_result(validation.load_result(path))
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 80


def claims_in(text):
    return len(set(re.findall(r"^(?:row|line) \d+", text, re.MULTILINE)))


def test_a_long_table_is_cut_on_a_terminal_only(command, on_terminal):
    assert claims_in(command("verify lines-20 table-9").out) == 75
    on_terminal()
    cut, whole = command("verify lines-20 table-9").out, command("verify lines-20 table-9 --all-rows").out
    assert len(cut.splitlines()) <= 24 and "more rows (--all-rows shows them)" in cut
    assert cut.rindex("more rows") < cut.index("None of the 75 claims")
    assert claims_in(whole) == 75 and max(map(len, whole.splitlines())) <= 80


def test_reproduce_is_brief_and_keeps_the_rest_behind_the_flag(command):
    brief, whole = (command(f"reproduce routing {flag}").out for flag in ("", "--all-rows"))
    words = " ".join(brief.split())
    assert len(brief.splitlines()) <= 36 < len(whole.splitlines())
    assert "differs Example 1, the current (17) from 1 to 5: published 0.200, computed 0.3" in words
    assert "[a] assumes every edge has capacity 7" in words
    assert "also balances node 5" in " ".join(whole.split()) and "also balances" not in words


def test_a_certificate_is_named_where_it_is_written_and_judged_where_it_is_checked(command):
    assert "The proof is in a.json" in command("solve lines-6 --certificate a.json").out
    assert "The optimum is certified" in command("verify lines-6 table-5 --certificate b.json").out
    assert "The certificate is valid" in command("check b.json --output checked.html").out
    assert "one of these 13 designs" in Path("checked.html").read_text(encoding="utf-8")
