"""What the tests say as a whole: their inflation, and whether they were filtered on p."""

import math
import numbers

import numpy as np
import polars as pl
from scipy.special import ndtri

from genoseg.blocks.evidence import Scale
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note, warn
from genoseg.core.pvalues import Floats, normal_log_tail
from genoseg.core.tasks import share_work

_TESTS_PER_PASS = 300_000
_SAMPLE = 20_000
_GENOME_WIDE = 10_000  # Fewer tests than this say little about inflation.
_MEDIAN_Z = float(ndtri(0.75))


def inflation_factor(tests: pl.DataFrame, scale: Scale) -> float:
    """The median chi-square over that of the null. Also warns if the tests look filtered on p.

    One-sided tests are judged at their upper quartile, since their lower half is often all 0.
    """
    level = 0.5 if scale.given_sides == 2 else 0.75
    place = (tests.height - 1) * level
    typical = _MEDIAN_Z if scale.kind == "z" else math.log(4 / scale.given_sides)

    def sizes(part: pl.DataFrame) -> Floats:
        strength = scale.strength(part)
        return np.abs(strength) if scale.given_sides == 2 else strength

    def survey(part: pl.DataFrame) -> tuple[float, np.intp, np.intp, Floats]:
        size = sizes(part)
        near = np.compress((size >= low) & (size <= high), size)
        return size.min(), np.count_nonzero(size < typical), np.count_nonzero(size < low), near

    # A sample brackets the quantile, so that few values need sorting. If it misses, all are.
    every = tests.height // _SAMPLE + 1
    tests = tests[[name for name in ("score", "sign") if name in tests.columns]]
    sample = sizes(pl.DataFrame([column[np.arange(0, tests.height, every)] for column in tests]))
    bracket = np.quantile(sample, [level - 0.02, level + 0.02])
    for low, high in (bracket, (-math.inf, math.inf)):  # noqa: B007
        found = share_work(survey, tests.iter_slices(_TESTS_PER_PASS))
        least, weak, below, parts = zip(*found, strict=True)
        near, rank = np.concatenate(parts), int(place) - int(sum(below))
        if 0 <= rank < len(near) - 1:
            break
    _warn_if_filtered(min(least), int(sum(weak)), tests.height, scale)
    near.partition(rank)
    pair = np.array([near[rank], near[min(rank + 1, len(near) - 1) :].min()])
    first, second = scale.log_ratio(pair)
    return float(2 * (first + place % 1 * (second - first)) / _MEDIAN_Z**2)


def _warn_if_filtered(least: float, weak: int, count: int, scale: Scale) -> None:
    # As for a two-sided test, so that one-sided p-values capped at ½ raise no alarm.
    log_largest = float(normal_log_tail(max(scale.z(np.array([least]))[0], 0.0)))
    if count >= 20 and log_largest < math.log(0.95) and count * log_largest < math.log(1e-6):
        sign = f"no p-value is above {math.exp(log_largest) * scale.given_sides / 2:.2g}"
    elif count >= 200 and weak < 0.05 * count:
        sign = f"only {weak:,} of {count:,} p-values are above {scale.given_sides / 4:g}"
    else:
        return
    warn(
        f"{sign}, so the tests look filtered on p. A combined p-value needs every test of its "
        "block, and is far too small without the weak ones: use the unfiltered results"
    )


def correction(genomic_control: bool | float, inflation: float, tests: int) -> float:
    """What each chi-square is to be divided by."""
    if not isinstance(genomic_control, bool | np.bool_):
        if isinstance(genomic_control, numbers.Real) and 1 <= genomic_control < math.inf:
            return float(genomic_control)
        raise InputError(f"an inflation factor must be at least 1; got {genomic_control!r}")
    if not genomic_control:
        if inflation > 1.1 and tests >= _GENOME_WIDE:
            warn(
                f"the inflation factor is {inflation:.2f}. If that comes from confounding and "
                "not from many true effects, use --genomic-control or --inflation"
            )
        return 1.0
    if tests < _GENOME_WIDE:
        warn(
            f"genomic control from only {counted(tests, 'test')} is noisy and removes true "
            "signal; give the whole study's factor with --inflation"
        )
    if inflation <= 1:
        note(f"the inflation factor is {inflation:.3f}, so genomic control changes nothing")
    return max(inflation, 1.0)
