"""Open-PSA files: what they mean, by closed forms, and what is refused or reported."""

import math

import pytest

import mpmodels
from mpmodels import InputError, InputWarning

TIME = "<system-mission-time/>"


def tag(element, *content, **keys):
    return (
        f"""<{element} {" ".join(f'{key}="{value}"' for key, value in keys.items())}>{"".join(content)}</{element}>"""
    )


def numbers(*values):
    return "".join(value if isinstance(value, str) else tag("float", value=value) for value in values)


def event(name, value, **keys):
    return tag("define-basic-event", numbers(value), name=name, **keys)


def gate(name, connective, *arguments):
    inner = (each if "<" in each else tag("event", name=each) for each in arguments)
    return tag("define-gate", tag(connective, *inner), name=name)


@pytest.fixture
def tree(tmp_path):
    def write(*definitions, name="tree.xml", **keys):
        (tmp_path / name).write_text(tag("opsa-mef", tag("define-fault-tree", *definitions, name="FT")))
        return {"kind": "system", "fault_tree": str(tmp_path / name), **keys} if keys else tmp_path / name

    return write


def failure(instance, design=None):
    return mpmodels.evaluate(instance, design).values["unreliability"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (tag("exponential", numbers(1e-22, TIME)), 1e-20),
        (tag("sub", numbers(1), tag("exp", tag("mul", tag("neg", numbers(1e-30)), TIME))), 1e-28),
        (tag("Weibull", numbers(200, 1.5, 20, TIME)), 1 - math.exp(-(0.4**1.5))),
        (tag("GLM", numbers(0.01, 0.002, 0.008, TIME)), 0.2 - 0.19 * math.exp(-1)),
        (tag("periodic-test", numbers(0.001, 30, 15, TIME)), 1 - math.exp(-0.025)),
        (tag("ite", tag("lt", TIME, numbers(5)), tag("div", numbers(1, 0)), tag("div", numbers(1, TIME, 2))), 0.005),
        (tag("switch", *(tag("case", tag("gt", TIME, numbers(t)), numbers(1 / t)) for t in (500, 50, 5)), TIME), 0.02),
    ],
)
def test_expressions_have_their_closed_forms(tree, expression, expected):
    """A rare failure keeps its digits, and a branch that is not taken may be undefined."""
    instance = tree(gate("top", "or", "a"), event("a", expression), mission_time=100)
    assert failure(instance) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_deviate_and_a_missing_mission_time_are_reported(tree):
    """The rate is the mean, and the time a year."""
    rate = tag("define-parameter", tag("lognormal-deviate", numbers(1e-5, 3, 0.95)), name="rate")
    path = tree(gate("top", "or", "a"), event("a", tag("exponential", tag("parameter", name="rate"), TIME)), rate)
    with pytest.warns(InputWarning) as heard:
        assert failure(path) == pytest.approx(1 - math.exp(-0.0876))
    assert "its mean" in str(heard[0].message) and "8,760 hours" in str(heard[1].message)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", {3: 0.2}, (0.8, 0, 0.2)),
        ("MGL", {2: 0.2, 3: 0.3}, (0.8, 0.2 * 0.7 / 2, 0.06)),
        ("alpha-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4)),
        ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.7, 0.2, 0.1)),
    ],
)
def test_common_causes_have_the_standards_probabilities(tree, model, factors, shares):
    """Two members of three fail by a cause of both, or each by one of its two others."""
    group = tag(
        "define-CCF-group",
        tag("members", *(tag("basic-event", name=name) for name in "abc")),
        tag("distribution", numbers(0.1)),
        tag("factors", *(tag("factor", numbers(value), level=level) for level, value in factors.items())),
        name="pumps",
        model=model,
    )
    one, two, three = (1 - 0.1 * share for share in shares)
    assert failure(tree(gate("top", "and", "a", "b"), group)) == pytest.approx(
        1 - two * three * (1 - (1 - one * two) ** 2)
    )
    with pytest.warns(InputWarning, match="the common causes stay"):
        perfect = failure(tree(gate("top", "or", "a"), group, parts=[{"id": "a", "reliability": 1}]))
    assert perfect == pytest.approx(1 - two**2 * three)


