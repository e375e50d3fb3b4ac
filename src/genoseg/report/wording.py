"""Names and numbers as the page and the figures show them."""

import math
import re

from genoseg.core.messages import counted

# Control characters, lone surrogates (from file names), and marks that reverse the text after them.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


_BARE_CHROMOSOME = re.compile(r"\d\d?[LR]?|[IVX]{1,4}|[YZW]|XY|MT")


def printable(text: object, most: int | None = None) -> str:
    """One line of text, cut in the middle to `most` letters: long names often differ at the end."""
    line = str(text)
    if most is not None and len(line) > most:
        tail = most // 3
        line = f"{line[: most - tail - 1]}…{line[len(line) - tail :]}"
    return _UNPRINTABLE.sub(" ", line)


def format_number(value: float | None, digits: int = 4) -> str:
    """A number to `digits` significant digits, and never fewer than its whole part has."""
    if value is None or math.isnan(value):
        return "NA"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}".replace("e-0", "e-")


def format_share(share: float) -> str:
    """A share as a percentage, to two digits."""
    return f"{format_number(100 * share, 2)}%"


def format_place(chrom: str, start: int, end: int) -> str:
    """A stretch of a chromosome, as in the tables: ``chr1:1,000–2,000``."""
    return f"{printable(chrom, 30)}:{start:,}–{end:,}"


def chromosome_name(chrom: str, most: int = 32) -> str:
    """A chromosome in a sentence: ``chr1``, but ``chromosome 1``."""
    bare = _BARE_CHROMOSOME.fullmatch(chrom)
    return f"chromosome {chrom}" if bare else printable(chrom, most)


def tally(count: int, noun: str, plural: str | None = None) -> dict[str, str]:
    """A headline number under its noun: ``{"losses": "1,200"}``."""
    number, _, label = counted(count, noun, plural).partition(" ")
    return {label: number}
