"""What has been released keeps working. Add to these lists and to tests/samples; never change what is there."""

import inspect
import json
from pathlib import Path

import pytest
import typer.main

import heuristics
import mpmodels
import validation
from mpmodels import kinds
from validation.cli import app

SAMPLES = Path(__file__).parent / "samples"
INSTANCES = sorted((SAMPLES / "instances").iterdir())
RESULTS = sorted((SAMPLES / "results").glob("*.json"))
RELEASED = json.loads((SAMPLES / "interface.json").read_text())


def holds(new, old):
    """Whether `new` has everything that `old` has. It may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_there_is_a_sample_of_every_kind_and_every_result():
    assert {mpmodels.load(path).kind for path in INSTANCES} == set(kinds.NAMES)
    assert len({validation.load_result(path).command for path in RESULTS}) == 10


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: path.name)
def test_an_instance_file_keeps_its_meaning(path):
    assert kinds.of(mpmodels.load(path)).instance_hash == RELEASED["hashes"][path.name]


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.name)
def test_a_result_file_opens_whole(path):
    assert holds(validation.load_result(path).to_dict(), json.loads(path.read_text()))


@pytest.mark.parametrize("name", ["solve-1.json", "solve-1.csv"])
def test_a_result_file_still_reads_as_claims(name):
    summary = validation.verify(SAMPLES / "instances" / "redundancy-1.toml", SAMPLES / "results" / name).summary
    assert (summary["optimal"], summary["misreported"]) == (9, 0)


@pytest.mark.parametrize("package", [mpmodels, heuristics, validation], ids=lambda package: package.__name__)
def test_public_names_keep_their_arguments(package):
    released = RELEASED["python"][package.__name__]
    assert sorted(package.__all__) == sorted(released), "a new public name is a promise: record it in interface.json"
    for name, arguments in released.items():
        member = getattr(package, name)
        if arguments:
            present = getattr(member, "model_fields", None) or inspect.signature(member).parameters
            assert [argument for argument in present if argument in arguments] == arguments


def test_commands_keep_their_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["commands"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is not JSON"),
        ('{"kind": "flow"}', "not a result"),
        ('{"command": "solve", "format": 2}', "reads format 1, found 2"),
        ('{"command": "solve", "format": 1}', "method"),
    ],
)
def test_a_file_that_is_no_result_is_refused(tmp_path, text, message):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(mpmodels.InputError, match=f"r.json.*{message}"):
        validation.load_result(tmp_path / "r.json")
