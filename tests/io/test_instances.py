import copy
import json
import random
import re
from decimal import Decimal
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import mpmodels
from mpmodels import InputError, examples, kinds, load, save
from mpmodels.core.schema import instance_hash
from mpmodels.io.instances import dumps
from mpmodels.io.schema import json_schema
from mpmodels.io.sizes import MOST_RECORDS

EXAMPLES = [name for name, path in examples.files().items() if path.suffix == ".json"]
ENDINGS = (".json", ".yaml", ".toml")
FLOW = {
    "kind": "flow",
    "network": {"edges": [{"id": "câble é", "from": "s", "to": "t", "capacity": {0: 0.1, 2: 0.9}}]},
    "source": "s",
    "sink": "t",
    "demand": 2,
}


def with_capacity(capacity):
    return FLOW | {"network": {"edges": [{"from": "s", "to": "t", "capacity": capacity}]}}


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_way_of_saving_an_instance(write, saved, ending):
    problem = load(FLOW)
    assert load(write(f"a{ending}", saved(dumps(problem, ending)))) == problem


@pytest.mark.parametrize("ending", ENDINGS)
def test_examples_and_random_instances_read_back(tmp_path, ending):
    generated = [kinds.generator(name)(np.random.default_rng(seed)) for name in kinds.NAMES for seed in range(3)]
    for problem in [*map(load, EXAMPLES), *generated]:
        save(problem, tmp_path / f"a{ending}")
        assert load(tmp_path / f"a{ending}") == problem


@pytest.mark.parametrize("ending", ENDINGS)
def test_long_decimals_survive(write, ending):
    rare = Decimal("1e-25")
    problem = load(with_capacity({0: rare, 1: Decimal("0." + "9" * 25)}))
    assert load(write(f"a{ending}", dumps(problem, ending))).network.edges[0].capacity.lower == (rare, 1 - rare)


def test_yaml_means_what_the_user_meant(write):
    problem = load(
        write(
            "a.yaml",
            "kind: flow\nsource: no\nsink: 010\ndemand: 010\nnetwork:\n  directed: no\n"
            "  edges: [{from: no, to: 010, capacity: {0: 1e-3, 010: .999}}]\n",
        )
    )
    edge = problem.network.edges[0]
    assert (edge.tail, edge.head, edge.directed, problem.demand) == ("no", "010", False, 10)
    assert edge.capacity.to_data() == {"0": Decimal("0.001"), "10": Decimal("0.999")}


def test_a_dict_is_left_alone_and_may_hold_numpy_and_our_classes():
    data = copy.deepcopy(FLOW)
    problem = load(data)
    assert data == FLOW
    assert load(problem) is problem
    assert load(FLOW | {"demand": np.int64(2), "network": problem.network}) == problem


def test_a_dict_that_contains_itself():
    data = dict(FLOW)
    data["network"] = data
    with pytest.raises(InputError, match="nesting"):
        load(data)


def test_rounded_probabilities_need_normalize():
    thirds = with_capacity({0: 0.333, 1: 0.333, 2: 0.333})
    with pytest.raises(InputError, match=r"sum to 0\.999.*--normalize"):
        load(thirds)
    problem = load(thirds, normalize=True)
    assert problem.normalized
    assert mpmodels.evaluate(problem).values["reliability"] == pytest.approx(1 / 3, rel=1e-12)
    assert not load(FLOW, normalize=True).normalized


def test_a_file_comes_before_an_example_of_its_name(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shipped = instance_hash(load("lines-6"))
    write("lines-6", dumps(load(FLOW)))
    assert instance_hash(load("lines-6")) != shipped


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("lines6", "no such file or example; did you mean 'lines-6'"),
        ("table-9", "an instance is a JSON, YAML or TOML file"),
        ("none.json", "none.json: no such file"),
        (3, "a path, a dict or an example"),
        ({}, "kind: is required"),
        (FLOW | {"kind": "Flow"}, "did you mean 'flow'"),
        (FLOW | {"demnad": 1}, "did you mean 'demand'"),
        (FLOW | {"demand": -1}, "demand: must not be negative"),
        (FLOW | {"demand": float("nan")}, "demand: NaN is not a finite"),
        (with_capacity({1: 0.5, "1": 0.5}), "repeated"),
        (with_capacity(dict.fromkeys(range(10_001), 0)), "10,000 levels"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faults(source, message):
    with pytest.raises(InputError, match=message):
        load(source)


def test_too_many_records(write):
    with pytest.raises(InputError, match="more than 100,000 records"):
        load(write("a.yaml", "kind: flow\nnetwork:\n  edges:\n" + "  - {from: a, to: b}\n" * (MOST_RECORDS + 1)))


def test_the_schema_accepts_what_load_accepts():
    schema = json_schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    is_valid = jsonschema.Draft202012Validator(schema).is_valid
    for name in EXAMPLES:
        assert is_valid(json.loads(examples.find(name).read_text(encoding="utf-8"))), name
    flow = json.loads(json.dumps(FLOW))
    for network in ({"edges": "edges.csv", "directed": "no"}, {"file": "a.gml", "defaults": {"capacity": 3}}):
        assert is_valid(flow | {"network": network, "$schema": "schema.json", "demand": "010", "name": 7})
    for fault in ({"kind": "x"}, {"demnad": 1}, {"demand": -1}, {"demand": "many"}, {"network": {}}, {"format": 2}):
        assert not is_valid(flow | fault), fault


@pytest.mark.parametrize("name", ["lines-6", "routing-6", "lev-4a", "pipeline-10", "bridge"])
def test_values_of_the_wrong_type_give_only_our_error(name):
    clean, generator = json.loads(dumps(load(name))), random.Random(1)
    refused = 0
    for _ in range(100):
        data = parent = copy.deepcopy(clean)
        while True:
            key = generator.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
            if not isinstance(parent[key], dict | list) or generator.random() < 0.3:
                break
            parent = parent[key]
        parent[key] = generator.choice(
            [None, True, -1, "", "x", "\0", [], [1], [[]], {}, {"file": 1}, {"a": {}}, 1e300]
        )
        try:
            load(data)
        except InputError:
            refused += 1
    assert refused > 70


def test_the_manuals_examples_load(write):
    page = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    edges, network, _, parts, _, _ = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    write("edges.csv", edges)
    assert load(write("network.yaml", network)).network.capacities[0].levels == (0, 3)
    redundancy = load({"kind": "redundancy", "demand": 100, "budget": 5, "subsystems": write("c.csv", parts)})
    assert [(s.max_count, len(s.versions)) for s in redundancy.subsystems] == [(4, 2), (2, 1)]
    assert not redundancy.warnings


def test_a_path_in_place_of_the_network_is_told_where_it_belongs():
    with pytest.raises(InputError, match=r"network: .*\{file: edges.csv\}"):
        load({"kind": "flow", "network": "edges.csv", "source": 1, "sink": 2, "demand": 1})
