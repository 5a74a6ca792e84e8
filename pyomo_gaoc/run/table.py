"""Every mechanism, with the facts that it needs. A plan is the part that suits a problem."""

from collections.abc import Callable
from dataclasses import replace

from ..follower.integer.directions import Directions
from ..follower.integer.interdiction import Interdiction
from ..mip.ladders import ladder_rows
from ..mip.lattice import value_lattice
from ..mip.narrowing import narrow
from ..mip.networks import Network
from ..mip.vertices import Vertices
from ..numerics.effort import Effort
from ..plan.entries import Entry, Plan
from ..plan.structure import Structure as S
from ..problem.bilevel import Bilevel
from ..proof.answers.dive import EARLY_ANSWERS, QUICK_ANSWERS
from ..proof.answers.packing import find_packing
from ..proof.answers.programs import Values
from ..proof.answers.prover import AnswerProver
from ..proof.answers.rule import AnswerBranching
from ..proof.blind import BlindBranching
from ..proof.boxes.rule import BoxBranching
from ..proof.chains import ChainBranching
from ..proof.designs import DesignProver
from ..proof.dives import DiveBranching
from ..proof.fixed_parts import FixedParts
from ..proof.flips.branching import FlipBranching
from ..proof.integers import FractionBranching
from ..proof.mip import QUICK_ATTEMPT, MipProver
from ..proof.prices.prover import PriceProver
from ..proof.subproblems import Subproblems
from ..proof.ties import TiePairs, WorstAnswers
from ..proof.tree_prover import TreeProver
from ..proof.value_cut import ValueCut
from ..reductions.big_m import shrink_big_ms
from ..reductions.bounds import tighten_bounds
from ..reductions.composition import Reduction
from ..reductions.constant_parts import solve_constant_parts
from ..reductions.decided import hold_decided_bounds
from ..reductions.definitions import substitute_definitions
from ..reductions.dominance import hold_dominated_columns
from ..reductions.elimination import remove_constants
from ..reductions.fine_steps import with_fine_steps_lifted
from ..reductions.lifting import lifted
from ..reductions.magnification import magnified
from ..reductions.opposition import opposition
from ..search.alternation import Alternation
from ..search.answer_walk import AnswerWalk
from ..search.crossings import CrossCosts, CrossRows, SwapTies
from ..search.cutting_off import CutOffAnswers
from ..search.first_point import FirstPoint
from ..search.guided import GuidedSearch
from ..search.jumps import FollowLead, Scan, Shake, Soften, TowardsMate, TowardsVertex
from ..search.paper import PaperSearch
from ..search.penalty_path import PenaltyPath
from ..search.pricing import Pricing
from ..search.recombination import FreeDifferences, FreeParts, FreeTies
from ..search.relaxed_path import RelaxedPath
from ..search.scanning import Scanning


def _with_no_solve(reduce: Callable[[Bilevel], Reduction | None]) -> Callable:
    def reduce_at_no_effort(problem: Bilevel, effort: Effort) -> Reduction | None:
        return reduce(problem)

    return reduce_at_no_effort


CONTINUOUS = S.continuous_followers
INTEGER = S.integer_followers
ANSWER_DIVING = (
    INTEGER,
    S.only_integer_parts,
    S.constant_costs,
    S.constant_answers,
    S.linear_objective,
    S.at_most_quadratic,
    S.fits_tableau_with_or_without_y,
)
LINEAR = (CONTINUOUS, S.linear_followers)
SCIP = (CONTINUOUS, S.fits_scip)
RECOMBINING = (*SCIP, S.sparse_or_integer, S.at_most_quadratic, S.many_choices)
FLIPPING = (*LINEAR, S.binaries_take_away)
DIVING = (CONTINUOUS, S.has_pairs, S.at_most_quadratic, S.fits_tableau, S.convex_leader)
OPPOSING = (*LINEAR, S.only_payments_matter)
PRICING = (
    S.linear_followers,
    S.many_pairs,
    S.x_only_in_costs,
    S.continuous_x,
    S.prices_times_amounts,
)
HALVING = (S.linear_followers, S.x_only_in_costs, S.few_prices, S.convex_at_fixed_prices)
BOXING = (*LINEAR, S.many_small_parts, S.few_x_to_box, S.linear_in_answers)