def test_private_names_and_house_events(tree):
    """The component's own `a` hides the public one, and a house event is false unless it is said to be true."""
    inner = tag("define-component", gate("g", "or", "a", "off"), event("a", 0.5), name="C", role="private")
    houses = tag("define-house-event", name="off"), tag("define-house-event", tag("constant", value="true"), name="on")
    result = mpmodels.evaluate(
        tree(gate("top", "and", "a", "C.g", "on"), event("a", 0.1), inner, *houses), details=True
    )
    assert result.values["unreliability"] == pytest.approx(0.05)
    assert {row["element"] for row in result.details["importance"]} == {"a", "FT.C.a"}


def test_deep_trees_need_no_stack_and_are_saved_whole(tree, tmp_path):
    """Formulas and expressions are nested far beyond Python's limit of recursion."""
    formula = "<not><and><event name='b'/>" * 1001 + "<event name='a'/>" + "</and></not>" * 1001
    path = tree(
        tag("define-gate", formula, name="top"),
        event("a", "<abs>" * 2000 + numbers(0.2) + "</abs>" * 2000),
        event("b", 0.5),
    )
    mpmodels.save(problem := mpmodels.load(path), tmp_path / "saved.json")
    assert mpmodels.load(tmp_path / "saved.json") == problem
    assert failure(problem) == pytest.approx(1 - 0.5 * 0.2)


def test_an_instance_chooses_the_top_joins_files_and_gives_options(tree):
    """An option without a reliability keeps the tree's, and the curve R(t) of a design follows the mission time."""
    gates, data = (
        tree(gate("both", "and", "a", "b"), gate("one", "or", "a", "b")),
        tree(event("a", tag("exponential", numbers(0.01, TIME))), event("b", 0.1), name="data.xml"),
    )
    options = [{"id": "old"}, {"id": "new", "reliability": 0.99, "cost": 1}]
    instance = {"kind": "system", "fault_tree": [str(gates), str(data)], "mission_time": 1}
    with pytest.raises(InputError, match="top gates 'both' and 'one'"):
        mpmodels.load(instance)
    instance |= {"top": "one", "parts": [{"id": "b", "options": options}]}
    for option, chance in (("old", 0.9), ("new", 0.99)):
        curve = mpmodels.tabulate(instance, {"mission_time": [10, 200]}, design={"b": option}).entries
        assert [each.values["reliability"] for each in curve] == pytest.approx(
            [chance * math.exp(-x) for x in (0.1, 2)]
        )


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        ([tag("define-substitution", name="swap")], "<define-substitution> 'swap' is not read"),
        ([event("b", tag("histogram"))], "basic-event b: <histogram> is not read"),
        (
            [event("b", tag("periodic-test", numbers(1, 2, 3, 4, 5)))],
            "periodic-test is read with 4 arguments, not with 5",
        ),
        ([event("b", 0.1, dormant="true")], "the attribute 'dormant'"),
        ([event("b", 1.5)], "events.b: needs a probability, and has 1.5"),
        ([event("b", tag("log", numbers(-1)))], "has an undefined value"),
        ([tag("define-basic-event", name="b")], "needs a probability, and has none"),
        ([event("b", tag("parameter", name="p"))], "'p' is not defined"),
        ([gate("b", "pand", "a")], "gate b: <pand> is not read"),
        ([gate("b", "or", "top")], "depends on itself"),
        ([gate("b", "or", tag("atleast", tag("event", name="a"), min=2))], "whole numbers from 0 to 1"),
        ([gate("b", "or", tag("gate", name="a"))], "'a' is a basic-event, not a gate"),
        ([], "the event 'b' is not defined"),
    ],
)
def test_what_is_not_read_is_refused_by_name(tree, definitions, message):
    """The message names the file too."""
    with pytest.raises(InputError, match=f"tree.xml.*{message}"):
        mpmodels.load(tree(gate("top", "or", "a", "b"), event("a", 0.1), *definitions))


def test_entities_are_not_expanded(tmp_path):
    """So a small file cannot grow without bound."""
    (tmp_path / "tree.xml").write_text('<!DOCTYPE opsa-mef [<!ENTITY a "aa">]><opsa-mef><label>&a;</label></opsa-mef>')
    with pytest.raises(InputError, match="entities"):
        mpmodels.load(tmp_path / "tree.xml")
