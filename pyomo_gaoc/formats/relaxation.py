"""What an MPS or LP file holds: the leader's objective, over the rows of both levels."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..numerics.tolerances import INFINITE, SMALLEST_KEPT
from ..problem.bilevel import Rows

MINIMISE = 1
MAXIMISE = -1


@dataclass(frozen=True)
class HighPointRelaxation:
    """A file's program, with its columns and rows in the file's order.

    Every row but the objective is there.
    """

    column_names: list[str]
    row_names: list[str]
    lower: Array
    upper: Array
    is_integer: Array
    rows: Rows
    cost: Array
    constant: float
    sense: int


class HighsReading:
    """HiGHS's reading of a text in the format that the suffix names."""

    def __init__(self, text: str, suffix: str) -> None:
        self.complaints: list[str] = []  # its warnings and errors
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("small_matrix_value", SMALLEST_KEPT)
        highs.setOptionValue("large_matrix_value", INFINITE)
        highs.cbLogging.subscribe(lambda event: self._note(event.message))
        with TemporaryDirectory() as folder:
            path = Path(folder, "model").with_suffix(suffix)
            path.write_bytes(text.encode())
            self.has_failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
        self._model = highs.getModel()

    @property
    def is_quadratic(self) -> bool:
        return bool(np.any(self._model.hessian_.value_))

    def semicontinuous_columns(self) -> Array:
        kinds = highspy.HighsVarType
        is_semi = self._columns_of(kinds.kSemiContinuous) | self._columns_of(kinds.kSemiInteger)
        return np.flatnonzero(is_semi)

    def relaxation(self) -> HighPointRelaxation:
        lp = self._model.lp_
        entries = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
        matrix = sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_))
        return HighPointRelaxation(
            column_names=list(lp.col_names_),
            row_names=list(lp.row_names_),
            lower=np.array(lp.col_lower_),
            upper=np.array(lp.col_upper_),
            is_integer=self._columns_of(highspy.HighsVarType.kInteger),
            rows=Rows(matrix.tocsr(), np.array(lp.row_lower_), np.array(lp.row_upper_)),
            cost=np.array(lp.col_cost_),
            constant=lp.offset_,
            sense=MAXIMISE if lp.sense_ == highspy.ObjSense.kMaximize else MINIMISE,
        )

    def _columns_of(self, kind: highspy.HighsVarType) -> Array:
        lp = self._model.lp_
        kinds = lp.integrality_ or [highspy.HighsVarType.kContinuous] * lp.num_col_
        return np.array([each == kind for each in kinds], bool)

    def _note(self, message: str) -> None:
        severity, _, complaint = message.partition(":")
        if severity in ("WARNING", "ERROR"):
            self.complaints.append(complaint.strip())
