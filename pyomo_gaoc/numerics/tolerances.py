"""The tolerances. Unless they say otherwise, they apply to the scaled problem, near 1."""

import sys

INFINITE = 1e20  # in the user's units: a bound this large means none, as in other solvers

# Points
ZERO = 1e-9  # a slack, a multiplier or a reduced cost below this counts as zero
TIE = ZERO  # a multiplier up to this leaves the follower indifferent
LP_FEASIBILITY = 1e-8  # the violation that the solver of a linear program may leave
FEASIBILITY = 1e-7  # the violation that a point may have, relative to its size
LOCAL_FEASIBILITY = FEASIBILITY / 2  # of a local solver's; it leaves room for rounding it
INTEGRALITY = 1e-9
DUALITY_GAP = 1e-6  # of a follower at a point, relative to its costs
VERIFICATION = 1e-6  # of the final check
LARGEST_EXCUSE = 2e-6  # the error in a follower's gradient that the size of its terms can excuse
CURVED_STEP = 1e-4  # the error in a y that has a square, however slight that is

# Integer followers
COST_TIE = FEASIBILITY  # between two answers' costs; rounding errors of their terms come on top
MARGIN = 1e-5  # by which a continuous x must cut an answer off, if it does
FINEST_STEP = FEASIBILITY  # of a sum of integers; a finer one is no better than none
MIP_FEASIBILITY = ZERO  # of HiGHS's MIP solver, since a big-M magnifies what is left of a fraction

# The leader's value
RELATIVE_GAP = 1e-6  # by default
ABSOLUTE_GAP = 1e-7  # by default
WIDEST_DEFAULT_GAP = 1e-6  # absolute, in the model's units
LEAST_GAIN = 1e-13  # of a new incumbent, relative; any less is a rounding error
LOCAL_GAP = 1e-6  # a solve that leaves a wider relative gap was only local
DAQP_GAP = 1e-7  # the relative gap that an answer of DAQP's may have
TANGENT_GAP = 2e-8  # the relative gap that ends the cutting planes
CONTRADICTION = 1e-5  # their bound is unreliable if it is this far above a feasible value

# Floating point
LAST_DIGIT = sys.float_info.epsilon
ROUNDING = 1e-15  # of a sum's terms, like what 0.1 + 0.2 - 0.3 leaves
SLOPE_NOISE = 4 * ROUNDING  # in a linear program's duals, relative to the largest
CANCELLATION = 1e-12  # what a long computation leaves of terms that cancel, relative to them
NOISE_BITS = -38  # a scaled size below 2 to this power is a rounding error
ELIMINATION_NOISE = 1e-11  # what a dense elimination leaves of an entry that should be 0

# The model's data
DATA_NOISE = CANCELLATION  # in the model's units, data this small are rounding errors
SOLVER_NOISE = 5e-8  # and data this small may be what an earlier solve left of a 0
SMALLEST_KEPT = 1e-12  # HiGHS drops entries up to this size, whatever its options
LEAST_HESSIAN_ERROR = 1e-13  # relative, in the entries of a semidefinite one: floating point's
LARGEST_HESSIAN_ERROR = 1e-6  # and that of data that are given to six or seven digits
SMALLEST_MIP_NUMBER = 1e-6  # between these, a MIP solver's tolerances are small beside the data
LARGEST_MIP_NUMBER = 1e6

# Tiny flows
UNRESOLVED = 10 * FEASIBILITY  # a value that the tolerances could have made up
SMALL_LIMIT = 100 * UNRESOLVED  # a limit whose shares in other balances are unresolved
NOISE_LEVELS = (0.0, 1e-12, 1e-10, 1e-8, UNRESOLVED)  # values below these may be mere noise

# Reductions
CLEARANCE = 100 * FEASIBILITY  # relative; it keeps an implied bound from competing with its row
DEFINING_PIVOT = 1e-6  # the least coefficient that defines a variable, beside its row's largest
NEGLIGIBLE_COPY = 1e-6  # a switched row's copy that is this much smaller takes another's size
RANGE_MARGIN = 1e-6  # by which an amount must differ from 0 for a pair to be decided by it
LEAST_TIGHTENING = 1e-6  # of a range, relative; smaller steps would only gather rounding errors

# The search, which proves nothing
NEARLY_WHOLE = 1e-6  # a value this near to an integer is always rounded to it
TIE_WEIGHT = 10 * ZERO  # of the leader's cost beside a follower's own, in a choice from the pool
NO_SLOPE = 1e-13  # a row of (4) whose coefficients on x sum to less is a constant

# Nonlinear functions
ALMOST_ZERO = 1e-300  # stands for 0 under a logarithm or a root
VERTEX_ERROR = 10 * ROUNDING  # what a vertex leaves of an argument that is 0, relative to its terms
INSIDE_DOMAIN = 1e-10  # how far Ipopt may relax a bound; an argument stays that far inside
SMOOTHING = INSIDE_DOMAIN**2  # under a root, so that a norm has a slope at 0
POLE_DISTANCE = 1e-6  # SCIP cuts off the points that are nearer to a pole
DIFFERENCE_STEP = 1e-6  # for the slope of an external function, relative to its input

# The interior point method
REGULARISATION = 1e-8  # with it, the Newton system has factors in any order of pivots
NEARLY_SOLVED = 1e-6  # the mean of z r below which the tight rows are guessed

# The compiled tableau
SMALLEST_PIVOT = 1e-9
SMALLEST_ENTRY = 1e-8  # a matrix with a smaller one is left to HiGHS
RATIO_TOLERANCE = 1e-10  # by which a ratio test may overstep, to get a larger pivot
CERTIFICATE_NOISE = 1e-11  # in a ray or a proof of infeasibility, relative to its largest entry
PERTURBATION = 1e-5  # of reduced costs that had to be shifted, so that they do not tie
BRANCHING_GAIN = 1e-6  # the least that counts in a product of two, relative to the node's bound

# Bases and their regions
UPDATE_PIVOT = 1e-5  # beside its column's largest entry; a smaller one would spoil an inverse
WORST_CONDITION = 1e7  # of a basis; beyond it, a true pivot could pass for a rounding error
INDEPENDENCE = 1e-7  # the least share of a side's normal that the others must leave unexplained
LEXICOGRAPHIC_PIVOT = 10 * ZERO  # the smallest in the walk over the regions of a plot
BORDER_STEP = 1e-6  # of that walk, across a border; a narrower region may be missed
THIN = 1e-7  # a polygon this narrow has no interior
