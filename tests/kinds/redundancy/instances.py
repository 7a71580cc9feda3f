"""Small awkward instances, and their answers by brute force in exact rationals."""

import itertools
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np

import mpmodels
from mpmodels import kinds
from mpmodels.core.fronts import front_indices
from mpmodels.core.limits import Limits
from validation import reference

STYLES = ("plain", "plain", "plain", "round", "rare", "hopeless", "mixed")


def performance(draw, style, intervals, step):
    levels = sorted(draw.sample(range(1, 8), draw.choice([1, 1, 2])))
    if draw.random() < 0.9:
        levels.insert(0, 0)
    if style == "mixed":
        style = draw.choice(STYLES[:-1])
    small = {
        "plain": lambda: Decimal(draw.randint(1, 300)) / 1000,
        "round": lambda: Decimal(draw.choice([1, 2])) / 10,
    }.get(style, lambda: Decimal(draw.randint(1, 9)).scaleb(-draw.randint(4, 7)))
    masses = [small() for _ in levels[1:]]
    masses.insert(0 if style == "hopeless" else len(masses), 1 - sum(masses))
    if intervals:
        doubts = [min(masses) * draw.choice([0, 1, 5, 9, 10]) / 10] * len(masses)
        masses = [[mass - doubt, min(1, mass + doubt)] for mass, doubt in zip(masses, doubts, strict=True)]
    return {level * step: mass for level, mass in zip(levels, masses, strict=True)}


def awkward(seed, subsystems=3, versions=3, most=None):
    """Decimal costs and levels, ties, twins, free versions, rare failures, rare successes, and often no answer.

    `most` limits every subsystem's count, which keeps brute force cheap.
    """
    draw = random.Random(seed)
    style, intervals, step = draw.choice(STYLES), draw.random() < 0.6, draw.choice([1, Decimal("0.1"), Decimal("2.5")])
    resources = draw.choice([(), (), ("weight",), ("weight", "volume")])
    records = []
    for _ in range(draw.randint(1, subsystems)):
        choices = []
        for _ in range(max(draw.randint(1, versions), draw.randint(1, versions))):
            tenths = draw.choice([0, 2, 2, 3, 3, 4, 5, 6, 7, 9])
            version = {"cost": Decimal(tenths) / 10, "performance": performance(draw, style, intervals, step)}
            version["resources"] = {name: draw.randint(0, 4) for name in resources}
            if not tenths or draw.random() < 0.25:
                version["max_count"] = draw.choice([0, 1, 2, 2, 3])
            choices.append(choices[-1] if choices and draw.random() < 0.1 else version)
        record = {"versions": choices, "min_count": draw.choice([0, 0, 0, 1, 2])}
        if most or draw.random() < 0.3:
            record["max_count"] = draw.randint(2, most or 5)
        records.append(records[-1] if records and draw.random() < 0.2 else record)
    shares = draw.choice([[1], [1], [0.5, 0.5], [0.2, 0.7, 0.1], [0.1, 0.4, 0.3, 0.2]])
    if len(shares) > 1 and draw.random() < 0.15:
        shares = [[round(share - 0.1, 1), round(share + 0.1, 1)] for share in shares]
    data = {
        "kind": "redundancy",
        "demand": {level * step: p for level, p in zip(draw.sample(range(8), len(shares)), shares, strict=True)},
        "subsystems": records,
        "budget": Decimal(draw.randint(6, 18) * len(records)) / 10,
        "limits": {name: draw.randint(5, 12) * len(records) for name in resources},
    }
    if draw.random() < 0.3:
        data["min_availability"] = draw.choice([0, 1e-12, 0.3, 0.5, 0.64, 0.81, 0.9, 0.96, 0.99, 0.999999, 1])
    if all("max_count" in record for record in records) and draw.random() < 0.3:
        del data["budget"]
    return mpmodels.load(data)


def every_design(problem):
    """For an instance whose subsystems all have a max_count. Infeasible designs are included."""
    fillings = []
    for subsystem in problem.subsystems:
        counts = itertools.product(range(subsystem.max_count + 1), repeat=len(subsystem.versions))
        fillings.append([each for each in counts if sum(each) <= subsystem.max_count])
    return [kinds.of(problem).read_design(each) for each in itertools.product(*fillings)]


def exact_values(problem, design):
    try:
        return reference.evaluate(problem, design, Limits())
    except reference.Infeasible:
        return None


def exact_losses(problem, design):
    values = exact_values(problem, design)
    return values and [
        float(odds_against(values[o.name]) if o.maximise else values[o.name]) for o in kinds.of(problem).objectives
    ]


def odds_against(probability):
    return (1 - Fraction(probability)) / probability if probability else float("inf")


def brute_force(problem):
    """Every optimal design."""
    feasible = [(design, losses) for design in every_design(problem) if (losses := exact_losses(problem, design))]
    return [feasible[index][0] for index in front_indices([losses for _, losses in feasible], ties=True)]


def points(problem, result):
    kind = kinds.of(problem)
    return [kind.assess(solution.design).losses(kind.objectives) for solution in result.solutions]


def as_set(problem, designs):
    return {tuple(kinds.of(problem).encode(design).tolist()) for design in designs}


def assert_agrees(problem, method, all_ties):
    """The method proves what enumeration proves: the same points or, with ties, the same designs."""
    expected, result = (mpmodels.solve(problem, method=name, all_ties=all_ties) for name in ("enumeration", method))
    assert result.status == expected.status
    np.testing.assert_allclose(points(problem, result), points(problem, expected), rtol=1e-9)
    if all_ties:
        found, wanted = (as_set(problem, [each.design for each in r.solutions]) for r in (result, expected))
        assert found == wanted
