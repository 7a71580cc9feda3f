"""A system's parts, options, pools and networks may come from other files."""

import pytest

from mpmodels import InputError, load, save

OPTIONS = [{"id": "old", "reliability": 0.8, "cost": 1}, {"id": "new", "reliability": 0.9, "cost": 2}]


def system(parts, **more):
    return load({"kind": "system", "parts": parts, "structure": {"series": ["a", {"parallel": ["a", "b"]}]}} | more)


@pytest.mark.parametrize(
    ("text", "own", "more"),
    [
        ("part,q\na,0.1\nb,0.1", {"reliability": 0.9}, {}),
        ("Component,MTBF,MTTR\na,9,1\nb,9,1", {"lifetime": {"mttf": 9, "mttr": 1}}, {}),
        (
            "id,p,Weight (kg)\na,0.9,3\nb,0.9,3",
            {"reliability": 0.9, "resources": {"weight": 3}},
            {"limits": {"weight": 9}},
        ),
        ("id,p,noise\na,1,3\nb,1,3", {"reliability": 1, "resources": {"noise": 3}}, {"constraints": ["noise <= 7"]}),
        ("id,reliability,constants.q\na,1 - q,0.1\nb,1 - q,0.1", {"reliability": "1 - q", "constants": {"q": 0.1}}, {}),
        (
            "part,Reliability (calm),Reliability (storm)\na,0.9,0.5\nb,0.9,0.5",
            {"reliability": {"calm": 0.9, "storm": 0.5}},
            {"scenarios": {"calm": 0.9, "storm": 0.1}},
        ),
        ("part,option,p,cost\na,old,0.8,1\n,new,0.9,2\nb,old,0.8,1\n,new,0.9,2", {"options": OPTIONS}, {}),
        (
            "part,p,cost\na,0.8,1\n,0.9,2\nb,0.8,1\nb,0.9,2",
            {"options": [o | {"id": n} for n, o in enumerate(OPTIONS, 1)]},
            {},
        ),
        (",old,,new,\npart,p,cost,p,cost\na,0.8,1,0.9,2\nb,0.8,1,0.9,2", {"options": OPTIONS}, {}),
    ],
)
def test_parts_in_one_sheet(write, said, text, own, more):
    """A table gives the same instance as the parts written out, and nothing in it is in doubt."""
    assert system(write("p.csv", text), **more) == system([{"id": name} | own for name in "ab"], **more)
    assert not said()


def test_an_unknown_column_is_no_constant(write):
    with pytest.raises(InputError, match="unknown column 'wieght'"):
        system(write("p.csv", "part,p,wieght\na,0.9,1\nb,0.9,1\n"), limits={"weight": 3})


def test_options_pools_and_a_nested_network(write):
    table, graph = write("o.csv", "id,p,cost\nold,0.8,1\nnew,0.9,2\n"), write("g.csv", "id,from,to\na,s,m\nb,m,t\n")

    def instance(options, network):
        structure = {"parallel": ["a", {"network": network, "source": "s", "sink": "t"}]}
        parts = [{"id": "a", "options": options}, {"id": "b", "pool": "spares"}]
        return system(parts, pools={"spares": options}, structure=structure)

    edges = [{"id": "a", "from": "s", "to": "m"}, {"id": "b", "from": "m", "to": "t"}]
    assert instance(table, {"file": graph}) == instance(OPTIONS, {"edges": edges})


@pytest.mark.parametrize("ending", ["json", "yaml", "toml"])
def test_constraints_and_a_nested_structure_are_saved_as_they_are(tmp_path, ending):
    options = [OPTIONS[0] | {"id": "# old: no"}, OPTIONS[1]]
    constraints = ["a['# old: no']  + b[new] <= 1", "cost <= 3"]
    problem = system([{"id": name, "options": options} for name in "ab"], constraints=constraints)
    save(problem, tmp_path / f"a.{ending}")
    assert load(tmp_path / f"a.{ending}") == problem
    assert list(problem.constraints) == constraints
