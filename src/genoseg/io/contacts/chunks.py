"""Read a long column of an HDF5 file, unpacking it in the calling thread.

HDF5 unpacks under one lock, and that is most of the time that a large cooler takes. So the usual
case, shuffled and deflated chunks, is unpacked here. Anything else is left to HDF5.
"""

from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from genoseg.io.contacts.deflate import zlib

_SHUFFLE, _DEFLATE = 2, 1


class ColumnReader:
    """Slices of a one-dimensional dataset, for any thread."""

    def __init__(self, group: Any, name: str) -> None:
        # h5py's own Dataset takes longer to make than a small chromosome takes to read.
        self.dataset = h5py.h5d.open(group.id, name.encode())
        self.dtype, (self.size,) = self.dataset.dtype, self.dataset.shape
        if self.dtype.kind not in "iuf":
            raise ValueError(f"{name} does not hold numbers")
        settings = self.dataset.get_create_plist()
        filters = [settings.get_filter(at)[0] for at in range(settings.get_nfilters())]
        self.chunk = settings.get_chunk()[0] if filters == [_SHUFFLE, _DEFLATE] else 0
        self._latest: tuple[range, NDArray[np.uint8] | None] = range(0), None

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """The values from `start` to `stop`; small whole numbers may come as int32."""
        if self.chunk and start < stop <= self.size:
            origin = start - start % self.chunk
            starts, (known, planes) = range(origin, stop, self.chunk), self._latest
            if starts != known:
                planes = self._unpack(starts)
                if len(starts) == 1:  # The next small chromosome is likely to lie in it too.
                    self._latest = starts, planes
            if planes is not None and len(planes) == 1:
                return _unshuffled(planes[..., start - origin : stop - origin], self.dtype).ravel()
            if planes is not None:
                return _unshuffled(planes, self.dtype).ravel()[start - origin : stop - origin]
        return h5py.Dataset(self.dataset)[start:stop]

    def _unpack(self, starts: range) -> NDArray[np.uint8] | None:
        """Shape (chunks, bytes of a value, values of a chunk); None if a chunk is unusual."""
        read, size = self.dataset.read_direct_chunk, self.chunk * self.dtype.itemsize
        try:
            packed = [read((start,)) for start in starts]
        except (OSError, RuntimeError):  # A chunk that was never written holds the fill value.
            return None
        if any(skipped_filters for skipped_filters, _ in packed):
            return None
        data = b"".join([zlib.decompress(chunk, bufsize=size) for _, chunk in packed])
        return np.frombuffer(data, np.uint8).reshape(len(starts), -1, self.chunk)


class Columns(dict[str, ColumnReader]):
    """The columns of a group, each opened when it is first asked for."""

    def __init__(self, group: Any) -> None:
        self.group = group

    def __missing__(self, name: str) -> ColumnReader:
        return self.setdefault(name, ColumnReader(self.group, name))


def _unshuffled(planes: NDArray[np.uint8], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Bin numbers and counts seldom fill more than three bytes, and the rest need no moving."""
    if dtype.str in ("<i4", "<i8", "<u4", "<u8") and not planes[:, 3:].any():
        values = planes[:, 2].astype(np.int32)
        for byte in (1, 0):
            values <<= 8
            values |= planes[:, byte]
        return values
    return np.stack(list(planes.swapaxes(0, 1)), axis=-1).view(dtype)
