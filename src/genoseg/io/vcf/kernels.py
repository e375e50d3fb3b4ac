"""Find the fields of the samples' cells in plain VCF rows."""

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import bare_kernel
from genoseg.io.plain.borders import QUOTE, Borders, Bytes, next_byte, span

_COLON = ord(":")


@bare_kernel
def find_fields(
    text: Bytes,
    borders: Borders,
    columns: NDArray[np.int64],
    places: NDArray[np.int64],
    formats: NDArray[np.uint32],
    fields: Borders,
) -> bool:
    """Make field ``places[formats[row], k]`` of ``columns[k]`` cell 2k of `fields`.

    It is empty where the row has no such field. Return False at a cell in quotes or blanks.
    """
    for row in range(borders.shape[0]):
        for slot in range(columns.size):
            start, end = span(borders, row, columns[slot])
            if start < end and text[start] <= QUOTE:
                return False
            left = places[formats[row], slot]
            stop = next_byte(text, start, end, _COLON)
            while left > 0 and stop < end:
                start, left = stop + 1, left - 1
                stop = next_byte(text, start, end, _COLON)
            if start < stop and (text[start] <= QUOTE or text[stop - 1] <= QUOTE):
                return False
            fields[row, 2 * slot] = stop if left else start
            fields[row, 2 * slot + 1] = stop + 1
    return True
