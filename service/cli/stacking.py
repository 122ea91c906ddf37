"""Quantities stacked through time, where some may be negative."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.patches import StepPatch


def stack(
    axes: "Axes", layers: Sequence[tuple[str, Sequence[float], str]], edges: Sequence[float] | None = None
) -> list["StepPatch"]:
    """Each layer is a label, a value for each step and a colour. Negative values stack downwards."""
    import numpy as np

    above = below = np.zeros(len(layers[0][1]))
    drawn = []
    for label, values, colour in layers:
        base = np.where(np.less(values, 0), below, above)
        drawn.append(axes.stairs(base + values, edges, baseline=base, fill=True, color=colour, label=label))
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    return drawn
