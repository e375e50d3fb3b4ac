"""The map of a search for clusters."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from genoseg.blocks.clusters.result import ClustersResult
from genoseg.core.circles import circle_points
from genoseg.report.plots import style
from genoseg.report.plots.style import BLUE, GREY, INK, VERMILION

_MOST_CIRCLES = 50


def plot_cluster_map(result: ClustersResult, ax: Axes | None = None, *, zoom: bool = False) -> Axes:
    """Draw cases, controls and the significant circles; if none is, the likeliest one, dashed.

    With `zoom`, show only the surroundings of the likeliest circle.
    """
    ax = style.prepare(ax, result, ClustersResult)
    x, y, case = (result.points[name].to_numpy() for name in ("x", "y", "case"))
    if result.geographic and np.ptp(x % 360) < np.ptp(x) - 1:  # The map spans the date line.
        x = x % 360
    found = not result.significant.is_empty()
    circles = (result.significant if found else result.table).drop_nulls("radius")
    circles = circles.sort("neg_log10_pvalue", descending=True, maintain_order=True)
    circles = circles.head(_MOST_CIRCLES if found and not zoom else 1)
    middle = float(np.median(x))
    rims = [_outline(circle, result.geographic, middle) for circle in circles.iter_rows(named=True)]
    if zoom and rims:
        across, up = (
            _surroundings(rim, values) for rim, values in zip(rims[0], (x, y), strict=True)
        )
        near = (across[0] <= x) & (x <= across[1]) & (up[0] <= y) & (y <= up[1])
        x, y, case = x[near], y[near], case[near]
        ax.update_datalim(np.column_stack([across, up]))
        ax.margins(0)

    size = float(np.clip(90 / math.sqrt(max(len(x), 1)), 1.2, 4.5))
    style.dots(ax, x[~case], y[~case], GREY, size)
    style.dots(ax, x[case], y[case], VERMILION, 1.2 * size, marker="^")
    outline: dict[str, Any] = {"color": INK, "linewidth": 1, "linestyle": "-" if found else "--"}
    for rim in rims:
        ax.plot(*rim, **outline)
    handles = [
        style.marker("Control", GREY),
        style.marker("Case", VERMILION, "^"),
        Line2D([], [], label="Cluster" if found else "Best circle", **outline),
    ]
    if (focus := result.parameters["focus"]) is not None:
        style.dots(ax, focus[0], focus[1], BLUE, 7, marker="+", markeredgewidth=1.3)
        handles.append(style.marker("Focus", BLUE, "+"))

    stretch = 1.0
    ax.set(xlabel="x", ylabel="y")
    if result.geographic:
        stretch = 1 / max(math.cos(math.radians(float(np.mean(ax.get_ylim())))), 0.05)
        ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    ax.set_aspect(stretch, adjustable="datalim")
    style.plain_ticks(ax.xaxis, 4)
    style.plain_ticks(ax.yaxis)
    style.legend(ax, handles)
    return ax


def _surroundings(rim: NDArray[np.float64], values: NDArray[np.float64]) -> tuple[float, float]:
    """The limits of a close-up on one axis. A circle around one address has no width."""
    margin = max(0.75 * np.ptp(rim), 0.02 * np.ptp(values))
    return rim.min() - margin, rim.max() + margin


def _outline(
    circle: Mapping[str, Any], geographic: bool, near: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Points on a circle. On the globe, its longitudes lie within 180° of `near`."""
    bearing = np.linspace(0, 2 * np.pi, 121)
    if geographic:
        x, y = (circle["longitude"] - near + 180) % 360 - 180 + near, circle["latitude"]
    else:
        x, y = circle["x"], circle["y"]
    return circle_points(x, y, circle["radius"], bearing, geographic=geographic)
