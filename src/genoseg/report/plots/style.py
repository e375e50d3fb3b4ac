"""What the figures share. All of it is set on the axis, and none in Matplotlib's settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike, NDArray

from genoseg.core.checks import format_length
from genoseg.core.errors import InputError
from genoseg.report.wording import format_number, printable

# Blue and vermilion stay apart in each kind of colour blindness, and greys carry the rest.
BLUE = "#0072b2"
VERMILION = "#d55e00"
INK = "#1c2430"
SLATE = "#66717f"
GREY = "#aab2bd"
MIST = "#e6e9ed"
#: The line of no effect, or of a threshold.
GUIDE: dict[str, Any] = {"color": SLATE, "linewidth": 0.7, "linestyle": (0, (4, 3)), "zorder": 1}
NEG_LOG10 = "−log₁₀ p"

_MOST_VECTOR_POINTS = 1_500


def prepare(ax: Axes | None, result: object, kind: type, *, wide: bool = False) -> Axes:
    """Check the kind of `result`, and give `ax` an open frame. Without one, open a figure."""
    if not isinstance(result, kind):
        raise InputError(f"this figure needs a {kind.__name__}; got {type(result).__name__}")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(9, 3.2) if wide else (4.8, 3.8), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(name: object, most: int = 32) -> str:
    """A name from a user's file as a label: short, and never read as mathematics."""
    return printable(name, most).replace("$", r"\$")


def say_empty(ax: Axes, text: str) -> Axes:
    """Explain why there is nothing to draw."""
    ax.text(0.5, 0.5, text, ha="center", va="center", color=SLATE, transform=ax.transAxes)
    return ax


def heading(ax: Axes, text: str) -> None:
    """Name what the axis shows, above its left corner."""
    ax.set_title(text, loc="left", fontsize="medium", pad=4)


def marker(label: str, color: str, shape: str = "o", **style: Any) -> Line2D:
    """A legend entry for points."""
    return Line2D([], [], label=label, color=color, marker=shape, ls="", markersize=4, **style)


def legend(ax: Axes, handles: Sequence[Artist] | None = None, *, columns: int = 5) -> None:
    """A key above the right corner, where it hides no data."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        ax.legend(
            handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=columns,
            edgecolor=MIST, fontsize="small", borderpad=0.35, borderaxespad=0.4, handlelength=1.3,
            handletextpad=0.5, columnspacing=1.2,
        )  # fmt: skip


def color_scale(ax: Axes, image: ScalarMappable, label: str, width: float = 0.012) -> Colorbar:
    """A colour bar that takes no room from `ax`, so that stacked axes stay in line."""
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1 + width, 0, width, 1)), label=label)
    bar.ax.spines[:].set_visible(False)
    bar.minorticks_off()
    return bar


def dots(ax: Axes, x: ArrayLike, y: ArrayLike, color: str, size: float = 3, **style: Any) -> None:
    """Points. Very many become an image, which keeps an SVG small."""
    style = {"marker": "o", "markeredgewidth": 0, **style}
    many = np.size(x) > _MOST_VECTOR_POINTS
    ax.plot(x, y, linestyle="", color=color, markersize=size, rasterized=many, **style)


def distinct(x: NDArray[Any], y: NDArray[Any], cells: tuple[int, int] = (900, 250)) -> NDArray[Any]:
    """The indices of one point from each cell of a grid that is finer than a dot."""
    finite = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if finite.size <= _MOST_VECTOR_POINTS:
        return finite
    column, row = (
        ((values - values.min()) * ((count - 1) / (np.ptp(values) or 1))).astype(np.int64)
        for values, count in zip((x[finite], y[finite]), cells, strict=True)
    )
    holder = np.full(cells, -1)
    holder[column, row] = finite
    return holder[holder >= 0]


def plain_ticks(axis: Axis, most: int = 5, *, whole: bool = False, size: float = 1) -> None:
    """Few round ticks, written out in full, in units of `size`."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=2))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value / size:,.10g}".replace("-", "−"))
    )


def log_ticks(axis: Axis, *, lengths: bool = False, most: int = 7) -> None:
    """Ticks in plain numbers or in bases, for a logarithmic axis whose limits are final."""
    low, high = sorted(axis.get_view_interval())
    if high / low < 6:
        axis.set_major_locator(MaxNLocator(most - 1, steps=[1, 2, 5, 10]))
    else:
        decades = np.log10(high / low)
        subs = (1, 2, 5) if 3 * decades <= most else (1, 3) if 2 * decades <= most else (1,)
        axis.set_major_locator(LogLocator(subs=subs, numticks=most))
    show = format_length if lengths else format_number
    axis.set_major_formatter(FuncFormatter(lambda value, _: show(value)))
    axis.set_minor_locator(NullLocator())


def percent_ticks(axis: Axis, most: int = 5) -> None:
    """Shares as percentages, without their sign where an axis is mirrored."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(100 * value):.4g}%"))


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Make the y axis a list, with its first name at the top and at height 0."""
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def name_points(
    ax: Axes, x: ArrayLike, y: ArrayLike, names: Mapping[int, object], room: float
) -> None:
    """Name the points whose indices are in `names`, on the side where that hides fewest others.

    `room` is the share of the axis's width that one letter takes. A name that would cover an
    earlier one is left out. The limits must be final.
    """
    across, up = (ax.transScale + ax.transLimits).transform(np.column_stack([x, y])).T
    hidden = np.ones(len(across))
    for index, name in names.items():
        width = room * (len(printable(name, 24)) + 2)
        level = np.abs(up - up[index]) < 0.05
        costs = {}
        for side in (1, -1):
            offset = side * (across - across[index])
            if 0 <= across[index] + side * width <= 1:
                costs[side] = hidden[level & (offset > room / 2) & (offset < width)].sum()
        side = min(costs, key=costs.__getitem__, default=1)
        if np.isinf(costs.get(side, 0)):
            continue
        ax.annotate(
            literal(name, 24), (across[index], up[index]), xycoords="axes fraction",
            xytext=(4 * side, 0), textcoords="offset points", ha="left" if side > 0 else "right",
            va="center", fontsize="small", color=INK, annotation_clip=False, in_layout=False,
            bbox={"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.6},
        )  # fmt: skip
        # The name's own letters become points that no later name may hide.
        letters = across[index] + side * np.arange(room, width, room)
        across, up = np.append(across, letters), np.append(up, np.full(letters.size, up[index]))
        hidden = np.append(hidden, np.full(letters.size, np.inf))
