"""The solver, the checker of certificates and the reference evaluator read every instance alike."""

import decimal
import json
import threading
from decimal import Decimal

import numpy as np
import pytest

import mpmodels
import validation
from mpmodels.core.limits import Limits
from mpmodels.io.instances import dumps
from tests.kinds.reliability_redundancy.instances import STRUCTURES, one_subsystem
from validation.certificates.checker.common import Rejected
from validation.certificates.checker.formulas import precision
from validation.certificates.checker.reliability_redundancy import CheckedSystem
from validation.reference import Infeasible, Marginal, Unaffordable
from validation.reference import reliability_redundancy as reference

pytestmark = pytest.mark.filterwarnings("ignore::mpmodels.core.warnings.InputWarning")

NAMES = ["lambda", "e5", "inf", "nan", "None", "_", "α", "ﬁ", "fi", "²", "N", "max", "sum", "a.b", "x1"]
LITERALS = ["2", "0.1", "1.", ".5", "1e3", "1E-3", "007", "0"]  # Each is also the name of a constant.
NUMBERS = ["0", "-1", "0.1", "3", "1e-300", "1e18", "0." + "3" * 60]
TERMS = ["{a} * n", "{x} × n − {a}", "n^{x}", "{a} * r^n", "-{x}^2 · {a}", "n + exp(-2000)", "sqrt(n)^2", "0^n / 2"]
RELIABILITIES = ["0", "1e-200", "1e-9", "0.1", "0.9", "0.999999999999", "1"]


def odd_instance(generator):
    def pick(options):
        return options[generator.integers(len(options))]

    def formula():
        return pick(TERMS).format(a=pick(NAMES), x=pick(LITERALS[:4] + LITERALS[5:]))

    size = int(generator.integers(1, 4))
    subsystems = [
        {"min_count": pick([0, 1]), "max_count": 3, "constants": {pick(NAMES + LITERALS): Decimal(pick(NUMBERS))}}
        | pick([{"reliability": Decimal(pick(RELIABILITIES))}, {"min_reliability": 0, "max_reliability": 1}])
        | pick([{}, {}, {"usage": {"2": formula()}}])
        for _ in range(size)
    ]
    return mpmodels.load(
        {"kind": "reliability-redundancy", "subsystems": subsystems, "structure": pick(STRUCTURES[size])}
        | {"constants": {name: Decimal(pick(NUMBERS)) for name in NAMES + LITERALS}}
        | {"usage": {"2": formula(), "n": formula()}, "limits": {"2": Decimal(pick(["0", "0.3", "2", "4", "1e18"]))}}
    )


def checkers_values(problem, design):
    instance, design = (json.loads(text, parse_float=Decimal) for text in (dumps(problem), json.dumps(design)))
    try:
        with precision(4096):
            return CheckedSystem(instance, list(design), list(problem.limits)).evaluate(design)[0]
    except Rejected:
        return None


@pytest.mark.parametrize("seed", range(4))
def test_all_three_agree_on_every_design_s_feasibility_and_values(seed):
    """Constants are named like numbers and like Python's words, and totals lie on their limits or just over them."""
    generator, verdicts = np.random.default_rng(seed), []
    for _ in range(25):
        problem = odd_instance(generator)
        for _ in range(5):
            design = {
                s.id: {"count": int(generator.integers(4)), "reliability": float(generator.choice(RELIABILITIES))}
                | ({} if s.reliability is None else {"reliability": float(s.reliability)})
                for s in problem.subsystems
            }
            solver, checker = mpmodels.evaluate(problem, design), checkers_values(problem, design)
            verdicts.append(is_feasible := solver.status != "infeasible")
            assert is_feasible == (checker is not None), (dumps(problem), design)
            expected = pytest.approx(solver.values, rel=1e-10, abs=1e-300)
            assert not is_feasible or checker == expected
            try:
                values = reference.evaluate(problem, design, Limits())
                assert is_feasible and {name: float(value) for name, value in values.items()} == expected
            except Infeasible:
                assert not is_feasible
            except (Marginal, Unaffordable):
                pass
    assert 10 < sum(verdicts) < len(verdicts) - 10


def test_a_constant_named_like_a_number_does_not_replace_it(tmp_path):
    """The proof that 2 components are best at a cost of 4 each is offered where they cost 2, and "2" names 4."""
    path = tmp_path / "proof.json"
    mpmodels.solve(one_subsystem("4 * n", 8), certificate=path)
    data = json.loads(path.read_text())
    data["instance"] |= {"usage": {"cost": "2 * n"}, "constants": {"2": 4}}
    path.write_text(json.dumps(data))
    assert not validation.check(path).valid


def test_the_caller_s_decimal_context_changes_nothing():
    """With four digits, 1 - r would be rounded."""
    with decimal.localcontext(prec=4):
        result = mpmodels.evaluate(one_subsystem("n", max_reliability=0.9999), [2, 0.99123456789])
    assert result.values["unreliability"] == pytest.approx(0.00876543211**2, rel=1e-13)


def test_the_checker_and_the_solver_take_turns_with_arb_s_precision():
    """While the checker computes at its precision, an evaluation on another thread waits."""
    problem = mpmodels.load(one_subsystem("n"))
    other = threading.Thread(target=mpmodels.evaluate, args=(problem, [2, 0.9]))
    mpmodels.evaluate(problem, [2, 0.9])
    with precision(256):
        other.start()
        other.join(0.3)
        assert other.is_alive()
    other.join()
