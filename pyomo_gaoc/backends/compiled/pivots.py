"""The tableau's algebra: rows, columns, pivots, and saved levels. See state.py."""

from ...numerics.arrays import Array
from ...numerics.tolerances import SMALLEST_PIVOT
from .jit import inlined, kernel, spliced
from .state import MOST_PENDING, Tableau
from .vectors import (
    BLOCK,
    add_multiple,
    clear,
    copy,
    copy_masked,
    dot,
    fill,
    mask_in_place,
    subtract_block,
    subtract_updates,
)

# Units of work, fitted to the time that the kernels take.
WORK_PER_DENSE_PIVOT = 0.25
WORK_PER_VARIABLE = 0.003  # of a pivot: its choice, the ratio test and the new values
WORK_PER_UPDATE = 0.00008  # of one entry by one update
WORK_PER_PASSED_ENTRY = 0.0002  # of a plain pass over a matrix


@inlined
def is_basic(tableau: Tableau, variable: int) -> bool:
    return tableau.place[variable] >= 0


@inlined
def column_of(tableau: Tableau, variable: int) -> int:
    return -1 - tableau.place[variable]


@inlined
def is_quadratic(tableau: Tableau) -> bool:
    return len(tableau.hessian) > 0


@inlined
def is_paused(tableau: Tableau) -> bool:
    counters = tableau.counters[0]
    return counters["work"] >= counters["work_limit"]


@inlined
def work_of(first: Tableau, second: Tableau) -> float:
    return first.counters[0]["work"] + second.counters[0]["work"]


@inlined
def count_pass(tableau: Tableau, entries: int) -> None:
    tableau.counters[0]["work"] += WORK_PER_PASSED_ENTRY * entries


@kernel
def fetch_row(tableau: Tableau, row: int) -> None:
    counters = tableau.counters[0]
    saved = tableau.matrices[counters["source"], row]
    copy_masked(saved, tableau.keeps_row[row], tableau.keeps_column, tableau.row)
    pending = counters["pending"]
    subtract_updates(tableau.row, tableau.update_columns, row, tableau.update_rows, pending)


@kernel
def fetch_column(tableau: Tableau, column: int) -> None:
    counters = tableau.counters[0]
    matrix = tableau.matrices[counters["source"]]
    entries = tableau.column
    for row in range(len(matrix)):
        entries[row] = matrix[row, column]
    mask_in_place(entries, tableau.keeps_column[column], tableau.keeps_row)
    pending = counters["pending"]
    subtract_updates(tableau.column, tableau.update_rows, column, tableau.update_columns, pending)


@inlined
def move(tableau: Tableau, column: int, step: float) -> None:
    """Change a nonbasic variable, whose column has been fetched, and with it the basic ones."""
    tableau.value[tableau.nonbasic[column]] += step
    for row in range(len(tableau.basic)):
        tableau.value[tableau.basic[row]] += step * tableau.column[row]


@kernel
def pivot(tableau: Tableau, row: int, column: int) -> None:
    """Pivot on a row and a column that have been fetched, by the paper's Algorithm 1.

    With p for their common entry, the two are cleared, and T loses the product of the column, with
    1 in place of p, and the row over p, with -1 / p in place of 1.
    """
    counters = tableau.counters[0]
    pending = counters["pending"]
    inverse = 1.0 / tableau.row[column]
    tableau.keeps_row[row] = 0.0
    tableau.keeps_column[column] = 0.0
    for update in range(pending):
        tableau.update_columns[update, row] = 0.0
        tableau.update_rows[update, column] = 0.0
    copy(tableau.column, tableau.update_columns[pending])
    tableau.update_columns[pending, row] = 1.0
    clear(tableau.update_rows[pending])
    add_multiple(tableau.update_rows[pending], inverse, tableau.row)
    tableau.update_rows[pending, column] = -inverse

    _update_weights(tableau.row_weight, tableau.column, row, inverse)
    _update_weights(tableau.column_weight, tableau.row, column, inverse)
    price = tableau.reduced_cost[column] * inverse
    add_multiple(tableau.reduced_cost, -price, tableau.row)
    tableau.reduced_cost[column] = price

    leaving = tableau.basic[row]
    entering = tableau.nonbasic[column]
    tableau.basic[row] = entering
    tableau.nonbasic[column] = leaving
    tableau.place[entering] = row
    tableau.place[leaving] = -1 - column

    counters["pivots"] += 1
    counters["pending"] += 1
    per_variable = WORK_PER_VARIABLE + WORK_PER_UPDATE * counters["pending"]
    counters["work"] += WORK_PER_DENSE_PIVOT + per_variable * len(tableau.place)
    if counters["pending"] == MOST_PENDING:
        apply_updates(tableau)


