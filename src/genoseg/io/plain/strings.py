"""Hand Polars a column of strings as an Arrow stream, three times faster than it splits text.

The format is that of https://arrow.apache.org/docs/format/Columnar.html.
"""

import struct
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

_NEXT_MESSAGE = b"\xff" * 4
# A record batch's header is a FlatBuffer: each table follows the list of its fields' places.
_HEADER = struct.Struct(
    "<I"  # Where the message is.
    "6H ihBx I4x q"  # The message: version, kind, where the batch is, and the body's size.
    "5H6x iII4x q"  # The batch: where its two lists are, and its rows.
    "4xI 2q"  # One column: its rows and its nulls.
    "4xI 6q"  # Three buffers: where each is in the body, and its size.
)


def as_strings(letters: bytes, offsets: NDArray[np.int64]) -> pl.Series:
    """Row i is the UTF-8 text ``letters[offsets[i] : offsets[i + 1]]``, or null if empty."""
    present = offsets[1:] > offsets[:-1]
    nulls = present.size - int(np.count_nonzero(present))
    validity = np.packbits(present, bitorder="little").tobytes() if nulls else b""
    first = -(-len(validity) // 8) * 8
    second = first + offsets.nbytes
    padding = bytes(-len(letters) % 8)
    header = _HEADER.pack(
        16,
        *(12, 24, 4, 6, 8, 16, 12, 4, 3, 32, second + len(letters) + len(padding)),
        *(10, 24, 16, 4, 8, 16, 24, 44, present.size),
        *(1, present.size, nulls),
        *(3, 0, len(validity), first, offsets.nbytes, second, len(letters)),
    )
    prefix = _NEXT_MESSAGE + len(header).to_bytes(4, "little")
    body = (validity.ljust(first, b"\0"), offsets.data, letters, padding)
    stream = b"".join((_schema(), prefix, header, *body, _NEXT_MESSAGE, bytes(4)))
    return pl.read_ipc_stream(stream).to_series()


@cache
def _schema() -> bytes:
    """The message that opens a stream of one column of strings with 64-bit offsets."""
    empty = pl.DataFrame(schema={"": pl.String})
    stream = empty.write_ipc_stream(None, compat_level=pl.CompatLevel.oldest()).getvalue()
    return stream[: 8 + int.from_bytes(stream[4:8], "little")]
