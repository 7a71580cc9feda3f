import os
import re
import signal

import pytest

# The tests are of compiled kernels, so each is compiled at its first call.
os.environ.setdefault("MPMODELS_COMPILE", "1")


def pytest_configure():
    """A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C would then crash or never end."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def optimum_of_file():
    """Reads an exported model with its own solver, or with GLPK, and gives its optimum, or None if it is infeasible."""

    def by_highs(path):
        import highspy

        solver = highspy.Highs()
        solver.silent()
        assert solver.readModel(str(path)) != highspy.HighsStatus.kError
        solver.setOptionValue("mip_rel_gap", 0)
        solver.setOptionValue("mip_abs_gap", 0)
        solver.run()
        return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

    def by_cpsat(path):
        from ortools.sat import cp_model_pb2
        from ortools.sat.python import cp_model

        text = (
            str(cp_model_pb2.CpModelProto.FromString(path.read_bytes())) if path.suffix == ".pb" else path.read_text()
        )
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        assert model.proto.parse_text_format(text)
        solver.parameters.absolute_gap_limit = 1e-12
        return solver.objective_value if solver.solve(model) == cp_model.OPTIMAL else None

    def by_glpk(path):
        import swiglpk as glpk

        glpk.glp_term_out(glpk.GLP_OFF)
        problem, settings = glpk.glp_create_prob(), glpk.glp_iocp()
        if path.suffix == ".lp":
            assert glpk.glp_read_lp(problem, None, str(path)) == 0
        else:
            assert glpk.glp_read_mps(problem, glpk.GLP_MPS_FILE, None, str(path)) == 0
        glpk.glp_init_iocp(settings)
        settings.presolve = glpk.GLP_ON
        glpk.glp_intopt(problem, settings)
        return glpk.glp_mip_obj_val(problem) if glpk.glp_mip_status(problem) == glpk.GLP_OPT else None

    def optimum(path, glpk=False):
        found = (by_glpk if glpk else by_highs if path.suffix in (".lp", ".mps") else by_cpsat)(path)
        scaled = re.search(rb"multiplied by (1e\d+)", re.sub(rb"\n[*\\] ", b"", path.read_bytes()))
        return found / float(scaled[1]) if scaled and found else found

    return optimum
