"""The facts about a problem that decide which mechanisms apply. Each is computed once, if asked."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..backends.ipopt import is_installed
from ..backends.tableau import suits_tableau, tableau_shape
from ..expressions.curvature import is_convex
from ..expressions.function import Function
from ..fitness.choice import is_convex_program
from ..numerics.arrays import Array, Sparse
from ..numerics.lattice import Lattice, least_step
from ..problem.bilevel import Bilevel
from ..problem.charges import Charges, find_charges
from ..problem.integers import binaries
from ..reductions.conditions import Conditions
from ..reductions.decomposition import Decomposition
from ..reductions.designs import list_designs
from ..reductions.exposure import is_equality, is_exposed
from ..reductions.flips import Flips, find_flips
from ..reductions.opposition import opposition

# Links
MOST_CORNERS = 300  # of a simplex around the linking x
INTEGERS_PER_LINK = 4  # of the followers, at least, where the links count as few
MOST_BOXED = 5  # entries of x; the boxes that are needed grow exponentially with them

# Parts and pairs
FEWEST_OF_MANY_PARTS = 8  # with fewer, branching on pairs is as quick as on boxes
MOST_SIDES_OF_A_SMALL_PART = 200  # its algebra is dense
FEWEST_OF_MANY_PAIRS = 300  # below this, bases are cheap enough
FEWEST_OF_MANY_CHOICES = 60  # pairs and integers; a problem with fewer is left to the provers
MOST_PRICES_IN_PARTS = 100_000  # the pool has a number for each price, in each entry of each part

# The compiled dives
SMALL_DIVING_ENTRIES = 400_000  # children cost no pass over the tableau, so it may be large
MOST_DIVING_ENTRIES = 500_000  # beyond this, one node would take a good part of a second

# SCIP
MOST_MIP_ENTRIES = 300_000  # beyond this, one of its steps can outlast a time limit by far
MOST_SIDES_OF_A_MIP_PART = 15_000  # beyond this, its nodes are too slow to gain on the search
DENSE_COLUMN = 8  # entries in a column of y, on average ...
DENSE_SHARE = 0.02  # ... and as a share of the followers' sides


class Structure:
    def __init__(
        self, problem: Bilevel, is_vouched_convex: bool = False, is_subproblem: bool = False
    ) -> None:
        self.is_subproblem = is_subproblem
        self.problem = problem
        self.is_vouched_convex = is_vouched_convex

    @staticmethod
    def of(conditions: Conditions, is_vouched_convex: bool = False) -> "Structure":
        structure = Structure(conditions.problem, is_vouched_convex)
        structure.conditions = conditions
        return structure

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self.problem)

    # The followers

    @cached_property
    def continuous_followers(self) -> bool:
        """Whether all y are continuous, so that multipliers can prove the answers optimal."""
        return not self.integer_followers

    @cached_property
    def integer_followers(self) -> bool:
        return len(self.problem.integer_y) > 0

    @cached_property
    def only_integer_parts(self) -> bool:
        sides = self.conditions.sides
        return bool(sides.column_in_integer_part.all())

    @cached_property
    def some_continuous_part(self) -> bool:
        return not self.only_integer_parts

    @cached_property
    def constant_answers(self) -> bool:
        """Whether no continuous y of an integer part has a continuous x in its part's rows."""
        sides = self.conditions.sides
        is_mixed = np.bincount(
            sides.column_part, ~self.problem.is_integer[self.problem.y], sides.parts
        )
        return not (sides.is_integer_part * is_mixed * (self.in_rows @ self.is_free)).any()

    @cached_property
    def linear_followers(self) -> bool:
        return self.problem.followers.hessian is None

    @cached_property
    def constant_costs(self) -> bool:
        return self.problem.followers.has_constant_gradient

    @cached_property
    def has_pairs(self) -> bool:
        return self.conditions.sides.pairs > 0

    @cached_property
    def many_pairs(self) -> bool:
        return self.conditions.sides.pairs >= FEWEST_OF_MANY_PAIRS

    @cached_property
    def several_parts(self) -> bool:
        return self.conditions.sides.parts > 1

    @cached_property
    def many_small_parts(self) -> bool:
        is_small = self._sides_of_largest_part <= MOST_SIDES_OF_A_SMALL_PART
        return is_small and self.conditions.sides.parts >= FEWEST_OF_MANY_PARTS

    # The leader

    @cached_property
    def has_x(self) -> bool:
        return self.problem.x_count > 0

    @cached_property
    def no_integers(self) -> bool:
        return not self.has_integers

    @cached_property
    def continuous_x(self) -> bool:
        return not len(self.problem.integer_x)

    @cached_property
    def has_integers(self) -> bool:
        return len(self.problem.integer) > 0

    @cached_property
    def linear_objective(self) -> bool:
        """Whether the objective is linear once strong duality has removed what products it can."""
        return self.conditions.program.objective.is_linear

    @cached_property
    def objective_lattice(self) -> Lattice:
        """The values that a linear objective on integers can take."""
        objective = self.problem.objective
        if not objective.is_linear or self.problem.uses_duals():
            return Lattice()
        return Lattice(objective.constant, least_step(objective.linear, self.problem.is_integer))

    @cached_property
    def at_most_quadratic(self) -> bool:
        """Whether the leader's constraints are linear, and its objective at most quadratic."""
        program = self.conditions.program
        return not (program.constraints or program.objective.terms)

    @cached_property
    def convex_leader(self) -> bool:
        conditions = self.conditions
        bounds = (conditions.lower, conditions.upper)
        return is_convex_program(conditions.program, *bounds, self.is_vouched_convex)

    @cached_property
    def nonconvex_leader(self) -> bool:
        """Whether the leader is not known to be convex, and Ipopt can have its derivatives."""
        has_call = any(each.has_call() for each in self.conditions.program.functions)
        return not (self.convex_leader or has_call) and is_installed()

    @cached_property
    def stated_objective(self) -> Function:
        """The objective on (x, y, m), as it is stated if that keeps the multipliers out of it."""
        if self.problem.uses_duals():
            return self.conditions.program.objective
        return self.problem.objective.after(self.conditions.to_columns)

    @cached_property
    def linear_in_answers(self) -> bool:
        """Whether every product in the leader's objective has a factor in x."""
        objective = self.stated_objective
        if objective.terms or self.conditions.program.constraints:
            return False
        answers = slice(self.problem.x_count, None)
        return objective.hessian is None or not objective.hessian[answers, answers].count_nonzero()

    @cached_property
    def prices_times_amounts(self) -> bool:
        """Whether the leader is linear, but for products of x and y in its objective."""
        problem = self.problem
        if problem.constraints or problem.objective.terms or problem.uses_duals():
            return False
        hessian = problem.objective.hessian
        return hessian is None or hessian.nnz == 2 * hessian[problem.y, problem.x].nnz

    @cached_property
    def no_rows_on_y(self) -> bool:
        return not is_exposed(self.problem).any()

    @cached_property
    def separate_multipliers(self) -> bool:
        """Whether the multipliers are no columns of the leader's program."""
        return not self.conditions.has_multipliers

    @cached_property
    def opposition(self) -> Array | None:
        return opposition(self.problem, self.conditions.sides)

    @cached_property
    def opposite_objectives(self) -> bool:
        """Whether the leader cares for y only to raise a weighted sum of the parts' costs."""
        return self.opposition is not None

    @cached_property
    def only_payments_matter(self) -> bool:
        """Whether the leader cares for y only through what the parts pay."""
        return self.opposite_objectives and self.no_rows_on_y

    # The links between them

    @cached_property
    def linking(self) -> Array:
        """Which entries of x the followers see."""
        return self.problem.linking()

    @cached_property
    def links(self) -> Array:
        """The indices of the entries of x that the followers see."""
        return np.flatnonzero(self.linking)

    @cached_property
    def is_free(self) -> Array:
        """Which entries of x are continuous, and not fixed."""
        return self.problem.is_free[self.problem.x]

    @cached_property
    def in_costs(self) -> Sparse:
        """A matrix that is positive where a part has an entry of x in its costs."""
        return self._by_part(self.problem.followers.cost_slope, self.conditions.sides.column_part)

    @cached_property
    def in_rows(self) -> Sparse:
        """A matrix that is positive where a part has an entry of x in its rows."""
        return self._by_part(self.conditions.sides.on_x, self.conditions.sides.part)

    @cached_property
    def in_parts(self) -> Sparse:
        """A matrix that is positive where a part has an entry of x in its costs or its rows."""
        return self.in_costs + self.in_rows

    @cached_property
    def charges(self) -> Charges:
        return find_charges(self.problem)

    @cached_property
    def free_x_in_costs(self) -> bool:
        return bool(self.is_free[self.problem.followers.cost_slope.indices].any())

    @cached_property
    def free_x_in_rows(self) -> bool:
        return bool(self.is_free[self.conditions.sides.on_x.indices].any())

    @cached_property
    def leader_moves_multipliers(self) -> bool:
        return self.free_x_in_costs or self.problem.uses_duals()

    @cached_property
    def x_in_rows(self) -> bool:
        return self.conditions.sides.on_x.nnz > 0

    @cached_property
    def x_only_in_costs(self) -> bool:
        return self.problem.followers.cost_slope.nnz > 0 and not self.x_in_rows

    @cached_property
    def some_part_sees_no_free_x(self) -> bool:
        """Whether some part with a pair sees no free x, so that branching can fix all it sees."""
        if not self.several_parts:
            return self.has_pairs and not (self.linking & self.is_free).any()
        sides = self.conditions.sides
        free_entries = self.in_parts @ self.is_free
        return bool((free_entries[sides.part[sides.of_pairs]] == 0).any())

    @cached_property
    def integer_links(self) -> bool:
        """Whether the followers see only bounded integers, which no flips enumerate already."""
        problem = self.problem
        widths = (problem.upper - problem.lower)[self.links]
        is_bounded_integer = np.isfinite(widths) & problem.is_integer[self.links]
        return bool(widths.any() and is_bounded_integer.all()) and not self.binaries_take_away

    @cached_property
    def few_links(self) -> bool:
        """Whether the links are few beside the followers' integers."""
        return INTEGERS_PER_LINK * len(self.links) <= len(self.problem.integer_y)

    @cached_property
    def designs(self) -> Array | None:
        """The values of the linking x that the leader's rows may allow, unless they are many."""
        return list_designs(self.conditions, self.links)

    @cached_property
    def links_fit_a_simplex(self) -> bool:
        """Whether the linking x are not many, and have lower bounds."""
        lower = self.problem.lower[self.links]
        return 0 < len(lower) <= MOST_CORNERS and bool(np.isfinite(lower).all())

    @cached_property
    def boxed_columns(self) -> Array:
        """The entries of x that the followers see, that are in a product, or that are integer."""
        problem = self.problem
        is_boxed = self.linking | problem.is_integer[problem.x]
        if (hessian := self.stated_objective.hessian) is not None:
            is_boxed[hessian[problem.x].nonzero()[0]] = True
        return np.flatnonzero(is_boxed)

    @cached_property
    def few_x_to_box(self) -> bool:
        if len(self.links) > MOST_BOXED:
            return False
        columns = self.boxed_columns
        return len(columns) <= MOST_BOXED and not self._is_binary[columns].all()

    @cached_property
    def few_prices(self) -> bool:
        """Whether the entries of x to branch on are few and bounded."""
        problem = self.problem
        widths = (problem.upper - problem.lower)[self.boxed_columns]
        return len(widths) <= MOST_BOXED and bool(np.isfinite(widths).all())

    @cached_property
    def many_prices(self) -> bool:
        return len(np.unique(self.problem.followers.cost_slope.indices)) > MOST_BOXED

    @cached_property
    def convex_at_fixed_prices(self) -> bool:
        return self._is_convex_without(self.boxed_columns)

    @cached_property
    def convex_at_fixed_links(self) -> bool:
        return self._is_convex_without(self.links)

    @cached_property
    def few_x_in_all(self) -> bool:
        """Whether x has few entries, which are bounded, and the leader has no equality."""
        problem = self.problem
        if not 0 < problem.x_count <= MOST_BOXED or is_equality(problem).any():
            return False
        return bool(np.isfinite((problem.upper - problem.lower)[problem.x]).all())

    @cached_property
    def flips(self) -> Flips | None:
        if self.no_integers or self.integer_followers:
            return None
        return find_flips(self.conditions)

    @cached_property
    def binaries_take_away(self) -> bool:
        """Whether the followers see only binaries, most of which take something from them."""
        return self.flips is not None

    @cached_property
    def decomposition(self) -> Decomposition:
        return Decomposition(self.problem, self.conditions.sides)

    @cached_property
    def separable(self) -> bool:
        """Whether the problem falls into subproblems that nothing joins."""
        return not self.is_subproblem and self.several_parts and self.decomposition.count > 1

    # Sizes

    @cached_property
    def many_choices(self) -> bool:
        return self.conditions.sides.pairs + len(self.problem.integer) > FEWEST_OF_MANY_CHOICES

    @cached_property
    def fits_pool(self) -> bool:
        return self.conditions.sides.parts * self.problem.x_count <= MOST_PRICES_IN_PARTS

    @cached_property
    def fits_tableau(self) -> bool:
        program = self.conditions.program
        is_small = math.prod(tableau_shape(program)) <= MOST_DIVING_ENTRIES
        return is_small and suits_tableau(program.matrix, SMALL_DIVING_ENTRIES)

    @cached_property
    def fits_tableau_with_or_without_y(self) -> bool:
        if self.fits_tableau:
            return True
        rows = self.problem.rows.matrix[:, self.problem.x]
        entries = (rows.shape[0] + self.problem.x_count) * self.problem.x_count
        return self.only_payments_matter and entries <= SMALL_DIVING_ENTRIES

    @cached_property
    def fits_scip(self) -> bool:
        entries = self.conditions.program.matrix.nnz + self.conditions.sides.on_y.nnz
        return (
            entries <= MOST_MIP_ENTRIES and self._sides_of_largest_part <= MOST_SIDES_OF_A_MIP_PART
        )

    @cached_property
    def sparse_or_integer(self) -> bool:
        """Whether a MIP solver's cuts and presolve have anything to feed on."""
        on_y = self.conditions.sides.on_y
        densest = self.problem.y_count * max(DENSE_COLUMN, DENSE_SHARE * on_y.shape[0])
        return self.has_integers or on_y.nnz <= densest

    @cached_property
    def beyond_plain_pivots(self) -> bool:
        """Whether the problem is sparse, integer or nonconvex. Otherwise pivots are the fastest."""
        return self.sparse_or_integer or not self.convex_leader

    @cached_property
    def _is_binary(self) -> Array:
        problem = self.problem
        return binaries(problem.lower, problem.upper, problem.integer)[problem.x]

    @cached_property
    def _sides_of_largest_part(self) -> int:
        return int(np.bincount(self.conditions.sides.part).max(initial=0))

    def _is_convex_without(self, columns: Array) -> bool:
        """Tell whether the objective is convex but for these columns' products, with no dual."""
        problem = self.problem
        if problem.uses_duals():
            return False
        objective = problem.objective
        if objective.hessian is not None:
            is_left = np.ones(problem.primal_count)
            is_left[columns] = 0.0
            left = sparse.diags_array(is_left)
            objective = replace(objective, hessian=(left @ objective.hessian @ left).tocsr())
        return is_convex(objective, problem.lower, problem.upper)

    def _by_part(self, on_x: Sparse, part_of_row: Array) -> Sparse:
        entries = on_x.tocoo()
        places = (part_of_row[entries.row], entries.col)
        shape = (self.conditions.sides.parts, self.problem.x_count)
        return sparse.csr_array((np.abs(entries.data), places), shape=shape)
