import json
from pathlib import Path

import pytest

import mpmodels
import validation

COMMANDS = {
    "evaluate bridge --details": ("Exact: reliability 0.611415", {"status", "values", "bounds"}),
    "vectors bridge": ("In all, 3 minimal", {"count", "counts", "complete", "elements", "vectors"}),
    "solve lines-6": ("a front of 13 points", {"status", "stop_reason", "solutions", "bounds", "gap"}),
    "tabulate bridge --vary demand=1..3": ("3 settings, each proven", {"entries"}),
    "reduce routing-6": ("lower bound", {"steps"}),
    "verify lines-6 table-5": ("All 13 claims are optimal", {"claims", "summary", "coverage"}),
    "search pipeline-10 --evaluations 200": ("proves nothing", {"status", "solutions", "evaluations"}),
    "study pipeline-10 --algorithm genitor random --seeds 2 --evaluations 99 --workers 1": ("of 4 runs", {"runs"}),
    "reproduce routing": ("reproduced", {"checks"}),
}


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_speaks_to_people_and_to_programs(command, line):
    sentence, keys = COMMANDS[line]
    readable, data = command(f"{line} --output r.csv"), command(f"{line} --json --output r.json")
    assert (readable.status, data.status) == (0, 0)
    assert sentence in readable.out
    assert keys | {"format", "method", "seconds", "instance_hash", "versions"} <= data.json.keys()
    assert validation.load_result("r.json").to_dict() == data.json
    assert len(Path("r.csv").read_text().splitlines()) > 1


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("verify lines-6-time-2 table-5", 1),
        ("solve lines-20 --method enumeration --time-limit 0", 3),
        ("evaluate grid-6x6 --time-limit 0", 3),
        ("vectors grid-6x6 --time-limit 0", 3),
    ],
)
def test_exit_statuses(command, line, status):
    assert command(line).status == status
    assert command(f"{line} --json").json["format"] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.json", "missing.json"),
        ("solve line-6", "lines-6"),
        ("solve bridge", "no design to choose"),
        ("solve pipeline-10 --method cpsat", "choose from auto"),
        ("evaluate lines-6", "--design"),
        ("vectors pipeline-10", "no capacity vectors"),
        ("solve lines-6 --output r.pdf", "use .json, .csv, .html"),
        ("solve lines-6 --memory-limit plenty", "such as 500MB"),
        ("export lines-6 model.xyz", ".lp"),
        ("export lines-6 model.lp --objective cots", "did you mean 'cost'"),
        ("generate sequencing --commodities 3", "no size of a sequencing instance"),
        ("tabulate bridge --vary demand", "NAME=VALUE"),
        ("examples brige", "did you mean 'bridge'"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(command, line, message):
    done = command(line)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err


def test_an_unwritable_output_is_reported_before_the_work(command, monkeypatch):
    monkeypatch.setattr(mpmodels, "solve", lambda *_, **__: pytest.fail("the work was started"))
    done = command("solve lines-6 --output nowhere/r.json")
    assert (done.status, "nowhere" in done.err) == (2, True)


def test_a_crash_is_not_mistaken_for_a_refuted_claim(command, monkeypatch):
    monkeypatch.setattr(mpmodels, "solve", lambda *_, **__: 1 / 0)
    assert command("solve lines-6").status == 70


def test_ids_stay_text_on_the_terminal(command):
    ids = ["[red]x[/red]", "\x1b[2J", "=1+1"]
    data = {"kind": "sequencing", "nodes": [{"id": name, "load": 1, "transport": 2, "unload": 1} for name in ids]}
    Path("odd.json").write_text(json.dumps(data | {"elements": [{"reach": 1}]}))
    out = command("solve odd.json").out
    assert "[red]x[/red]" in out and r"\x1b[2J" in out and "\x1b" not in out


def test_every_listed_example_prints_as_a_file_that_loads(command):
    for example in command("examples --json").json["examples"]:
        if example["kind"] != "claims":
            assert mpmodels.load(command(f"examples {example['name']}").json) == mpmodels.load(example["name"])


def test_a_generated_instance_is_the_api_s(command):
    assert command("generate routing --seed 3 --commodities 2 --output r.yaml").status == 0
    assert mpmodels.load("r.yaml") == mpmodels.generate("routing", seed=3, commodities=2)


def test_export_says_which_model_it_wrote(command, optimum_of_file):
    done = command("export lines-6 m.lp --objective cost --json")
    cheapest = min(solution.values["cost"] for solution in mpmodels.solve("lines-6").solutions)
    assert "cost" in done.json["model"]
    assert optimum_of_file(Path("m.lp")) == pytest.approx(cheapest)


def test_the_schema_is_json(command):
    assert "$schema" in command("schema").json


@pytest.mark.parametrize(
    "line",
    [
        "solve pipe.json --output ./pipe.json",
        "solve pipe.json --output nodes.csv",
        "verify pipe.json claims.csv --output claims.csv",
        "evaluate pipe.json --design claims.csv --output claims.csv",
        "study pipe.json --algorithm random --store runs.json --output runs.json",
    ],
)
def test_an_output_never_replaces_an_input(command, tmp_path, line):
    files = {
        "pipe.json": '{"kind": "sequencing", "nodes": "nodes.csv", "elements": [{"reach": 1}, {"reach": 2}]}',
        "nodes.csv": "id,transport\nA,1\nB,2\n",
        "claims.csv": "A,B\n1,2\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    done = command(line)
    assert (done.status, "this is an input" in done.err) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize("ending", ["raise SystemExit(1)", "raise SystemExit('done')", "raise EOFError"])
def test_status_one_is_only_ever_a_verdict(command, monkeypatch, ending):
    """Python and typer would each turn these into the status of a refuted claim."""
    monkeypatch.setattr("mpmodels.evaluate", lambda *_, **__: exec(ending))
    assert command("evaluate bridge").status == 70


def test_the_list_of_examples_is_wrapped_even_in_a_pipe(command):
    """Their descriptions run to 400 characters."""
    assert max(map(len, command("examples").out.splitlines())) <= 100
