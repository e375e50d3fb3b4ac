"""An xlsx sheet as tab-separated text, so that it takes the same road as any other table."""

from __future__ import annotations

import re
import zipfile
from functools import lru_cache

import polars as pl

from genoseg.core.messages import note
from genoseg.io import limits
from genoseg.io.source import Source, native_reader

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def sheet_as_text(source: Source) -> bytes:
    """Return the first sheet that holds anything. Line numbers are the sheet's row numbers."""
    status = source.path.stat()
    return _convert(source, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1)
def _convert(source: Source, *_version: int) -> bytes:
    import fastexcel

    with native_reader(source, "xlsx"):
        _check_size(source)
        book = fastexcel.read_excel(source.path.read_bytes())
        for name in book.sheet_names:
            words = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if words.height and words.width:
                numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
                if len(book.sheet_names) > 1:
                    note(f"{source.name}: using {name!r}, of {len(book.sheet_names)} sheets")
                cells = map(_cell_text, words.to_polars(), numbers.to_polars())
                text = pl.DataFrame(list(cells)).write_csv(separator="\t", include_header=False)
                return text.encode()
    raise source.error("the workbook is empty")


def _cell_text(words: pl.Series, numbers: pl.Series) -> pl.Series:
    """Undo the rounding to nine decimals that numbers get as text: it turns 1e-12 into 0."""
    word, number = pl.lit(words.cast(pl.String)), pl.lit(numbers.cast(pl.Float64))
    rounded = word.cast(pl.Float64, strict=False) != number
    text = pl.when(rounded).then(number.cast(pl.String)).otherwise(word)
    return pl.select(text.str.replace_all(r"[\t\r\n]+", " ").alias(words.name)).to_series()


def _check_size(source: Source) -> None:
    with zipfile.ZipFile(source.path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise source.error(
                "the workbook unpacks to more than the limit of "
                f"{limits.spell_bytes(limits.WORKBOOK_BYTES)}; save the sheet as text"
            )
        sheets = [name for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
        if any(_span(archive, name) > limits.WORKBOOK_CELLS for name in sheets):
            raise source.error(
                f"a sheet spans more than the limit of {limits.WORKBOOK_CELLS:,} cells; "
                "delete stray cells far from the table, or save the sheet as text"
            )


def _span(archive: zipfile.ZipFile, name: str) -> int:
    """Count the cells up to the last row and column in use: the reader allocates all of them."""
    rows, columns, tail = 0, {b"A"}, b""
    with archive.open(name) as sheet:
        while chunk := sheet.read(2**22):
            if cells := _CELL.findall(tail + chunk):
                columns.update(column for column, _ in cells)
                rows = max(rows, *map(int, {row for _, row in cells}))
            tail = chunk[-200:]
    last = max(columns, key=lambda letters: (len(letters), letters))
    return rows * int(sum((code - 64) * 26**place for place, code in enumerate(reversed(last))))
