"""Which samples can be analysed, and how far each can be trusted."""

import numpy as np
import polars as pl

from genoseg.cnv.model import Stage
from genoseg.cnv.track import Integers, Matrix, sample_blocks
from genoseg.core.chromosomes import preview
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, warn
from genoseg.core.tasks import share_work

_FEWEST_VALUES = 5
_WAVE_LENGTH = 64
_NOISY, _WAVY = 1.5, 2.0  # Times the cohort's median.
_NOISY_ALONE = 0.35  # The usual bound for arrays, for when too few samples give a median.


def unusable_samples(values: Matrix, names: tuple[str, ...]) -> list[str | None]:
    """Why each sample is left out, ``missing`` or ``constant``, or None. Says so by name."""

    def look(some: slice) -> np.ndarray:
        own = values[some]
        seen = np.isfinite(own)
        lowest = own.min(axis=1, where=seen, initial=np.inf)
        flat = lowest == own.max(axis=1, where=seen, initial=-np.inf)
        return np.array([seen.sum(axis=1) < _FEWEST_VALUES, flat])

    missing, constant = np.hstack(share_work(look, sample_blocks(len(values))))
    constant &= ~missing
    if np.all(missing | constant):
        raise InputError("no sample can be analysed: each is constant, or has next to no values")
    for chosen, reason in (
        (missing, "with all or nearly all values missing"),
        (constant, "with constant values"),
    ):
        if left := [names[row] for row in np.flatnonzero(chosen)]:
            warn(f"left out {counted(len(left), 'sample')} {reason}: {preview(left, 50)}")
    return [
        "missing" if gone else "constant" if flat else None
        for gone, flat in zip(missing, constant, strict=True)
    ]


def quality_table(
    names: list[str],
    sexes: list[str | None],
    stage: Stage,
    seen: Integers,
    possible: Integers,
    calls: pl.DataFrame,
) -> pl.DataFrame:
    """A row for each analysed sample. `calls` numbers its samples. Warns of those flagged.

    ``noise`` is the sd at one marker, and ``waviness`` the part of the sd of a mean of 64 markers
    that this does not explain. Both are measured on the values on which calls are made.
    """
    sd, noise = stage.sd, stage.noise
    long = noise.level_at(np.arange(sd.size), np.array(float(_WAVE_LENGTH)))
    waviness = np.sqrt(np.maximum(long - noise.jump[:, 0], 0) / _WAVE_LENGTH)
    noisy = sd > (_NOISY * np.median(sd) if sd.size > 2 else _NOISY_ALONE)
    wavy = (long > _WAVY**2 * np.median(long)) & (waviness > sd / 4)
    if flagged := [names[row] for row in np.flatnonzero(noisy | wavy)]:
        warn(
            f"{counted(len(flagged), 'sample is', 'samples are')} noisy or wavy, so that small "
            f"variants will be missed there: {preview(flagged, 10)}"
        )
    sample, lost = calls["sample"].to_numpy(), calls["mean"].to_numpy() < 0
    altered = np.bincount(sample, calls["markers"].to_numpy(), sd.size) / np.maximum(seen, 1)
    return pl.DataFrame(
        {
            "sample": pl.Series(names, dtype=pl.String),
            "sex": pl.Series(sexes, dtype=pl.String),
            "noise": np.round(sd, 4),
            "waviness": np.round(waviness, 4),
            "missing": np.round(1 - seen / possible, 6),
            "calls": np.bincount(sample, minlength=sd.size),
            "losses": np.bincount(sample[lost], minlength=sd.size),
            "gains": np.bincount(sample[~lost], minlength=sd.size),
            "altered": np.round(altered, 6),
            "flag": np.where(noisy, "noisy", np.where(wavy, "wavy", "ok")).tolist(),
        }
    )
