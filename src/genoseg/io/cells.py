"""One line of a table: its cells, and whether each is a number, a word or missing."""

from __future__ import annotations

import csv
import re

MISSING = frozenset(
    ("", ".", "NA", "na", "NaN", "nan", "NAN", "-nan", "#NA", "N/A", "n/a", "#N/A", "<NA>")
) | {"NULL", "null", "None"}

DECIMAL = r"^[0-9]+(?:[.,][0-9]+(?:[eE]\+[0-9]{1,2})?|[eE]\+[0-9]{1,2})$"
CELL_ERROR = r"#(?:DIV/0|VALUE|REF|NAME|NUM|NULL)[!?]"
# '#NA' and a spreadsheet's errors in the first column are cells, not comments.
NOT_A_ROW = (
    rf'[ ]*"?(?!(?:#N/?A|{CELL_ERROR})"?(?:[\t,; ]|$))#'
    r"|track(?: +\w+=|\t\w+=|$)|browser[ \t]+[a-z]|```"
)
_NOT_A_ROW = re.compile(NOT_A_ROW)
# East Asian keyboards give wide digits, points and signs.
NARROW = {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
_NARROWING = str.maketrans(NARROW)
_NUMBER = re.compile(
    r"[-+\u2212]?(?:(?:\d{1,3}(?:[,.'\u00a0\u202f]\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:e[-+]?\d+)?|inf|infinity|\u221e)",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[-\u2013\u2014]*|[(\[]?(?:-|bp|nt|bases?)[)\]]?", re.IGNORECASE)
_BLANKS = re.compile(r"[ \t]+")


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number in any locale."""
    return _NUMBER.fullmatch(narrowed(cell)) is not None


def narrowed(cell: str) -> str:
    """A cell with its wide digits, points and signs in their usual forms."""
    return cell if cell.isascii() else cell.translate(_NARROWING)


def is_count(cell: str) -> bool:
    """Tell whether a cell is plain digits, few enough for 64 bits."""
    return cell.isdecimal() and len(cell) < 19


def is_word(cell: str) -> bool:
    """Tell whether a cell holds something other than a number."""
    return cell not in MISSING and not is_number(cell)


def are_units(cells: list[str]) -> bool:
    """Tell whether a row holds only the units, or the rules, that people put below a header."""
    return any(cells) and all(map(_UNIT.fullmatch, cells))


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment, a genome browser's setting or a Markdown fence."""
    return _NOT_A_ROW.match(line) is not None


def split_quoted(line: str, separator: str) -> list[str] | None:
    """Split a line by the rules of CSV, or return None if its quotes do not follow them."""
    if separator == " ":
        line = _BLANKS.sub(" ", line).strip(" ")
    elif separator != "\t" or '" ' in line:
        line = re.sub(f'" +(?={separator}|$)', '"', line)
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    return [cell.strip() for cell in cells]


def split_cells(line: str, separator: str) -> list[str]:
    """Split a line into trimmed cells. A space as `separator` stands for any run of blanks."""
    if '"' in line and (cells := split_quoted(line, separator)):
        return cells
    if separator == " ":
        return _BLANKS.split(line.strip(" \t"))
    return [cell.strip() for cell in line.split(separator)]


def filled_width(cells: list[str]) -> int:
    """Count the cells up to the last that is not empty."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def quote(value: str) -> str:
    """Show a value from a file in a message: short, and with control characters spelt out."""
    return repr(value if len(value) <= 40 else value[:37] + "...")
