"""Evaluation, against a reference that visits every state in exact rationals."""

import numpy as np
import pytest

import mpmodels
from mpmodels import InputError, InputWarning, kinds
from mpmodels.core.limits import Limits
from tests.kinds.system.instances import random_system
from validation import reference
from validation.reports.structures import structure_picture


def system(structure, **keys):
    parts = [{"id": name, "reliability": 0.9} for name in "ab"]
    return {"kind": "system", "parts": parts, "structure": structure} | keys


@pytest.mark.parametrize("seed", range(60))
def test_one_design_and_many_agree_with_the_reference(seed):
    """The same designs are feasible, and even the rarest failure has all its digits."""
    problem = random_system(seed)
    kind = kinds.of(problem)
    rows = kind.random_rows(np.random.default_rng(seed), 3)
    for row, many in zip(rows, kind.evaluate_rows(rows), strict=True):
        result = mpmodels.evaluate(problem, design := kind.decode(row))
        try:
            expected = reference.evaluate(problem, design, Limits())
        except reference.Infeasible:
            assert result.status == "infeasible" and np.isnan(many).all()
        except reference.Marginal:
            assert result.status in ("exact", "infeasible")
        else:
            floats = {name: float(value) for name, value in expected.items()}
            assert result.values == pytest.approx(floats, rel=1e-11, abs=0)
            if np.isnan(many).all():  # A search must not take it for the cheapest.
                assert floats.get("reliability", floats.get("reliability_high")) == 0
            else:
                assert many == pytest.approx([floats[name] for name in kind.value_names], rel=1e-11, abs=0)


@pytest.mark.parametrize("ending", [".json", ".yaml", ".toml"])
def test_an_instance_reads_back_from_its_file(tmp_path, ending):
    """Nested gates, variables and reliabilities by scenario all survive."""
    for seed in range(8):
        mpmodels.save(problem := random_system(seed), tmp_path / f"system{ending}")
        assert mpmodels.load(tmp_path / f"system{ending}") == problem


def test_fixed_parts_need_no_design_and_have_an_importance():
    """In a series, the weaker part is the more critical."""
    parts = [{"id": "a", "reliability": 0.9}, {"id": "b", "mttf": 4, "mttr": 1}]
    result = mpmodels.evaluate(system({"series": ["a", "b"]}, parts=parts), details=True)
    assert result.values == pytest.approx({"reliability": 0.72, "unreliability": 0.28, "cost": 0})
    found = [(row["element"], row["birnbaum"]) for row in result.details["importance"]]
    assert found == [("b", pytest.approx(0.9)), ("a", pytest.approx(0.8))]


def test_a_design_that_is_sure_to_fail_evaluates_to_0_and_is_never_returned():
    """Even where it is the cheapest."""
    options = [{"id": "none", "reliability": 0}, {"id": "some", "reliability": 0.5, "cost": 1}]
    data = system("a", parts=[{"id": "a", "options": options}], objectives={"cost": "min"})
    assert mpmodels.evaluate(data, ["none"]).values["reliability"] == 0
    assert [each.design for each in mpmodels.solve(data).solutions] == [{"a": "some"}]


def nested(depth):
    return {"series": ["b", nested(depth - 1)]} if depth else "a"


def varying(**keys):
    return system("a", parts=[{"id": "a", "variables": {"n": {"min": 1, "max": 3}}, "reliability": "n / 4"} | keys])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (system({"series": ["a", {"parallel": ["b", "c"]}]}), r"series\[1\].parallel\[1\]: unknown part or block 'c'"),
        (system({"series": ["a", {"paralel": ["b"]}]}), r"structure.series\[1\].paralel: .*did you mean 'parallel'"),
        (system({"series": ["a"], "sum": ["b"]}), "found series and sum"),
        (system({"at_least": 3, "of": ["a", "b"]}), "more than the 2 inputs"),
        (system({"consecutive": 1, "of": ["a", "b"]}), "type: is required"),
        (system({"paths": [["a"], []]}), r"paths\[1\]: needs at least one"),
        (system("x", blocks={"x": {"series": ["a", "y"]}, "y": {"sum": ["b", "x"]}}), "x → y → x"),
        (system(nested(200)), "levels of nesting"),
        (system("x0", blocks={f"x{n}": f"x{n + 1}" for n in range(2000)} | {"x2000": "a"}), "nested more than"),
        (system({"not": {"sum": ["a", "b"]}}), "take two states"),
        (system({"not": "a"}, parts=[{"id": "a", "reliability": [0.1, 0.2]}]), "give no intervals"),
        (system("a", scenarios={"calm": 0.5}), "sum to 0.5"),
        (system("a", objectives={"reliability": "min"}), "worst design"),
        (system("a", values={"total": "cost - 1"}, objectives={"total": "min"}), "below 0"),
        (system("a", values={"total": "cost - 1"}, objectives={"total": "max"}), "not above 0"),
        (system("a", constraints=["reliability >= 1"]), "short of certainty"),
        (varying(variables={name: {"min": 0, "max": 99} for name in "nmk"}), "1,000,000 combinations"),
        (varying(reliability="n / 2"), "part a, reliability: with n=3, the formula gives 1.5"),
        (varying(usage={"cost": "price * n"}), "unknown name 'price'"),
        (varying(pool="units"), "does not go with pool"),
    ],
)
def test_faults_are_named(data, message):
    """Each message says where the fault is, or what it is."""
    with pytest.raises(InputError, match=message):
        mpmodels.solve(data)


def test_an_unused_part_gets_a_warning():
    """It is most likely a slip in the structure."""
    with pytest.warns(InputWarning, match="part 'b' is left out"):
        mpmodels.load(system("a"))


def test_a_tree_of_gates_is_drawn_with_its_blocks_written_out():
    """A gate that is neither a series nor a parallel says what it is."""
    data = system({"series": ["x", {"at_least": 2, "of": ["a", "b", "x"]}]}, blocks={"x": {"parallel": ["a", "b"]}})
    figure = structure_picture(kinds.of(mpmodels.load(data)).drawing().blocks, None, "").figure
    assert sorted(text.get_text() for text in figure.axes[0].texts) == ["2 of 3", *"aaabbb"]


@pytest.mark.parametrize("seed", range(30))
def test_states_that_are_tested_directly_agree_with_the_diagram(seed):
    """Sampling rests on the direct test."""
    system, generator = kinds.of(random_system(seed)).system, np.random.default_rng(seed)
    counts = [len(each.levels) for each in (*system.parts, system.demand)][: len(system.parts) + len(system.demands)]
    states = generator.integers(counts, size=(50, len(counts)))
    success, _ = system.structure.outcomes(np.eye(system.levels)[states], Limits())
    assert system.structure.works(states, Limits()).tolist() == (success == 1).tolist()


def test_an_estimate_s_interval_mostly_holds_the_exact_value():
    """With scenarios, over 40 seeds at 95%."""
    design = dict.fromkeys(["grid", "diesel", "pump1", "pump2"], "open")
    exact = mpmodels.evaluate(problem := mpmodels.load("common-cause"), design).values["unreliability"]
    results = [mpmodels.evaluate(problem, design, method="monte-carlo", seed=n, samples=2000) for n in range(40)]
    assert {each.status for each in results} == {"estimated"}
    ends = np.array([each.intervals["unreliability"] for each in results])
    assert ((ends[:, 0] <= exact) & (exact <= ends[:, 1])).sum() >= 36 and np.diff(ends).max() < exact
