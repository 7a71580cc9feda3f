"""Fault trees against enumeration: their probability, importance, minimal sets and bounds."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import mpmodels
from mpmodels import kinds
from mpmodels.core.limits import Limits
from mpmodels.systems.fault_trees.graph import RANKS
from mpmodels.systems.fault_trees.modules import Builder
from validation.reference.system import evaluate as reference

COHERENT = ["and", "or", "or", "and", "atleast"]
ANY = [*COHERENT, "not", "xor", "iff", "nand", "nor", "imply", "cardinality", "constant"]
MEANINGS = {
    "and": all,
    "or": any,
    "nand": lambda x: not all(x),
    "nor": lambda x: not any(x),
    "not": lambda x: not x[0],
    "xor": lambda x: sum(x) % 2 == 1,
    "iff": lambda x: (sum(x) + len(x)) % 2 == 0,
    "imply": lambda x: x[1] or not x[0],
    "atleast": lambda x: sum(x[1:]) >= x[0],
    "cardinality": lambda x: x[0] <= sum(x[2:]) <= x[1],
    "constant": lambda x: x[0] == 1,
}


def random_tree(seed, count=7):
    """Odd seeds give any connectives. Probabilities are of every magnitude, and gates share their arguments."""
    rng = random.Random(seed)
    chances = [0, 1, 0.5, 0.999999, *(float(f"{rng.random():.3f}e-{rng.choice([0, 1, 3, 12])}") for _ in range(20))]
    events = {f"e{number}": rng.choice(chances) for number in range(count)}
    gates = {}
    for number in range(rng.randint(1, 2 * count)):
        connective = rng.choice(ANY if seed % 2 else COHERENT)
        size = {"not": 1, "imply": 2, "constant": 0}.get(connective, rng.randint(2, 4))
        numbers = {"atleast": 1, "cardinality": 2, "constant": 1}.get(connective, 0)
        arguments = rng.choices([*events, *gates, *list(gates)[-3:]], k=size)
        gates[f"g{number}"] = [connective, *sorted(rng.randint(0, size or 1) for _ in range(numbers)), *arguments]
    used = {each for gate in gates.values() for each in gate}
    gates["top"] = [rng.choice(["and", "or"]), rng.choice([*events]), *(name for name in gates if name not in used)]
    return {"kind": "system", "fault_tree": {"gates": gates, "events": events}}


def fails(instance, occurred):
    values = {name: name in occurred for name in instance["fault_tree"]["events"]}
    for name, (connective, *arguments) in instance["fault_tree"]["gates"].items():
        values[name] = MEANINGS[connective]([values.get(each, each) for each in arguments])
    return values["top"]


def subsets(names):
    return [frozenset(each) for size in range(len(names) + 1) for each in itertools.combinations(names, size)]


def enumerated(instance, failing, **held):
    chances = {name: Fraction(str(chance)) for name, chance in (instance["fault_tree"]["events"] | held).items()}
    return sum(math.prod(q if name in state else 1 - q for name, q in chances.items()) for state in failing)


def close(value):
    return pytest.approx(float(value), rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_the_probability_and_the_importance_are_those_of_enumeration(seed):
    """The reference evaluator and the layered diagram, which the searches use, agree too."""
    instance = random_tree(seed, 6)
    failing = [state for state in subsets(instance["fault_tree"]["events"]) if fails(instance, state)]
    problem, total = mpmodels.load(instance), enumerated(instance, failing)
    result = mpmodels.evaluate(problem, details=True)
    assert (result.values["unreliability"], result.values["reliability"]) == (close(total), close(1 - total))
    for row in result.details["importance"]:
        for key, held in (("at_lowest", 1), ("at_highest", 0)):
            assert row[key] == close(1 - enumerated(instance, failing, **{row["element"]: held}))
    assert reference(problem, None, Limits())["unreliability"] == total
    system = kinds.of(problem).system
    chances = system.chances_of(np.zeros_like(system.counts))[:, 0]
    assert system.structure.diagram(Limits()).outcomes(chances)[1] == close(total)


@pytest.mark.parametrize("cuts", [True, False])
@pytest.mark.parametrize("seed", range(30))
def test_minimal_sets_are_those_of_enumeration_likeliest_first(seed, cuts):
    """Counting, listing and a limit on the order agree."""
    instance = random_tree(seed)
    problem, events = mpmodels.load(instance), instance["fault_tree"]["events"]
    enough = [each for each in subsets(events) if fails(instance, each if cuts else events.keys() - each) == cuts]
    minimal = [each for each in enough if not any(other < each for other in enough)]
    for order in (None, 1, 2):
        wanted = [each for each in minimal if len(each) <= (order or len(events))]
        result = mpmodels.minimal_vectors(problem, cuts=cuts, max_order=order)
        found = [frozenset(itertools.compress(result.elements, row != cuts)) for row in result.vectors]
        assert (set(found), len(found)) == (set(wanted), len(wanted))
        assert mpmodels.minimal_vectors(problem, cuts=cuts, max_order=order, count=True).count == len(wanted)
        chances = [math.prod(events[name] if cuts else 1 - events[name] for name in each) for each in found]
        assert all(later <= earlier * (1 + 1e-9) for earlier, later in itertools.pairwise(chances))


def test_diagrams_with_unknown_nodes_bound_the_probability():
    """At every cutoff and in both orders, with negations too; and some of the bounds do leave room."""
    doubts = 0
    for seed in range(60):
        problem = mpmodels.load(random_tree(seed, 10))
        system, exact = kinds.of(problem).system, mpmodels.evaluate(problem).values
        graph = system.structure.graph(Limits())
        top, negated = divmod(graph.top, 2)
        for rank, cutoff in itertools.product(RANKS, (0.3, 1e-2, 1e-6)):
            chances = np.zeros((1, len(graph.arguments), 3))
            chances[0, 0, 1] = 1
            chances[0, 1 : graph.events + 1, :2] = system.chances_of(np.zeros_like(system.counts))[:, 0, ::-1]
            Builder(graph, rank, 10**6, Limits()).modules(chances, cutoff)
            for name, terminal in (("reliability", negated), ("unreliability", 1 - negated)):
                least, unknown = chances[0, top, [terminal, 2]]
                assert least * (1 - 1e-12) <= exact[name] <= (least + unknown) * (1 + 1e-12)
            doubts += unknown > 0
    assert doubts > 30


def tangled(chance):
    """A hundred events in 300 random triples, for which no order gives a diagram that fits."""
    rng, events = random.Random(1), {f"e{number}": chance for number in range(100)}
    triples = sorted({tuple(sorted(rng.sample([*events], 3))) for _ in range(300)})
    gates = {f"g{number}": ["and", *triple] for number, triple in enumerate(triples)}
    return {"kind": "system", "fault_tree": {"gates": gates | {"top": ["or", *gates]}, "events": events}}, triples


def test_a_tree_whose_diagram_does_not_fit_is_bounded(monkeypatch):
    """The first two sums of inclusion and exclusion enclose the truth, and so must meet our bounds."""
    monkeypatch.setattr("mpmodels.systems.fault_trees.structure._works", lambda limits: [2**20])
    instance, triples = tangled(0.003)
    result = mpmodels.evaluate(instance)
    most = len(triples) * 0.003**3
    least = most - sum(0.003 ** len({*one, *other}) for one, other in itertools.combinations(triples, 2))
    low, high = result.bounds["unreliability"]
    assert (result.status, result.values["unreliability"]) == ("bounded", None)
    assert least / 2 < low <= most and least <= high < 0.01


def test_billions_of_cut_sets_are_counted():
    """Twenty trains of ten parts in series, of which all must fail."""
    trains = {f"t{train}": ["or", *(f"e{train}-{part}" for part in range(10))] for train in range(20)}
    events = {name: 0.01 for train in trains.values() for name in train[1:]}
    instance = {"kind": "system", "fault_tree": {"gates": trains | {"top": ["and", *trains]}, "events": events}}
    assert mpmodels.minimal_vectors(instance, cuts=True, count=True).count == 10**20


def test_any_system_with_two_states_has_cut_sets():
    """A bridge's are known. A part with three levels is refused."""
    parts = [{"id": name, "reliability": r} for name, r in zip("abcde", [0.9, 0.8, 0.7, 0.6, 0.5], strict=True)]
    bridge = {
        "kind": "system",
        "parts": parts,
        "structure": {"paths": [[*path] for path in ("ab", "cd", "aed", "ceb")]},
    }
    result = mpmodels.minimal_vectors(bridge, cuts=True)
    assert ["".join(itertools.compress("abcde", row == 0)) for row in result.vectors] == ["bd", "ac", "bce", "ade"]
    assert mpmodels.minimal_vectors(bridge, max_order=2).vectors.tolist() == [[1, 1, 0, 0, 0], [0, 0, 1, 1, 0]]
    parts[0] = {"id": "a", "performance": {0: 0.1, 1: 0.2, 2: 0.7}}
    with pytest.raises(mpmodels.InputError, match="'a' has more than two levels"):
        mpmodels.minimal_vectors(bridge)


@pytest.mark.parametrize("seed", range(16))
def test_the_best_upgrades_are_those_of_enumeration(seed):
    """With negations, an event that is made rarer may do harm."""
    instance, rng = random_tree(seed, 6), random.Random(seed)
    failing = [state for state in subsets(instance["fault_tree"]["events"]) if fails(instance, state)]
    events = [part.id for part in mpmodels.load(instance).all_parts[:3]]
    upgrades = {name: (rng.choice([0, 2**-4, 2**-30]), rng.randint(1, 3)) for name in events}
    parts = [
        {"id": name, "options": [{"id": "kept"}, {"id": "new", "reliability": f"{1 - chance:.30f}", "cost": cost}]}
        for name, (chance, cost) in upgrades.items()
    ]
    affordable = [each for each in subsets(events) if sum(upgrades[name][1] for name in each) <= 3]
    least = min(enumerated(instance, failing, **{name: upgrades[name][0] for name in each}) for each in affordable)
    result = mpmodels.solve(instance | {"parts": parts, "budget": 3}, method="branch-and-bound")
    assert result.status == ("optimal" if least < 1 else "infeasible")
    assert all(
        each.values["unreliability"] == pytest.approx(float(least), rel=1e-9, abs=0) for each in result.solutions
    )
