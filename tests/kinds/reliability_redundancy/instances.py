"""Small random instances with awkward formulas, and a brute force that shares nothing with the methods."""

import itertools
from decimal import Decimal

import numpy as np

import mpmodels

BRIDGE = {"paths": [["1", "2"], ["3", "4"], ["1", "4", "5"], ["2", "3", "5"]]}
STRUCTURES = {
    1: [None],
    2: [None, {"cuts": [["1", "2"]]}],
    3: [None, {"paths": [["1", "2"], ["3"]]}, {"paths": [["1", "2"], ["1", "3"]]}, {"cuts": [["1", "2"], ["1", "3"]]}],
    4: [None, {"paths": [["1", "2"], ["2", "3"], ["3", "4"]]}, {"cuts": [["1", "2"], ["3"], ["4"]]}],
    5: [None, BRIDGE],
}
# Each formula beside the same function in NumPy: convex, linear, concave, wavy, with a kink, falling, and negative.
FORMULAS = {
    "a * (-1 / ln(r / 1.01 + 1e-3))^1.5 * (n + exp(n / 4))": lambda a, n, r: (
        a * (-1 / np.log(r / 1.01 + 1e-3)) ** 1.5 * (n + np.exp(n / 4))
    ),
    "a * n * (1 + 5 * r)": lambda a, n, r: a * n * (1 + 5 * r),
    "a * n * sqrt(r) + n": lambda a, n, r: a * n * np.sqrt(r) + n,
    "a * n * (3 + 90 * (r - .3) * (r - .6) * (r - .9))": lambda a, n, r: (
        a * n * (3 + 90 * (r - 0.3) * (r - 0.6) * (r - 0.9))
    ),
    "n * (a + 10 * sqrt((r - 0.7)^2))": lambda a, n, r: n * (a + 10 * np.abs(r - 0.7)),
    "n^2 * (1.5 - r) + a * 2^(n * r)": lambda a, n, r: n**2 * (1.5 - r) + a * 2 ** (n * r),
    "a * n - 3 * exp(-200 * (r - 0.8)^2) + r^n": lambda a, n, r: a * n - 3 * np.exp(-200 * (r - 0.8) ** 2) + r**n,
}
RANGES = [(0.5, 0.999999), (0, 1), (0.2, 0.95), (0.9, 0.9999), (0.6, 0.6)]
FIXED = [1e-30, 1e-9, 0.01, 0.5, 0.5, 0.9, 0.9, 0.999, 0.999999999999, 1]


def random_instance(seed, *, fixed):
    generator = np.random.default_rng(seed)

    def pick(options):
        return options[generator.integers(len(options))]

    size = int(generator.integers(1, 6 if fixed else 4))
    subsystems = []
    for _ in range(size):
        low, high = pick(RANGES)
        ranges = {"reliability": pick(FIXED)} if fixed else {"min_reliability": low, "max_reliability": high}
        counts = {"min_count": pick([0, 1, 1]), "max_count": int(generator.integers(2, 5 if fixed else 4))}
        subsystems.append(ranges | counts | {"constants": {"a": pick([1, 1, 1.3, 2.5])}})
    scale = pick([-30, 0, 0, 12])
    texts = [pick(list(FORMULAS)) for _ in range(generator.integers(1, 4))]
    limits = {}
    for number, text in enumerate(texts):  # About what a random design uses, so that the limits bind.
        used = 0.0
        for subsystem in subsystems:
            low, high = (
                subsystem.get(key, subsystem.get("reliability")) for key in ("min_reliability", "max_reliability")
            )
            used += FORMULAS[text](subsystem["constants"]["a"], generator.uniform(1, 2.5), generator.uniform(low, high))
        limits[f"use{number}"] = Decimal(f"{used + 0.001234:.6f}").scaleb(scale)
    usage = {name: f"1e{scale} * ({text})" for name, text in zip(limits, texts, strict=True)}
    data = {"subsystems": subsystems, "usage": usage, "limits": limits, "structure": pick(STRUCTURES[size])}
    return mpmodels.load({"kind": "reliability-redundancy", **data})


def samples(problem, points):
    """The feasible designs of a grid: their counts, their reliabilities, and their odds against."""
    choices = [
        np.array(list(itertools.product(s.counts, np.unique(np.linspace(*s.reliabilities, points)))))
        for s in problem.subsystems
    ]
    picks = np.indices([len(each) for each in choices]).reshape(len(choices), -1)
    counts, reliabilities = np.array([each[pick] for each, pick in zip(choices, picks, strict=True)]).T
    constants = np.array([float(subsystem.constants["a"]) for subsystem in problem.subsystems])
    fits = np.ones(len(counts), bool)
    for name, text in problem.usage.items():
        scale, _, formula = text.partition(" * ")
        total = float(scale) * FORMULAS[formula[1:-1]](constants, counts, reliabilities).sum(axis=1)
        fits &= total <= float(problem.limits[name])
    counts, reliabilities = counts[fits], reliabilities[fits]
    distinct, places = np.unique(reliabilities, return_inverse=True)
    failing = np.array([float(1 - Decimal(repr(r))) for r in distinct.tolist()])[places].reshape(counts.shape)
    failure = failing**counts
    success = reliabilities * sum(failing**k * (k < counts) for k in range(5))
    sides = [np.zeros(len(counts)), np.zeros(len(counts))]
    for state in itertools.product((False, True), repeat=len(choices)):
        sides[_works(problem, state)] += np.where(state, success, failure).prod(axis=1)
    can_work = sides[1] > 0
    return counts[can_work], reliabilities[can_work], sides[0][can_work] / sides[1][can_work]


def _works(problem, state):
    working = {subsystem.id for subsystem, works in zip(problem.subsystems, state, strict=True) if works}
    if problem.structure is None:
        return all(state)
    if problem.structure.paths:
        return any(map(working.issuperset, problem.structure.paths))
    return not any(map(working.isdisjoint, problem.structure.cuts))


def one_subsystem(formula, limit=100, **fields):
    subsystem = {"max_count": 3, "min_reliability": 0.5, "max_reliability": 0.99} | fields
    return {
        "kind": "reliability-redundancy",
        "subsystems": [subsystem],
        "usage": {"cost": formula},
        "limits": {"cost": limit},
    }
