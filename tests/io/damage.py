"""Seeded damage to a file, of the kinds that disks, downloads and editors do."""

import random
import re

_SCRAPS = [
    b"", b"\t", b"\n", b"\r", b" ", b",", b";", b'"', b"#", b"-", b".", b"0", b"-1", b"NA", b"inf",
    b"1e999", b"1e-999", b"0.5", b"9" * 30, b"4294967296", b"\0", b"\xff", b"\xc3", b"x", b">",
    "²".encode(), "٣".encode(), b"chr1", b"start", b"\x1f", "－０．５".encode(), "∞".encode(),
]  # fmt: skip


def damaged(data, seed):
    """`data` after one to three faults."""
    rng = random.Random(seed)
    for _ in range(rng.randint(1, 3)):
        data = rng.choice(_FAULTS)(data or b" ", rng)
    return data


def _place(data, rng):
    """Half of the faults fall near the top, where formats are recognised."""
    return rng.randrange(len(data) if rng.random() < 0.5 else min(len(data), 200))


def _cut(data, rng):
    return data[: _place(data, rng)]


def _flip(data, rng):
    at = _place(data, rng)
    return data[:at] + bytes([data[at] ^ (1 << rng.randrange(8))]) + data[at + 1 :]


def _splice(data, rng):
    at = _place(data, rng)
    return data[:at] + rng.choice(_SCRAPS) + data[at + rng.choice([0, 1, 5, 40]) :]


def _replace_cell(data, rng):
    cell = re.compile(rb"[^\t\n, ]+").search(data, _place(data, rng))
    return data[: cell.start()] + rng.choice(_SCRAPS) + data[cell.end() :] if cell else data


def _replace_column(data, rng):
    column, scrap = rng.randrange(8), rng.choice(_SCRAPS)
    top, *rows = (line.split(b"\t") for line in data.split(b"\n"))
    rows = [[*row[:column], scrap, *row[column + 1 :]] if row[column:] else row for row in rows]
    return b"\n".join(b"\t".join(row) for row in [top, *rows])


def _drop_column(data, rng):
    column, rows = rng.randrange(8), (line.split(b"\t") for line in data.split(b"\n"))
    return b"\n".join(b"\t".join(row[:column] + row[column + 1 :]) for row in rows)


def _move_line(data, rng):
    lines = data.split(b"\n")
    line = lines.pop(rng.choice([0, rng.randrange(len(lines))]))
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randint(0, len(lines)), line)
    return b"\n".join(lines)


_FAULTS = [_cut, _flip, _splice, _splice, _replace_cell, _replace_cell, _replace_column]
_FAULTS += [_drop_column, _move_line]
