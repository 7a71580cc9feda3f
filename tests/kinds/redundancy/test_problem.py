import pytest

import mpmodels

VERSION = {"cost": 1, "performance": {0: 0.1, 1: 0.9}}


def instance(version=(), subsystem=(), **keys):
    subsystems = [{"versions": [VERSION | dict(version)], **dict(subsystem)}]
    return {"kind": "redundancy", "demand": 1, "budget": 3, "subsystems": subsystems} | keys


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (instance({"cost": 0}), r"subsystems\[0\].versions\[0\]: nothing limits .* costs nothing"),
        (instance({"cost": 0}, budget=None, min_availability=0.9), "costs nothing"),
        (instance({"cost": 0, "resources": {"weight": 1}}), "costs nothing"),
        (instance(budget=None), "there is no budget"),
        (
            instance(
                subsystem={"versions": [VERSION | {"cost": 2}, VERSION | {"cost": 3}]},
                budget=None,
                objectives={"availability": "max", "cost": "min"},
            ),
            "there is no budget",
        ),
        (instance(subsystem={"min_count": 3, "max_count": 2}), r"subsystems\[0\].min_count: 3 is above"),
        (instance({"resources": {"weight": 1}}, limits={"wieght": 2}), "limits.wieght: .* did you mean 'weight'"),
        (instance(limits={"cost": 2}), "the limit on cost is `budget`"),
        (instance({"cost": None}), r"versions\[0\].cost: is required, as the cost is limited"),
        (instance(subsystem={"versions": [VERSION, {"reliability": 1}]}, budget=None), "as other versions have one"),
        (instance(min_availability=1.5), "outside"),
        (instance(subsystems=[]), "needs at least one"),
    ],
)
def test_faults_are_named(data, message):
    with pytest.raises(mpmodels.InputError, match=message):
        mpmodels.solve(data)


def test_a_misspelt_resource_does_not_count_as_none():
    versions = [VERSION | {"resources": {"weight": 1}}, VERSION | {"resources": {"wieght": 1}}]
    with pytest.raises(mpmodels.InputError, match=r"versions\[1\].resources.wieght: .* did you mean 'weight'"):
        mpmodels.load(instance(subsystem={"versions": versions}, limits={"weight": 2}))


@pytest.mark.parametrize(
    "data",
    [
        instance({"cost": 0, "max_count": 2}),
        instance({"cost": 0}, {"max_count": 2}),
        instance({"cost": 0, "resources": {"weight": 1.5}}, limits={"weight": 3}),
        instance({"max_count": 2}, budget=None),
        instance(budget=None, min_availability=0.99),
    ],
)
def test_any_limit_on_a_count_will_do(data):
    assert mpmodels.solve(data).solutions[0].design == {"1": {"1": 2}}


def test_an_evaluation_needs_no_cost_budget_or_count():
    """The unavailability is summed by itself, and so keeps its digits where the availability rounds to 1."""
    data = {"kind": "redundancy", "subsystems": [{"versions": [{"reliability": 0.999999}]}]}
    expected = {"availability": 1, "cost": 0, "unavailability": pytest.approx(1e-18, rel=1e-12, abs=0)}
    assert mpmodels.evaluate(data, [3]).values == expected
    assert mpmodels.evaluate_many(data, [[3]])[0].tolist() == list(expected.values())
