"""An axis of −log10 p on which one enormous value does not flatten the rest."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from genoseg.report.plots import style

#: An axis that reaches past `CROWDING` is linear up to `KNEE`, and logarithmic beyond.
KNEE = 20
CROWDING = 60


def squeeze(values: ArrayLike) -> NDArray[np.float64]:
    """The height of −log10 p on such an axis. Its slope has no jump at the knee."""
    return np.minimum(values, KNEE) + KNEE * np.log(np.maximum(values, KNEE) / KNEE)


def evidence_axis(ax: Axes, top: float, *, both: bool = False) -> None:
    """Let the y axis, or both, show −log10 p from 0 to a little above `top`."""
    for name in "xy" if both else "y":
        axis = ax.xaxis if name == "x" else ax.yaxis
        style.plain_ticks(axis)
        limit = 1.06 * top
        if top > CROWDING:
            getattr(ax, f"set_{name}scale")("function", functions=(squeeze, _unsqueeze))
            limit = float(_unsqueeze(1.05 * squeeze(top)))
            ticks = _ticks(limit)
            axis.set_ticks(ticks, [f"{tick:,.0f}" for tick in ticks])
        ax.set(**{f"{name}lim": (0, limit)})


def _unsqueeze(heights: ArrayLike) -> NDArray[np.float64]:
    return np.minimum(heights, KNEE) * np.exp(np.maximum(heights, KNEE) / KNEE - 1)


def _ticks(limit: float) -> list[float]:
    ticks, apart = [0.0], squeeze(limit) / 9
    for tick in np.outer(10.0 ** np.arange(1, np.log10(limit)), [1, 2, 5]).ravel():
        if tick <= limit and squeeze(tick) - squeeze(ticks[-1]) >= apart:
            ticks.append(tick)
    return ticks
