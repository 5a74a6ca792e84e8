"""The names of the parts of the optimality conditions' values."""

from dataclasses import dataclass
from itertools import accumulate, pairwise


@dataclass(frozen=True)
class Layout:
    """Slices of any vector with an entry for each column, and then for each row.

    Bounds, values and slopes all have this form. Where the multipliers are a problem of their
    own, `multipliers` and `stationarity` are empty.
    """

    x: slice
    y: slice
    multipliers: slice
    follower_rows: slice
    leader_rows: slice
    stationarity: slice

    @staticmethod
    def of_sizes(**sizes: int) -> "Layout":
        """Make a layout whose parts have these sizes, and follow one another in the order given."""
        ends = pairwise(accumulate(sizes.values(), initial=0))
        return Layout(**{name: slice(*span) for name, span in zip(sizes, ends, strict=True)})

    @property
    def primal(self) -> slice:
        """The slice that holds (x, y)."""
        return slice(self.x.start, self.y.stop)

    @property
    def columns(self) -> slice:
        return slice(self.x.start, self.multipliers.stop)

    @property
    def rows(self) -> slice:
        return slice(self.follower_rows.start, self.stationarity.stop)
