"""LP files as solvers write them, held against SCIP's reading of the same model."""

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
from pyomo.repn import generate_standard_repn

from pyomo_gaoc import read_mibs

# The first two are as Gurobi 14 and CPLEX 22 wrote one model, and the third is PuLP 3.3's.
WRITTEN = {
    "gurobi": r"""\ Model m
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  x(1,2) + 2 e1 + 3 inflow + 4 x#3 + 5 a.b + 6 x_'a' - b + 0 unused
   + 0 spare + 7 Constant
Subject To
 cap: x(1,2) + e1 + inflow + x#3 + a.b + x_'a' - 2.5 b <= 12
 r1: x(1,2) - k >= -1e-05
 rng: x(1,2) + k + Rgrng = 4
 empty: <= 1
Lazy Constraints
 R4: e1 + k <= 9
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 x(1,2) <= 5
 e1 <= 6
 inflow <= 7
 x#3 <= 8
 a.b <= 9
 x_'a' <= 10
 unused free
 k >= -3
 Rgrng <= 3
 Constant = 1
Binaries
 b spare
Generals
 k
End
""",
    "cplex": r"""\ENCODING=ISO-8859-1
\Problem name: plain.mps

Minimize
 OBJ: x(1,2)#0 + 2 _e1#1 + 3 inflow#2 + 4 x#3#3 + 5 a.b#4 + 6 x_'a'#5 - b#6
      + 0 unused#7 + 0 spare#9 + 7
Subject To
 cap#0:    x(1,2)#0 + _e1#1 + inflow#2 + x#3#3 + a.b#4 + x_'a'#5 - 2.5 b#6
           <= 12
 r1#1:     x(1,2)#0 - k#8 >= -0.00001
 rng#2:    x(1,2)#0 + k#8 + Rgrng#10  = 4
 _empty#3: <= 1
Lazy Constraints
 R4: _e1#1 + k#8 <= 9
Bounds
 0 <= x(1,2)#0 <= 5
 0 <= _e1#1 <= 6
 0 <= inflow#2 <= 7
 0 <= x#3#3 <= 8
 0 <= a.b#4 <= 9
 0 <= x_'a'#5 <= 10
 0 <= b#6 <= 1
      unused#7 Free
      k#8 >= -3
 0 <= spare#9 <= 1
 0 <= Rgrng#10 <= 3
Binaries
 b#6  spare#9
Generals
 k#8
End
""",
    "pulp": r"""\* p *\
Maximize
OBJ: - b + x_('New_York',_1) + x_('b_c',__2)
Subject To
_C1: - 2 b + f = 1
cap_1: - f + x_('New_York',_1) + x_('b_c',__2) <= 4
Bounds
 f free
 x_('New_York',_1) <= 5
 x_('b_c',__2) <= 5
Binaries
b
End
""",
}
NAMES = [
    *("x[New-York]", "x[-1]", "x[a,b]", "x[1e-05,+2]", "x[a/b,c*d]", "x[a[1]]", "x[(0,5]]"),
    *("x[<5]", "x[a=b]", "x[a^2]", "x[1][2]", "x[Zürich]", "x[1990\N{EN DASH}1999]", "x(-1)"),
    *("x_{t-1}", "x((0,5))", "e", "e1", "E2x", "inflow", "nano", "free_x", "bin[1]", "gen(1)"),
    *("x#3", "a.b", "cost/unit", "x'", "~r_1", "Δx", "cost_€", "变量", "area_m²", "exp(1)"),
]


def ours(path, follower=0):
    """Read the sense, costs, columns and rows. The follower's column must be continuous."""
    path.with_suffix(".aux").write_text(f"N 1 M 0 LC {follower} LO 1")
    model = read_mibs(path)
    variables = {**model.follower.y, **model.leader.x}

    def terms(expression):
        linear = generate_standard_repn(expression)
        pairs = zip(linear.linear_vars, linear.linear_coefs, strict=True)
        return {variable.index(): value for variable, value in pairs}

    columns = {name: (*each.bounds, each.is_integer()) for name, each in variables.items()}
    rows = {name: (row.lb, terms(row.body), row.ub) for name, row in model.leader.rows.items()}
    return model.leader.cost.sense == pyo.maximize, terms(model.leader.cost.expr), columns, rows


def scips(model):
    def finite(value):
        return None if model.isInfinity(abs(value)) else value

    costs = {each.name: each.getObj() for each in model.getVars() if each.getObj()}
    columns = {
        each.name: (
            finite(each.getLbOriginal()),
            finite(each.getUbOriginal()),
            each.vtype() != "CONTINUOUS",
        )
        for each in model.getVars()
    }
    rows = {
        row.name: (finite(model.getLhs(row)), model.getValsLinear(row), finite(model.getRhs(row)))
        for row in model.getConss()
    }
    return model.getObjectiveSense() == "maximize", costs, columns, rows


def read_by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    return scips(model)


def scip_model(names):
    model = pyscipopt.Model()
    model.hideOutput()
    x = [model.addVar(name, lb=-k, ub=k + 1, obj=k + 0.5) for k, name in enumerate(names)]
    on = model.addVar("on", "B")
    count = model.addVar("count", "I", lb=-3)
    model.addVar("unused", lb=None)
    model.addCons(pyscipopt.quicksum(x) - 2.5 * on <= 12, "cap")
    model.addCons(x[0] - count >= -1e-5, "floor")
    model.addCons(x[1] + 1e9 * count == 4, "link")
    model.setMaximize()
    return model


@pytest.mark.parametrize("writer", WRITTEN)
def test_a_file_is_read_as_scip_reads_it(tmp_path, writer):
    (path := tmp_path / "m.lp").write_text(WRITTEN[writer])
    assert ours(path, follower=1) == read_by_scip(path)


def test_any_name_that_scip_writes_comes_back(tmp_path):
    model = scip_model(NAMES)
    for name in ("cap[New-York]", "r-1", "1st", "c<1", "gen-1", "bounds"):
        model.addCons(model.getVars()[0] + model.getVars()[1] <= 7, name)
    model.writeProblem(str(tmp_path / "m.lp"), verbose=False)
    assert ours(tmp_path / "m.lp") == scips(model)


def test_a_file_that_highs_wrote(tmp_path):
    model = scip_model(["x", "y_1", "z.a"])
    model.writeProblem(str(tmp_path / "m.mps"), verbose=False)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.mps"))
    highs.writeModel(str(tmp_path / "m.lp"))
    assert ours(tmp_path / "m.lp") == scips(model)


@pytest.mark.parametrize("bound", ["0 <= x <= 5", "x free", "-2 <= x", "x = 1", "x <= 0"])
def test_a_binary_stays_within_zero_and_one(tmp_path, bound):
    lp = f"Minimize\n y - 2 x\nSubject To\n f: y - x >= 0\nBounds\n {bound}\nBinaries\n x\nEnd\n"
    (path := tmp_path / "m.lp").write_text(lp)
    assert ours(path) == read_by_scip(path)
