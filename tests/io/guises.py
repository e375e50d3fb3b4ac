"""Ordinary ways in which people and programs save one and the same table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import polars as pl
import xlsxwriter

NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d\d?)?")


def joined(rows, separator="\t", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def each_cell(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def decimal_commas(rows):
    return each_cell(rows, lambda cell: cell.replace(".", ",") if NUMBER.fullmatch(cell) else cell)


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.txt", data)
    return buffer.getvalue()


def workbook(rows):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, [float(c) if NUMBER.fullmatch(c) else c for c in row])
    return buffer.getvalue()


def parquet(rows):
    buffer = io.BytesIO()
    text = joined(rows).encode()
    frame = pl.read_csv(text, separator="\t", infer_schema_length=None, null_values="NA")
    frame.write_parquet(buffer)
    return buffer.getvalue()


def with_row_names(rows, corner):
    quoted = each_cell(rows, lambda cell: cell if NUMBER.fullmatch(cell) else f'"{cell}"')
    return [corner + quoted[0], *([f'"{n}"', *row] for n, row in enumerate(quoted[1:], 1))]


#: Each takes rows of cells and gives the bytes, or the text, of a file.
ANY_TABLE = {
    "gzip": lambda rows: gzip.compress(joined(rows).encode()),
    "gzip twice": lambda rows: gzip.compress(gzip.compress(joined(rows).encode())),
    "gzip in members": lambda rows: b"".join(gzip.compress(joined([r]).encode()) for r in rows),
    "bzip2": lambda rows: bz2.compress(joined(rows).encode()),
    "xz": lambda rows: lzma.compress(joined(rows).encode(), preset=0),
    "zip": lambda rows: zipped(joined(rows)),
    "byte-order mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: joined(rows, end="\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: joined(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: ("# Müller\n" + joined(rows)).encode("cp1252"),
    "CRLF": lambda rows: joined(rows, end="\r\n"),
    "CR": lambda rows: joined(rows, end="\r"),
    "no last line end": lambda rows: joined(rows)[:-1],
    "commas": lambda rows: joined(rows, ","),
    "commas and spaces": lambda rows: joined(rows, ", "),
    "semicolons": lambda rows: joined(decimal_commas(rows), ";"),
    "decimal commas": lambda rows: joined(decimal_commas(rows)),
    "spaces": lambda rows: joined(rows, " "),
    "aligned": lambda rows: joined(each_cell(rows, "{:>12}".format), " "),
    "padded": lambda rows: joined(rows, " \t "),
    "quoted": lambda rows: joined(each_cell(rows, '"{}"'.format), ","),
    "trailing separators": lambda rows: joined(rows, ",", ",,\n"),
    "blank lines": lambda rows: "\n" + joined(rows, end="\n\n"),
    "empty rows": lambda rows: joined([*rows[:2], [""] * len(rows[0]), *rows[2:]], ","),
    "comments": lambda rows: f"# made today\n{joined(rows[:2])}# more\n{joined(rows[2:])}# end\n",
    "title": lambda rows: "Supplementary table of results\n\n" + joined(rows),
    "xlsx": workbook,
}

WITH_HEADER = {
    **ANY_TABLE,
    "commented header": lambda rows: "#" + joined(rows),
    "title above commented header": lambda rows: "Details\tValues\n#" + joined(rows),
    "repeated header": lambda rows: joined([*rows[:2], rows[0], *rows[2:]]),
    "write.table": lambda rows: joined(with_row_names(rows, []), " "),
    "write.csv": lambda rows: joined(with_row_names(rows, ['""']), ","),
    "Parquet": parquet,
}


def save(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
