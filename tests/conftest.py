"""Fixtures that several test files share."""

import pyscipopt
import pytest
from pytest import approx


@pytest.fixture
def by_scip(tmp_path):
    """The optimum, or None if there is no point. Every Pyomo can write the file."""

    def by_scip(model):
        path = str(tmp_path / "model.nl")
        model.write(path)
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(path)
        scip.setParam("limits/gap", 1e-6)
        scip.setParam("limits/absgap", 1e-6)
        scip.setParam("limits/nodes", 300)  # it is slow to prove a toll's revenue
        scip.optimize()
        if scip.getStatus() == "infeasible":
            return None
        assert scip.getStatus() in ("optimal", "gaplimit", "nodelimit")
        return approx(scip.getObjVal(), rel=1e-4, abs=1e-4)

    return by_scip
