"""The paper's method with one change: every individual of the first population is feasible."""

from typing import Any
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo

from benchmarks.harness.job import Report
from benchmarks.solvers import gaoc
from pyomo_gaoc.fitness.individuals import Individual
from pyomo_gaoc.plan.context import Context
from pyomo_gaoc.search import paper
from pyomo_gaoc.search.paper import PaperOperators
from pyomo_gaoc.search.relaxation import Relaxation


class FeasibleStart(PaperOperators):
    def __init__(self, context: Context, random: np.random.Generator) -> None:
        super().__init__(context, random)
        self._relaxation = Relaxation(context.conditions, context.effort, random)

    def create(self) -> Individual:
        """The follower's optimal basis at a random vertex of the relaxation."""
        conditions = self.context.conditions
        vertex = self._relaxation.vertex(self.random.normal(size=conditions.program.width))
        answer = self.context.followers.respond(vertex[conditions.problem.primal])
        # The random families have no ties, so the basic columns are those with no reduced cost.
        basic = np.argsort(answer.multipliers)[: len(self.form.matrix)]
        return self.evaluate(self.form.factorise(basic))


def solve(model: pyo.ConcreteModel, report: Report, **options: Any) -> None:
    with patch.object(paper, "PaperOperators", FeasibleStart):
        gaoc.solve(model, report, method="paper", **options)
