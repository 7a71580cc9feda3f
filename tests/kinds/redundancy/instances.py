"""Small awkward instances, and their answers by brute force in exact rationals."""

import itertools
import random
import warnings
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction

import numpy as np

import mpmodels
from mpmodels import kinds
from mpmodels.core.fronts import front_indices
from mpmodels.core.limits import Limits
from tests.flow.structure.test_structure import random_structure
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
        widths = [min(masses) * draw.choice([0, 1, 5, 9, 10]) / 10] * len(masses)
        masses = [[mass - width, min(1, mass + width)] for mass, width in zip(masses, widths, strict=True)]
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


def extreme_chance(draw):
    """Anywhere from 1e-55 to 1 - 1e-55, which takes all the digits that a number may have."""
    small = Decimal(draw.randint(1, 99)).scaleb(-draw.choice([2, 2, 3, 5, 8, 12, 16, 17, 20, 30, 55]))
    return small if draw.random() < 0.5 else 1 - small


def extreme(seed, subsystems=3, most=2, **keys):
    """Probabilities, costs, uses and their ratios over many orders of magnitude, at both ends."""
    draw = random.Random(seed)
    intervals, unit, spread = draw.random() < 0.6, Decimal(1).scaleb(draw.randint(-40, 6)), draw.choice([0, 0, 3, 9])

    def amount():
        return unit * draw.randint(1, 9) * 10 ** draw.choice([0, 0, spread])

    def version():
        low, high = sorted([extreme_chance(draw), extreme_chance(draw)])
        low, top = low if intervals else high, draw.randint(2, 3)
        share = Decimal(1).scaleb(-draw.randint(1, 4))
        states = {0: [1 - high, 1 - low], top: [low, high]}
        if draw.random() < 0.4:
            states |= {1: [low * share, high * share], top: [low * (1 - share), high * (1 - share)]}
        return {"cost": amount(), "resources": {"weight": amount()}, "performance": states}

    with localcontext(prec=MAX_PREC):
        records = [{"max_count": most, "versions": [version(), version()]} for _ in range(subsystems)]
        rare = extreme_chance(draw)
        data = {"demand": draw.choice([1, 2, {1: rare, 3: 1 - rare}, {2: rare, 3: 1 - rare}]), "subsystems": records}
        cost, weight = (
            sum(key(draw.choice(record["versions"])) * draw.randint(1, most) for record in records)
            for key in (lambda v: v["cost"], lambda v: v["resources"]["weight"])
        )
        data |= {"budget": cost, "limits": draw.choice([{}, {"weight": weight}])}
        if draw.random() < 0.3:
            data["min_availability"] = draw.choice([extreme_chance(draw), Decimal(1).scaleb(-draw.randint(20, 300))])
    return mpmodels.load({"kind": "redundancy"} | data | keys)


def with_structure(problem, seed):
    ids = [subsystem.id for subsystem in problem.subsystems]
    with warnings.catch_warnings(action="ignore"):  # Some subsystems are left out.
        return problem.replace(structure=random_structure(random.Random(seed), ids))


def with_strategies(problem, seed):
    """Some subsystems get `k`, lifetimes and cold standby, or lose their mixing."""
    draw = random.Random(seed)

    def changed(version, standby):
        lifetime = {
            "rate": Decimal(draw.randint(1, 9)).scaleb(draw.choice([-12, -3, -2, -2, 0])),
            "shape": 1 + seed % 3,
        }
        keys = [{"reliability": draw.choice([0.5, 0.9, 1, [0.6, 0.95]])}, {"lifetime": lifetime}]
        if seed % 4 == 3:
            mean = {"mttf": 1 / lifetime["rate"]}
            weibull = {"shape": draw.choice([0.5, 2, 3.5]), "scale": mean["mttf"]}
            keys += [mean, mean | {"mttr": 2}, {"lifetime": {"weibull": weibull}}]
        keys += [{"lifetime": lifetime, "standby": {"switch": draw.choice([0, 0.9, 1])}}] * 2 * standby
        return version.replace(performance=version.top_level, **draw.choice(keys))

    subsystems = []
    for subsystem in problem.subsystems:
        k = draw.choice([None, None, 1, 2])
        versions = [changed(v, k != 2) if k or draw.random() < 0.5 else v for v in subsystem.versions]
        subsystems.append(subsystem.replace(versions=versions, k=k, mixing=draw.choice([None, None, True, False])))
    with warnings.catch_warnings(action="ignore"):  # Of k components that give less than the demand.
        return problem.replace(subsystems=subsystems, mission_time=10, mixing=draw.random() < 0.6)


def with_constraints(problem, seed):
    """Random constraints, most of which cut off the optimum and keep some other design. They often make a dominated
    version, or one that adds nothing, necessary, and they tell twins apart."""
    draw, kind = random.Random(seed), kinds.of(problem)
    rows = kind.random_rows(np.random.default_rng(seed), 8)
    rows = np.vstack([rows, np.maximum(rows - 1, 0)])
    kept = kind.decode(draw.choice([*rows[np.isfinite(kind.evaluate_rows(rows)[:, 0])]] or rows))
    parts = [(s.id, v, kept[s.id].get(v.id, 0)) for s in problem.subsystems for v in s.versions]
    terms = {f"{name}['{v.id}']": Decimal(count) for name, v, count in parts}
    terms |= {f"{name}.count": Decimal(sum(counts.values())) for name, counts in kept.items()}
    with localcontext(prec=MAX_PREC):
        for value in ["cost", *problem.resource_names]:
            terms[f"'{value}'"] = sum(v.use(None if value == "cost" else value) * count for _, v, count in parts)
        texts = []
        for _ in range(draw.randint(1, 3)):
            names = draw.sample(list(terms), draw.randint(1, 3))
            # Amounts of very different sizes in one row would be rounded, and so refused at an equality.
            names = [name for name in names if name[0].isdigit()] or names[:1]
            factors = [draw.choice([1, 1, -1, -1, 2, Decimal("-0.5"), 1000]) for _ in names]
            side = sum(f * terms[name] for f, name in zip(factors, names, strict=True)) + draw.choice([0] * 8 + [1, -1])
            left = " + ".join(f"{factor} * {name}" for factor, name in zip(factors, names, strict=True))
            texts.append(f"{left} {draw.choice(['<=', '>=', '=='])} {side}")
    with warnings.catch_warnings(action="ignore"):
        return problem.replace(constraints=texts)


def varied(seed, subsystems=3, most=2):
    """By turns awkward and extreme, in series and in other structures, with and without the strategies."""
    problem = extreme(seed, subsystems, most) if seed % 2 else awkward(seed, subsystems + 1, versions=2, most=most)
    problem = with_strategies(problem, seed) if seed % 3 == 0 else problem
    return with_structure(problem, seed) if seed % 5 < 3 else problem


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
    except reference.Marginal as marginal:
        return None if kinds.of(problem).assess(design).reason else marginal.values


def exact_losses(problem, design):
    values = exact_values(problem, design)
    return values and [
        float(odds_against(values[o.name]) if o.maximise else values[o.name]) for o in kinds.of(problem).objectives
    ]


def odds_against(probability):
    return (1 - Fraction(probability)) / probability if probability > 1e-308 else float("inf")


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
