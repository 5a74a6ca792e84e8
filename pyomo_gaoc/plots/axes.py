"""The Axes that a plot is drawn on."""

from typing import Any


def given_or_new(ax: Any) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib, the [plot] extra: pip install matplotlib"
        ) from error
    _, ax = pyplot.subplots(layout="constrained")
    return ax


def add_legend(ax: Any, **style: Any) -> None:
    """Add a legend that has each label once."""
    handles, labels = ax.get_legend_handles_labels()
    if by_label := dict(zip(labels, handles, strict=True)):
        ax.legend(by_label.values(), by_label.keys(), **style)
