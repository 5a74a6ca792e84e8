"""The order of the tests, and the fixtures that several files share."""

import pyscipopt
import pytest
from pytest import approx

from pyomo_gaoc.backends.compiled import loading

# Some test of each of these waits for the kernels, so the others run while those are compiled.
NEED_KERNELS = (
    *("benchmark_models", "binary_leaders", "compiling", "differential", "docs", "evaluators"),
    *(
        "integer_followers",
        "integer_programs",
        "log",
        "mip",
        "options",
        "paper",
        "plugin",
        "robustness",
    ),
    *("search", "shortcuts", "supervision", "tableau", "workers"),
)


def pytest_sessionstart(session):
    if not hasattr(session.config, "workerinput"):
        loading._loader.advance()


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem.removeprefix("test_") in NEED_KERNELS)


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
