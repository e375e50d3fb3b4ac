"""Tell read counts from log ratios, and speak up about values that look like neither."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from genoseg.core.cohort import SignalKind, guess_kind
from genoseg.core.errors import InputError
from genoseg.core.messages import warn
from genoseg.io.cohorts.signals import Signals
from genoseg.io.cohorts.stored import StoredValues

_LOG_RATIO_FORMATS = ("penncnv", "final-report", "cnvkit", "vcf")
_CELLS_JUDGED = 2**22
_LARGEST_LOG_RATIO = 20
_ENOUGH_VALUES = 100


def find_kind(files: Sequence[Signals], given: SignalKind | None) -> SignalKind:
    """Return the kind that was given, or else the one on which the files agree."""
    if given == "log-ratio":
        return given
    kinds: dict[SignalKind | None, str] = {}
    for signals in files:
        values, source = _first_samples(signals), signals.layout.table.source
        lowest = np.fmin.reduce(values, axis=None)
        if lowest < 0 and (
            given or 2 * np.count_nonzero(values > _LARGEST_LOG_RATIO) > values.size
        ):
            raise source.error(
                f"{lowest:g} is no read count; write NA where a count is missing, or for log "
                "ratios give --kind log-ratio"
            )
        if lowest < 0:
            kinds.setdefault("log-ratio", source.name)
        elif signals.layout.format not in _LOG_RATIO_FORMATS and guess_kind(values) == "counts":
            kinds.setdefault("counts", source.name)
        elif np.count_nonzero(values > lowest) > _ENOUGH_VALUES:
            kinds.setdefault(None, source.name)
    if "counts" in kinds and "log-ratio" in kinds:
        raise InputError(
            f"{kinds['counts']} seems to hold read counts, and {kinds['log-ratio']} log ratios; "
            "analyse them apart, or say what all hold with --kind"
        )
    if given or "counts" in kinds:
        return "counts"
    if None in kinds:
        warn(
            f"{kinds[None]}: no value is negative, which is unusual for log ratios. If they are "
            "ratios, copy numbers or low counts, take log2 or give --kind counts"
        )
    return "log-ratio"


def _first_samples(signals: Signals) -> NDArray[np.float32]:
    values = signals.values
    count = max(8, _CELLS_JUDGED // signals.markers.height)
    if isinstance(values, StoredValues):
        return replace(values, columns=values.columns[:count]).take(slice(0, values.height))
    return values[:count]