# fmt: off
TABLE = Plan(
    # Corrections to the scaling. These and the reductions can use only facts that need no
    # optimality conditions.
    scalings=(
        Entry("big-Ms", shrink_big_ms, S.has_integers),
        Entry("slight costs", lifted),
        Entry("tiny flows", magnified),
        Entry("fine steps", with_fine_steps_lifted, INTEGER),
    ),
    # In this order. None changes the followers' optimal answers, or the duals that the leader uses.
    reductions=(
        Entry("definitions", _with_no_solve(substitute_definitions)),
        Entry("implied bounds", _with_no_solve(tighten_bounds)),
        Entry("constants", _with_no_solve(remove_constants)),
        Entry("decided bounds", _with_no_solve(hold_decided_bounds), CONTINUOUS),
        Entry("constant parts", solve_constant_parts, CONTINUOUS),
        Entry("dominated columns", _with_no_solve(hold_dominated_columns), INTEGER),
        Entry("constants", _with_no_solve(remove_constants)),
    ),
    # Of engines with equal claims, the first goes first.
    searches=(
        Entry("first point", FirstPoint),
        Entry("relaxed path", RelaxedPath, CONTINUOUS, S.has_pairs, S.nonconvex_leader),
        Entry("breeding", GuidedSearch),
        Entry("scanning", Scanning, S.few_x_in_all, S.many_pairs),
        Entry("alternation", Alternation, *OPPOSING, S.free_x_in_rows),
        Entry("pricing", Pricing, *PRICING, S.no_rows_on_y, S.fits_pool),
        Entry("answer walk", AnswerWalk, S.only_integer_parts, S.free_x_in_costs, S.many_prices),
        Entry("free ties", FreeTies, *RECOMBINING),
        Entry("free differences", FreeDifferences, *RECOMBINING),
        Entry("free parts", FreeParts, *RECOMBINING, S.several_parts),
    ),
    # Cheap steps to a neighbouring basis. A crossover takes one, and a climb takes them in turn.
    moves=(
        Entry("cross rows", CrossRows, CONTINUOUS, S.free_x_in_rows),
        Entry("cross costs", CrossCosts, CONTINUOUS, S.free_x_in_costs),
        Entry("swap ties", SwapTies, CONTINUOUS, S.leader_moves_multipliers),
    ),
    # Mutations. Each gets work in proportion to its recent successes.
    jumps=(
        Entry("cut off answers", CutOffAnswers, *FLIPPING),
        Entry("penalty path", PenaltyPath, *LINEAR, S.separate_multipliers, S.linear_objective,
              S.no_integers),
        Entry("soften", Soften, CONTINUOUS),
        Entry("towards mate", TowardsMate),
        Entry("towards vertex", TowardsVertex),
        Entry("shake", Shake, S.has_x),
        Entry("scan", Scan, S.has_x),
        Entry("follow lead", FollowLead),
    ),
    provers=(
        Entry("subproblems", Subproblems, S.separable),
        Entry("enumeration", DesignProver, S.integer_links),
        Entry("price tree", PriceProver, *HALVING),
        Entry("answer tree", AnswerProver, *ANSWER_DIVING),
        Entry("tree", TreeProver),
        Entry("SCIP", MipProver, S.fits_scip, S.beyond_plain_pivots),
    ),
    # A node is shown to each in turn, until one takes it.
    rules=(
        Entry("boxes", BoxBranching, *BOXING),
        Entry("flips", FlipBranching, *FLIPPING),
        Entry("fixed parts", FixedParts, CONTINUOUS, S.some_part_sees_no_free_x),
        Entry("dives", DiveBranching, *DIVING),
        Entry("fractions", FractionBranching, INTEGER),
        Entry("better answers", AnswerBranching, INTEGER),
        Entry("chains", ChainBranching, S.some_continuous_part),
        Entry("fractions", FractionBranching, CONTINUOUS, S.has_integers),
        Entry("blind splits", BlindBranching),
    ),
    # The same, against pessimistic ties.
    tie_rules=(
        Entry("fractions", FractionBranching, S.has_integers),
        Entry("worst answers", WorstAnswers, CONTINUOUS),
        Entry("tied pairs", TiePairs, CONTINUOUS),
        Entry("blind splits", BlindBranching, CONTINUOUS),
    ),
    # Of the relaxations of the dives and of SCIP.
    tightenings=(
        Entry("value cut", ValueCut, *DIVING, S.constant_costs, S.links_fit_a_simplex),
        Entry("quick attempt", QUICK_ATTEMPT, *SCIP, S.beyond_plain_pivots, S.linear_objective),
        Entry("network bounds", Network, *SCIP, S.beyond_plain_pivots),
        Entry("ladders", ladder_rows, *SCIP, S.beyond_plain_pivots),
        Entry("dual form", opposition, *SCIP, *OPPOSING),
        Entry("vertices", Vertices, *SCIP, S.beyond_plain_pivots, S.has_x),
        Entry("narrowed duals", narrow, *SCIP, *OPPOSING, S.x_in_rows),
        Entry("payments alone", Values.without_y, *ANSWER_DIVING, S.only_payments_matter),
        Entry("quick answers", QUICK_ANSWERS, *ANSWER_DIVING, S.only_payments_matter),
        Entry("early answers", EARLY_ANSWERS, *ANSWER_DIVING, S.integer_links, S.few_links),
        Entry("directions", Directions, INTEGER),
        Entry("interdiction cuts", Interdiction, *ANSWER_DIVING, S.integer_links),
        Entry("greedy packings", find_packing, *ANSWER_DIVING, S.integer_links),
        Entry("lattice", value_lattice, *SCIP, *OPPOSING, S.has_integers),
    ),
)
# fmt: on

PAPER = Entry("paper's breeding", PaperSearch, *LINEAR, S.no_integers)


def plan_for_model(structure: S) -> Plan:
    """Return the scalings and reductions for a problem as the model states it."""
    return Plan(TABLE.scalings, TABLE.reductions).where(lambda entry: entry.suits(structure))


def plan_for_run(
    structure: S, guided: bool = True, prove: bool = True, uses_clones: bool = False
) -> Plan:
    """Return the engines, and what they use, for the problem that the reductions leave."""
    plan = replace(TABLE, scalings=(), reductions=())
    if not guided:
        plan = replace(plan, searches=(PAPER,), moves=(), jumps=())
    if uses_clones or not guided:  # a clone, and a basis of the paper's, are of the whole model
        plan = plan.where(lambda entry: entry.mechanism is not Subproblems)
    if not (guided or prove):
        plan = replace(plan, tightenings=())
    if not prove:
        plan = replace(plan, provers=(), rules=(), tie_rules=())
    return plan.where(lambda entry: entry.suits(structure))