@inlined
def _update_weights(weights: Array, crossing: Array, own: int, inverse: float) -> None:
    """Update the weights by Devex (Harris, 1973). Applying the updates makes them exact again."""
    new_weight = weights[own] * inverse * inverse
    for index in range(len(crossing)):
        inherited = crossing[index] * crossing[index] * new_weight
        weights[index] = inherited if inherited > weights[index] else weights[index]
    weights[own] = max(new_weight, 1.0)


@kernel
def apply_updates(tableau: Tableau) -> None:
    """Write the tableau out as the target level's matrix, and take the norms on the way."""
    counters = tableau.counters[0]
    source = tableau.matrices[counters["source"]]
    target = tableau.matrices[counters["target"]]
    pending = counters["pending"]
    can_move = tableau.row
    for column, variable in enumerate(tableau.nonbasic):
        is_value = variable < len(tableau.lower)
        can_move[column] = is_value and tableau.lower[variable] < tableau.upper[variable]
        tableau.column_weight[column] = 1.0
    for update in range(pending, pending + -pending % BLOCK):
        clear(tableau.update_columns[update])
    for first in range(0, len(target), BLOCK):
        for row in range(first, first + BLOCK):
            if counters["source"] == counters["target"]:
                mask_in_place(target[row], tableau.keeps_row[row], tableau.keeps_column)
            else:
                copy_masked(source[row], tableau.keeps_row[row], tableau.keeps_column, target[row])
        for update in range(0, pending, BLOCK):
            subtract_block(target, first, tableau.update_columns, tableau.update_rows, update)
        for row in range(first, first + BLOCK):
            tableau.row_weight[row] = 1.0 + _add_squares(
                target[row], can_move, tableau.column_weight
            )
    _start_from(tableau, counters["target"])
    counters["work"] += (2 * WORK_PER_PASSED_ENTRY + WORK_PER_UPDATE * pending) * target.size


@inlined
def _add_squares(entries: Array, mask: Array, totals: Array) -> float:
    """Add each entry's square to its total, and return the sum of those that the mask keeps."""
    kept = 0.0
    for index in range(len(entries)):
        square = entries[index] * entries[index]
        kept += square * mask[index]
        totals[index] += square
    return kept


@kernel
def _start_from(tableau: Tableau, level: int) -> None:
    """Let the tableau be that level's matrix, with no updates."""
    tableau.counters[0]["source"] = level
    tableau.counters[0]["pending"] = 0
    fill(tableau.keeps_row, 1.0)
    fill(tableau.keeps_column, 1.0)


@kernel
def save(tableau: Tableau) -> None:
    """Save the tableau as the target level."""
    apply_updates(tableau)
    level = tableau.counters[0]["target"]
    copy(tableau.numbers, tableau.saved_numbers[level])
    copy(tableau.indices, tableau.saved_indices[level])


@kernel
def restore(tableau: Tableau, level: int, target: int) -> None:
    """Go on from a saved level. Only the target level's matrix will be overwritten."""
    copy(tableau.saved_numbers[level], tableau.numbers)
    copy(tableau.saved_indices[level], tableau.indices)
    _start_from(tableau, level)
    tableau.counters[0]["target"] = target
    count_pass(tableau, len(tableau.numbers) + len(tableau.indices))


