import functools
import json
from pathlib import Path

import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.mutation.pm import PM

import mpmodels
from mpmodels import InputError
from tests.validation.studies.in_process import run_in_process, timeless
from validation.studies import study
from validation.studies.fingerprint import fingerprint

SAMPLE = Path(__file__).parents[2] / "samples" / "study-1.jsonl"
PROBLEM = mpmodels.load(
    {
        "kind": "sequencing",
        "name": "four nodes",
        "nodes": [{"load": 5, "transport": transport, "unload": 2} for transport in (10, 40, 20, 30)],
        "elements": [{"reach": {0: 0.1, 1: 0.9}}, {"reach": {0: 0.4, 2: 0.6}}, {"reach": {0: 0.5, 3: 0.5}}],
    }
)
small_study = functools.partial(study, PROBLEM, ["genitor", "random"], seeds=2, evaluations=8)


@pytest.fixture(autouse=True)
def started(monkeypatch):
    return run_in_process(monkeypatch)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "study.jsonl"


def test_a_file_of_the_first_release_keeps_its_runs_and_is_solved_again_once(store, started, monkeypatch):
    """That release could prove a wrong answer, as this one with its design taken out would be."""
    header, instance, exact, *runs = SAMPLE.read_text().splitlines(keepends=True)
    wrong = json.loads(exact)
    wrong["result"] |= {"status": "infeasible", "solutions": []}
    store.write_text(before := "".join([header, instance, json.dumps(wrong), "\n", *runs]))
    result = small_study(store=store)
    assert (len(result.runs), result.exact["four nodes"].status, started) == (4, "optimal", [])
    assert store.read_text().startswith(before)
    monkeypatch.setattr(mpmodels, "solve", None)
    assert small_study(store=store).exact == result.exact


def test_a_stored_answer_serves_unless_another_method_is_asked_for(store):
    methods = [small_study(store=store, method=m).exact["four nodes"].method for m in ("enumeration", "auto", "milp")]
    assert methods == ["enumeration", "enumeration", "milp"]


def test_cut_off_anywhere_a_study_does_just_what_is_missing(store, started):
    whole = small_study(store=store)
    data = store.read_bytes()
    ends = [index + 1 for index, byte in enumerate(data) if byte == ord("\n")]
    for cut in [0, *(end + shift for end in ends for shift in (-9, -1, 0))]:
        store.write_bytes(data[:cut])
        started.clear()
        assert timeless(small_study(store=store).to_dict()) == timeless(whole.to_dict())
        assert len(started) == sum(end > cut for end in ends[-4:])
        assert store.read_bytes().count(b"\n") == len(ends)


def test_only_what_differs_is_run(store, started):
    small_study(store=store)
    for changes, new_runs in [({"seeds": 3}, 2), ({"evaluations": 9}, 4), ({"grid": {"mutation_rate": [1, 0]}}, 2)]:
        started.clear()
        small_study(store=store, **changes)
        assert len(started) == new_runs


@pytest.mark.filterwarnings("ignore:mine")
def test_failed_runs_and_edited_functions_run_again(store, started):
    def with_limit(count):
        return {"mine": lambda evaluator: evaluator.random_designs(8 // count)}

    for count, new_runs in [(0, 1), (0, 1), (2, 1), (2, 0), (4, 1)]:
        started.clear()
        study(PROBLEM, with_limit(count), seeds=1, store=store)
        assert len(started) == new_runs


def test_a_pymoo_algorithms_fingerprint_follows_its_settings():
    assert fingerprint(GA(20, mutation=PM(eta=5))) == fingerprint(GA(20, mutation=PM(eta=5)))
    assert len({fingerprint(GA(size, mutation=PM(eta=eta))) for size in (20, 30) for eta in (5, 6)}) == 4


def test_a_cut_short_solve_is_repeated_only_with_more_time(store):
    statuses = [small_study(store=store, exact_time_limit=limit).exact["four nodes"].status for limit in (0, 0, 60, 0)]
    assert [status == "optimal" for status in statuses] == [False, False, True, True]
    assert store.read_text().count('"record":"exact"') == 2


def test_a_changed_instance_is_refused(store):
    small_study(store=store)
    before = store.read_bytes()
    with pytest.raises(InputError, match="four nodes: the instance has changed"):
        study(PROBLEM.replace(elements=PROBLEM.elements[:2]), "random", store=store)
    assert store.read_bytes() == before


@pytest.mark.filterwarnings("ignore:random")
def test_stored_designs_are_evaluated_again(store):
    lines = SAMPLE.read_text().splitlines(keepends=True)
    before, _, after = lines[-1].partition('"designs":[')
    store.write_text("".join(lines[:-1]) + before + '"designs":[{"1":"1","2":"1","3":"2","4":"3"},' + after)
    assert "element 1 is used on 1 and 2" in small_study(store=store).runs[-1].error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("my notes", "not a study file"),
        ('{"format": 1, "kind": "flow"}\n', "not a study file"),
        ('{"file": "mpmodels study", "format": 2}\n', "reads format 1, found 2"),
        ('{"file": "mpmodels study", "format": 1}\n{"record": "run"\n', "line 2: this record is damaged"),
        (SAMPLE.read_text().replace('"history":[', '"history":[[1],'), "line 4: this record is damaged"),
    ],
)
def test_other_files_are_refused_and_left_alone(store, text, message):
    store.write_text(text)
    with pytest.raises(InputError, match=message):
        small_study(store=store)
    assert store.read_text() == text


def test_an_unwritable_store_is_refused_before_any_run(tmp_path, started):
    with pytest.raises(InputError, match="cannot be written"):
        small_study(store=tmp_path / "missing" / "study.jsonl")
    assert not started
