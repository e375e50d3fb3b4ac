"""Tell the user what was left out, and when a result may mislead."""

from typing import Any

import polars as pl

from genoseg.core.checks import format_length
from genoseg.core.chromosomes import preview
from genoseg.core.messages import counted, note, warn
from genoseg.islands.dispersion import FEWEST_BLOCKS
from genoseg.islands.settings import Settings

#: The published test rejects about twice too often at this dispersion.
_DEPENDENT = 1.15
_FEWEST_EXPECTED_HITS = 5
_RICH_IN_CPG = 0.04
_OVERDISPERSED = 4.0


def review(table: pl.DataFrame, records: pl.DataFrame, settings: Settings) -> dict[str, Any]:
    """Send the notes and warnings, and return the diagnostics."""
    _note_skipped(records, settings)
    searched = records.filter(pl.col("skipped") == "")
    sizes = searched["positions"].to_numpy()
    ends = (settings.target.width - settings.target.step) * int((~searched["circular"]).sum())
    letters = int(searched["length"].sum())
    unknown = max(int((searched["length"] // settings.target.step - sizes).sum()) - ends, 0)
    dispersion = (
        float(searched["dispersion"].to_numpy() @ sizes / sizes.sum()) if len(sizes) else None
    )
    if unknown > (len(sizes) if settings.target.frame else 0):
        kind = "unknown or lower-case" if settings.mask else "unknown"
        note(f"{counted(unknown, 'position')} with {kind} letters left out")
    if circles := int(searched["circular"].sum()):
        note(f"{counted(circles, 'record')} searched as circular")
    if dispersion is not None:
        if settings.law is None:
            _note_scale(searched, dispersion, settings)
            if table.is_empty() and dispersion > _OVERDISPERSED and settings.preset is None:
                warn(
                    "counts vary much throughout, and that was taken for noise; if it comes from "
                    "many short segments, set a --scale well below their length"
                )
        else:
            _warn_of_published(table, searched, dispersion, settings)
    if settings.preset == "cpg" and int(searched["hits"].sum()) > _RICH_IN_CPG * sizes.sum():
        warn(
            "CpG is frequent throughout, unlike in a vertebrate's genome, so islands of it may "
            "mean little; --motif CG finds any change in its frequency"
        )
    return {
        "records_searched": searched.height,
        "records_skipped": records.height - searched.height,
        "letters_searched": letters,
        "positions_left_out": unknown,
        "dispersion": dispersion,
    }


def _note_skipped(records: pl.DataFrame, settings: Settings) -> None:
    label, needed = settings.target.label, settings.fewest_positions * settings.target.step
    reasons = {
        "short": f"too short (fewer than {needed:,} known letters)",
        "unknown": "all N or other unknown letters" + ", or all lower case" * settings.mask,
        "absent": f"without {label}",
        "constant": f"nothing but {label}",
    }
    met = set(records["skipped"])
    for code, reason in reasons.items():
        if code in met:
            names = records.filter(pl.col("skipped") == code)["chrom"].to_list()
            note(f"{counted(len(names), 'record')} skipped, {reason}: {preview(names)}")


def _note_scale(searched: pl.DataFrame, dispersion: float, settings: Settings) -> None:
    scale = searched["scale"][int(searched["positions"].to_numpy().argsort(kind="stable")[-1])]
    shown = format_length(scale) if settings.target.alphabet == "dna" else f"{scale:,} letters"
    note(f"counts vary {dispersion:.2f} times as much as independent ones (scale: {shown})")
    asked = (settings.block or 0) * settings.target.step
    if shrunk := int((searched["scale"] < asked).sum()):
        note(
            f"{counted(shrunk, 'record')} shorter than {FEWEST_BLOCKS} times the scale; "
            "a smaller scale was used there"
        )


def _warn_of_published(
    table: pl.DataFrame, searched: pl.DataFrame, dispersion: float, settings: Settings
) -> None:
    # The estimate has a relative error of about n^(−1/4), which must not set the warning off.
    if dispersion > max(_DEPENDENT, 1 + 2 * float(searched["positions"].sum()) ** -0.25):
        warn(
            f"counts vary {dispersion:.2f} times as much as those of independent letters, so "
            "these p-values are too small; leave out --published to allow for that"
        )
    rarer = pl.min_horizontal("outside", 1 - pl.col("outside"))
    expected = rarer * pl.col("length") / settings.target.step
    tiny = table.filter((pl.col("pvalue") <= settings.alpha) & (expected < _FEWEST_EXPECTED_HITS))
    if tiny.height and settings.weight.exponent:
        warn(
            f"{counted(tiny.height, 'significant segment')} so short that the normal law behind "
            "the p-value may fail; use --min-length or a smaller --exponent"
        )
