"""Random changes to a certificate, and the test that none makes the checker accept a false claim."""

import copy
import json
from decimal import Decimal

import numpy as np

import mpmodels
from mpmodels import kinds
from mpmodels.core.fronts import no_worse


def places(data):
    """Every container in the data, with each of its keys."""
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def damage(data, draw):
    container, key = draw.choice(list(places(data)))
    value = container[key]
    if isinstance(value, int) and not isinstance(value, bool):
        container[key] = draw.choice([value + 1, value - 1, 0, 2 * value])
    elif isinstance(value, Decimal):
        container[key] = value * Decimal(draw.choice(["0", "0.5", "0.999999", "1.5"]))
    else:
        del container[key]


def mutated(data, draw):
    """Makes the claim doubtful in one way, and then may tamper with the proof, as if to hide that."""
    data = copy.deepcopy(data)
    kind, solutions = kinds.of(mpmodels.load(data["instance"])), data["solutions"]
    choice = draw.random()
    if choice < 0.3 and solutions:
        del solutions[draw.randrange(len(solutions))]
    elif choice < 0.6:
        row = kind.random_rows(np.random.default_rng(draw.randrange(2**32)), 1)[0]
        at = draw.randrange(len(solutions) + 1)
        solutions[at : at + draw.randrange(2)] = [{"design": json.loads(json.dumps(kind.decode(row)))}]
    else:
        numbers = [(c, k) for c, k in places(data["instance"]) if k in ("cost", "budget", "max_count", "length")]
        container, key = draw.choice([(c, k) for c, k in numbers if not isinstance(c[k], str | dict)])
        container[key] = draw.choice([0, container[key] + 1, container[key] * 2])
    for solution in solutions:
        solution["values"] = {}  # A stated value would give the change away.
    for _ in range(draw.choice([0, 0, 1, 3])):
        if data["proof"]:
            damage(data["proof"], draw)
    return data


def assert_no_false_claim_is_accepted(data, checked, draw, trials=12):
    assert checked(data).valid
    for _ in range(trials):
        changed = mutated(data, draw)
        try:
            if not checked(changed).valid:
                continue
        except mpmodels.InputError:
            continue
        problem = mpmodels.load(changed["instance"])
        kind = kinds.of(problem)
        claimed = [kind.assess(kind.read_design(solution["design"])) for solution in changed["solutions"]]
        assert all(assessment.reason is None for assessment in claimed)
        losses = [assessment.losses(kind.objectives) for assessment in claimed]
        truth = [
            kind.assess(s.design).losses(kind.objectives)
            for s in mpmodels.solve(problem, method="enumeration").solutions
        ]
        assert all(any(no_worse(own, point, 2e-9) for own in losses) for point in truth)
        assert all(any(no_worse(own, point, 4e-9) for point in truth) for own in losses)
