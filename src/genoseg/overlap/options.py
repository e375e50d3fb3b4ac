"""The checked settings of an overlap test."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from genoseg.core.checks import (
    check_choice,
    check_length,
    check_probability,
    check_resamples,
)
from genoseg.core.errors import InputError
from genoseg.core.intervals import Intervals
from genoseg.core.pvalues import ALTERNATIVES

STATISTICS = ("bases", "regions")
NULLS = ("rotate", "block-swap", "shuffle")
FORMS = ("conditional", "marginal")
STRANDS = ("ignore", "same", "opposite")


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `overlap_test`. None stands for a value that each pair chooses from its data."""

    statistic: str
    null: str
    form: str
    published: bool
    min_overlap: int
    min_fraction: float | None
    merge: bool
    padding: int
    strand: str
    scale: int | None
    segments: Intervals | None
    threshold: float
    deserts: bool
    block_fraction: float | None
    max_shift: int | None
    n_resamples: int
    alternative: str
    confidence_level: float
    seed: int


def check_options(**given: Any) -> Options:
    """Fill in the defaults that depend on other options, and refuse those that would be ignored."""
    published, statistic = given["published"], given["statistic"]
    null = given["null"] or ("block-swap" if published else "rotate")
    # The paper centres region counts in the marginal form only.
    form = given["form"] or ("marginal" if published and statistic == "regions" else "conditional")
    checked = {
        "deserts": given["deserts"]
        and not published
        and null != "shuffle"
        and given["segments"] is None,
        "statistic": check_choice("statistic", statistic, STATISTICS),
        "null": check_choice("null", null, NULLS),
        "form": check_choice("form", form, FORMS),
        "strand": check_choice("strand", given["strand"], STRANDS),
        "alternative": check_choice("alternative", given["alternative"], ALTERNATIVES),
        "min_overlap": check_length("the minimum overlap", given["min_overlap"]),
        "min_fraction": optional_fraction("the minimum fraction", given["min_fraction"], 1),
        "block_fraction": optional_fraction("the block fraction", given["block_fraction"], 0.5),
        "padding": check_length("padding", given["padding"], least=0),
        "scale": optional_length("scale", given["scale"]),
        "max_shift": optional_length("the largest shift", given["max_shift"]),
        "threshold": check_threshold(given["threshold"]),
        "n_resamples": check_resamples(given["n_resamples"], least=10),
        "confidence_level": check_probability("the confidence level", given["confidence_level"]),
    }
    options = Options(**(given | checked))
    _refuse_conflicts(options)
    return options


def optional_length(name: str, value: int | str | None) -> int | None:
    """A length in bases, or None."""
    return None if value is None else check_length(name, value)


def optional_fraction(name: str, value: float | None, most: float) -> float | None:
    """A number above 0 and up to `most`, or None."""
    if value is None or (isinstance(value, numbers.Real) and 0 < float(value) <= most):
        return None if value is None else float(value)
    raise InputError(f"{name} must be above 0 and at most {most:g}; got {value!r}")


def check_threshold(value: object) -> float:
    """The segmentation threshold: a finite number that is not negative."""
    if isinstance(value, numbers.Real) and 0 <= float(value) < math.inf:
        return float(value)
    raise InputError(f"the threshold must be a number of at least 0; got {value!r}")


def _refuse_conflicts(options: Options) -> None:
    swapped = options.null == "block-swap"
    chooses_cuts = options.scale is not None or options.threshold > 0
    conflicts = {
        f"the published test is a block swap, and cannot use the null {options.null}": (
            options.published and not swapped
        ),
        "the marginal form needs the null block-swap": options.form == "marginal" and not swapped,
        "a block fraction needs the null block-swap": options.block_fraction and not swapped,
        "a minimum overlap or fraction needs the statistic regions": options.statistic == "bases"
        and (options.min_overlap > 1 or options.min_fraction),
        "give either your own segments, or a scale and threshold": (
            options.segments is not None and chooses_cuts
        ),
        "the null shuffle has no segments, scale or threshold": options.null == "shuffle"
        and (options.segments is not None or chooses_cuts),
    }
    for message, applies in conflicts.items():
        if applies:
            raise InputError(message)
