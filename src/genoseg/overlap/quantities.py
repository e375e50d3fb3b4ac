"""The built-in statistics of `estimate_statistic`, each a smooth function of means over bases."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from genoseg.overlap.kernels import Floats
from genoseg.overlap.spans import Cover


@dataclass(frozen=True)
class Quantity:
    """A statistic: what it takes, the step functions whose means it needs, and its range."""

    #: For each input that it can take, in order: whether that is a signal.
    signals: tuple[bool, ...]
    needs: str
    words: str
    terms: Callable[..., Sequence[Cover]]
    function: Callable[..., Floats]
    limits: tuple[float, float] = (0.0, 1.0)


def _support(signal: Cover) -> Cover:
    return Cover(signal.start, signal.end)


def _mean_terms(signal: Cover, regions: Cover | None = None) -> list[Cover]:
    inside = signal if regions is None else signal.intersect(regions)
    return [inside, _support(inside)]


def _correlation_terms(first: Cover, second: Cover) -> list[Cover]:
    x, y = first.intersect(_support(second)), _support(first).intersect(second)
    if len(x):
        x, y = x.centred(), y.centred()  # Sums of squares would otherwise lose their digits.
    assert x.value is not None and y.value is not None
    products = (x.value**2, y.value**2, x.value * y.value)
    return [_support(x), x, y, *(Cover(x.start, x.end, value) for value in products)]


def _correlation(n: Floats, x: Floats, y: Floats, xx: Floats, yy: Floats, xy: Floats) -> Floats:
    return (n * xy - x * y) / np.sqrt((n * xx - x * x) * (n * yy - y * y))


QUANTITIES = {
    "coverage": Quantity(
        (False,),
        "one track of intervals",
        "the share of the workspace that {0} covers",
        lambda track: [track],
        lambda covered: covered,
    ),
    "share": Quantity(
        (False, False),
        "two tracks of intervals",
        "the share of the bases of {0} that {1} covers",
        lambda first, second: [first.intersect(second), first],
        lambda both, first: both / first,
    ),
    "jaccard": Quantity(
        (False, False),
        "two tracks of intervals",
        "the Jaccard index of {0} and {1}",
        lambda first, second: [first.intersect(second), first, second],
        lambda both, first, second: both / (first + second - both),
    ),
    "mean": Quantity(
        (True, False),
        "a signal, and then regions if you wish",
        "the mean of {0} in {1}",
        _mean_terms,
        lambda total, bases: total / bases,
        (-math.inf, math.inf),
    ),
    "correlation": Quantity(
        (True, True),
        "two signals",
        "the correlation of {0} and {1}",
        _correlation_terms,
        _correlation,
        (-1.0, 1.0),
    ),
}


def zero_filled(signal: Cover, length: int) -> Cover:
    """A signal with the value 0 on all other bases up to `length`."""
    assert signal.value is not None
    knots = np.concatenate([[0], np.column_stack([signal.start, signal.end]).ravel(), [length]])
    value = np.zeros(len(knots) - 1)
    value[1::2] = signal.value
    kept = np.diff(knots) > 0
    return Cover(knots[:-1][kept], knots[1:][kept], value[kept])
