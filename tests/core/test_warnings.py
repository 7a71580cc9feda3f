import pickle
import threading
import warnings

import networkx as nx
import pytest

import mpmodels
from mpmodels import FlowProblem, Network, load
from mpmodels.core.results import Result, with_warnings
from mpmodels.core.schema import instance_hash
from mpmodels.core.warnings import InputWarning, held_back, warn

pytestmark = pytest.mark.filterwarnings("ignore::mpmodels.core.warnings.InputWarning")


def flow(other):
    edges = [{"from": "Rome", "to": "Oslo"}, {"from": other, "to": "Oslo"}]
    return {"network": {"edges": edges, "defaults": {"capacity": 1}}, "source": "Rome", "sink": "Oslo", "demand": 1}


def test_a_warning_stays_with_the_problem_and_outside_its_meaning(tmp_path):
    mpmodels.save(FlowProblem(**flow("ROME")), tmp_path / "a.json")
    with pytest.warns(InputWarning, match=r"a\.json: network\.edges: 'Rome' and 'ROME'") as caught:
        problem = load(tmp_path / "a.json")
    assert [(str(each.message), each.filename) for each in caught] == [(*problem.warnings, __file__)]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for copy in (problem.replace(demand=2).replace(demand=1), pickle.loads(pickle.dumps(problem))):
            assert (copy, copy.warnings) == (problem, problem.warnings)
    built = FlowProblem(**flow("ROME"))
    assert (built, instance_hash(built), len(built.warnings)) == (problem, instance_hash(problem), 1)


def test_a_warning_goes_when_its_cause_is_replaced():
    problem = load({"kind": "flow"} | flow("ROME"))
    assert problem.warnings
    assert not problem.replace(network=flow("Paris")["network"]).warnings


def test_a_graphs_warnings_reach_the_problem():
    network = Network.from_networkx(nx.Graph([("s", "t", {"weight": 3})]), capacity=1)
    assert "'weight' is not read" in FlowProblem(network=network, source="s", sink="t", demand=1).warnings[0]


def test_a_result_gains_what_was_reported_while_it_was_made():
    @with_warnings
    def work():
        warn("new", place="row 1")
        with held_back():
            warn("given up")
        return Result(command="any", method="any", seconds=0, warnings=["old"])

    assert work().warnings == ["old", "row 1: new"]


def test_threads_keep_their_warnings_apart():
    both_inside, found = threading.Barrier(2), {}

    def read(name):
        with held_back() as doubts:
            both_inside.wait()
            warn(name)
            both_inside.wait()
        found[name] = list(map(str, doubts))

    threads = [threading.Thread(target=read, args=(name,)) for name in "ab"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert found == {"a": ["a"], "b": ["b"]}
