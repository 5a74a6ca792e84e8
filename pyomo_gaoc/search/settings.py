"""The tuning numbers of the guided search. None of them bears on what a run may claim."""

from dataclasses import dataclass

from ..numerics.effort import WORK_PER_SECOND

Range = tuple[float, float]  # a number is drawn uniformly from it


@dataclass(frozen=True)
class Settings:
    """The settings, tuned on the random families and the application models of the benchmarks."""

    # Births
    kept_vertices: int = 30
    vertex_reuse: int = 10  # with this many vertices known, half of the draws take a known one
    birth_share: Range = (-0.5, 1.0)  # of the way to a second vertex; below 0 counts as 0
    large_solve: float = WORK_PER_SECOND / 2  # with a longer first solve, births stay near the best

    # Climbs
    longest_climb: int = 100  # gains, so that the tree gets its turn
    gains_per_patience: int = 2  # a climb earns a further round of misses with so many gains
    most_patience: int = 5  # rounds of misses
    least_gain: float = 1e-7  # a smaller slope is not worth a move
    crossing_exponent: Range = (-0.5, 1.5)  # of n pairs that promise a gain, n ** this are crossed
    whole_face_chance: float = 0.5  # of releasing every tied pair at once

    # Sharing the work between jumps: each is charged its work over (prior + recent successes)
    prior_successes: float = 0.5
    success_decay: float = 0.9  # at each success of any jump
    least_charge: float = 100.0  # work

    # Vertices of the relaxation
    noisy_objective_chance: float = 0.5  # otherwise the cost is a random direction in x
    noise_decades: Range = (-0.5, 1.0)  # relative to the leader's gradient
    box_decades: Range = (0.0, 2.0)  # the size of the box around an unbounded relaxation
    integer_vertex_chance: float = 0.1
    integer_nodes: int = 200  # of the MIP that finds an integer vertex

    # Jumps towards a point
    vertex_share: Range = (0.1, 0.7)  # of the way
    mate_share: Range = (0.2, 0.8)
    blend_chance: float = 0.5  # otherwise some entries of the mate's x are copied
    copied_share: Range = (0.0, 0.5)
    penalty_noise: float = 0.5  # the deviation of the logarithm of each weight
    penalty_decades: Range = (-0.5, 1.0)  # relative to the leader's gradient
    integer_penalty_chance: float = 0.3

    # The path of the penalty method
    first_price_decades: Range = (-1.3, -0.3)  # relative to the leader's gradient
    price_growth: float = 1.3
    path_steps: int = 40
    path_noise: Range = (0.0, 0.2)  # of the deviation of the logarithm of each weight

    # Jumps in a few entries of x
    shake_decades: Range = (-1.7, 0.0)  # the step, relative to the entry's size
    shake_stop_chance: float = 0.4  # after each entry that is moved
    drop_chance: float = 0.4  # of moving one more entry to its lower bound
    scanned_values: int = 6
    scan_reach: float = 2.0  # in usual sizes of an entry

    # Integer variables
    most_repairs: int = 200  # steps of 1 to meet the rows on the integers alone

    # Integer followers
    easy_run: float = 0.5 * WORK_PER_SECOND
    integer_share: float = 0.25  # of the work, once a run is longer than that

    # Binary leaders
    guess_rounds: int = 10  # guesses and answers, in one jump
    heeded_answers: int = 200  # the pool's latest
    target_decades: Range = (-2.0, 0.0)  # above the highest cost, relative to the costs' spread
    guess_steps: int = 10  # each drops some flips, and spends the budget again
    drop_stop_chance: float = 0.6  # after each flip that is dropped
    gain_noise: float = 0.1  # the deviation of the logarithm of each flip's gain


SETTINGS = Settings()