@kernel
def compute_basic_values(tableau: Tableau) -> None:
    """Compute a linear program's basic values from the nonbasic ones."""
    counters = tableau.counters[0]
    matrix = tableau.matrices[counters["source"]]
    for column, variable in enumerate(tableau.nonbasic):
        tableau.row[column] = tableau.value[variable]
    kept = tableau.update_rows[counters["pending"]]  # scratch
    copy_masked(tableau.row, 1.0, tableau.keeps_column, kept)
    for row in range(len(matrix)):
        tableau.column[row] = tableau.keeps_row[row] * dot(matrix[row], kept)
    for update in range(counters["pending"]):
        factor = dot(tableau.update_rows[update], tableau.row)
        add_multiple(tableau.column, -factor, tableau.update_columns[update])
    for row, variable in enumerate(tableau.basic):
        tableau.value[variable] = tableau.column[row]
    count_pass(tableau, matrix.size)


@kernel
def compute_reduced_costs(tableau: Tableau) -> None:
    """Compute a linear program's reduced costs from its cost."""
    counters = tableau.counters[0]
    matrix = tableau.matrices[counters["source"]]
    cost = tableau.cost
    clear(tableau.row)
    for row, variable in enumerate(tableau.basic):
        tableau.column[row] = cost[variable] if variable < len(cost) else 0.0
        if tableau.column[row] != 0.0 and tableau.keeps_row[row] != 0.0:
            add_multiple(tableau.row, tableau.column[row], matrix[row])
    mask_in_place(tableau.row, 1.0, tableau.keeps_column)
    for update in range(counters["pending"]):
        factor = dot(tableau.update_columns[update], tableau.column)
        add_multiple(tableau.row, -factor, tableau.update_rows[update])
    for column, variable in enumerate(tableau.nonbasic):
        own_cost = cost[variable] if variable < len(cost) else 0.0
        tableau.reduced_cost[column] = own_cost + tableau.row[column]
    count_pass(tableau, matrix.size)


@spliced
def factorise(tableau: Tableau, should_be_basic: Array) -> bool:
    """Build the tableau afresh from the original data. Return False if that basis is singular."""
    _write_first_tableau(tableau)
    is_complete = True
    for column in range(len(tableau.nonbasic)):
        if not should_be_basic[tableau.nonbasic[column]]:
            continue
        fetch_column(tableau, column)
        best_row = -1
        best_size = SMALLEST_PIVOT
        for row, variable in enumerate(tableau.basic):
            if not should_be_basic[variable] and abs(tableau.column[row]) > best_size:
                best_row = row
                best_size = abs(tableau.column[row])
        if best_row < 0:
            is_complete = False
            continue
        fetch_row(tableau, best_row)
        pivot(tableau, best_row, column)
    apply_updates(tableau)
    return is_complete


@kernel
def _write_first_tableau(tableau: Tableau) -> None:
    """Write the tableau from the original data, as it is before any pivot.

    It says rows = A w and, for a quadratic, the columns' slopes = c + H w - A'(the rows' slopes).
    """
    counters = tableau.counters[0]
    _start_from(tableau, counters["target"])
    first = tableau.matrices[counters["target"]]
    height, width = tableau.matrix.shape
    variables = height + width
    for row in range(len(first)):
        clear(first[row])
    for row in range(height):
        copy(tableau.matrix[row], first[row])
        tableau.basic[row] = width + row
    for column in range(width):
        tableau.nonbasic[column] = column
    if is_quadratic(tableau):
        for column in range(len(tableau.hessian)):
            copy(tableau.hessian[column], first[height + column])
        for column in range(width):
            tableau.basic[height + column] = variables + column
            for row in range(height):
                first[height + column, width + row] = -tableau.matrix[row, column]
        for row in range(height):
            tableau.nonbasic[width + row] = variables + width + row
    for row, variable in enumerate(tableau.basic):
        tableau.place[variable] = row
    for column, variable in enumerate(tableau.nonbasic):
        tableau.place[variable] = -1 - column
    clear(tableau.reduced_cost)
