"""A slow writer of .hic files in every version and layout, and hictkpy to check it against."""

import math
import pickle
import struct
import subprocess
import sys
import zlib
from dataclasses import dataclass

import numpy as np


def with_hictkpy(code, **given):
    """The `answer` that `code` sets. In its own process, since hictkpy keeps a core busy."""
    script = (
        "import hictkpy, pickle, sys\n"
        "globals().update(pickle.load(sys.stdin.buffer), answer=None)\n"
        f"{code}\n"
        "pickle.dump(answer, sys.stdout.buffer)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(given), capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)


def pack(layout, *values):
    return struct.pack("<" + layout, *values)


def text(*words):
    return b"".join(word.encode() + b"\0" for word in words)


def listed(items):
    items = list(items)
    return pack("i", len(items)) + b"".join(items)


@dataclass
class Style:
    """`value`, `x` and `y` are codes of `struct`. With `linear`, layers are all equally deep."""

    version: int = 9
    dense: bool = False
    value: str = "f"
    x: str = "h"
    y: str = "h"
    side: int = 4
    linear: bool = False
    reverse: bool = False

    def number(self, x, y, columns):
        if self.version < 9:
            return y // self.side * columns + x // self.side
        depth = (y - x) / math.sqrt(2) / self.side
        return int(depth if self.linear else math.log2(1 + depth)) * columns + (
            (x + y) // 2 // self.side
        )

    def block(self, pixels):
        """From a mapping of x and y to values."""
        cells = sorted(pixels, key=lambda cell: cell[::-1], reverse=self.reverse)
        if self.version < 7:
            return listed(pack("iif", *cell, pixels[cell]) for cell in cells)
        xs, ys = (sorted(set(axis)) for axis in zip(*cells, strict=True))
        x_code, y_code = (self.x, self.y) if self.version > 8 else "hh"
        out = pack("iii?", len(cells), xs[0], ys[0], self.value == "f")
        out += pack("??", x_code == "i", y_code == "i") if self.version > 8 else b""
        if self.dense:
            empty = math.nan if self.value == "f" else -32768
            across, down = range(xs[0], xs[-1] + 1), range(ys[0], ys[-1] + 1)
            grid = [pixels.get((x, y), empty) for y in down for x in across]
            return out + pack(f"Bih{len(grid)}{self.value}", 2, len(grid), len(across), *grid)
        out += pack(f"B{y_code}", 1, len(ys))
        for y in ys[::-1] if self.reverse else ys:
            own = [x for x, at in cells if at == y]
            out += pack(y_code + x_code, y - ys[0], len(own))
            out += b"".join(pack(x_code + self.value, x - xs[0], pixels[x, y]) for x in own)
        return out


def write_hic(path, matrices, style=None, *, weights=None, resolution=100, short_of=7, spoil=bytes):
    """`weights` maps kinds to chromosomes to vectors. `spoil` may change each unpacked block.

    Each matrix is also there, doubled, under restriction fragments, as a trap for the reader.
    """
    style = style or Style()
    long, real = "qf" if style.version > 8 else "id"
    lengths = {name: len(matrix) * resolution - short_of for name, matrix in matrices.items()}
    out = bytearray(text("HIC") + pack("iq", style.version, 0) + text("test"))
    out += pack("qq", 0, 0) if style.version > 8 else b""
    out += listed([text("graphs", "x" * 9000), *[text("v9-depth-base", "-1")] * style.linear])
    out += listed(text(name) + pack(long, size) for name, size in {"All": 9, **lengths}.items())
    out += listed([pack("i", resolution)]) * 2 + pack("i", 0) * (len(matrices) + 1)

    def zoom(unit, matrix):
        columns, blocks, index = len(matrix) // style.side + 1, {}, []
        for x, y in np.argwhere(np.triu(matrix)).tolist():
            blocks.setdefault(style.number(x, y, columns), {})[x, y] = matrix[x, y].item()
        for number, pixels in sorted(blocks.items()):
            packed = zlib.compress(spoil(style.block(pixels)))
            index.append(pack("iqi", number, len(out), len(packed)))
            out.extend(packed)
        sizes = pack("if12xiii", 0, np.nansum(matrix), resolution, style.side, columns)
        return text(unit) + sizes + listed(index)

    master = []
    for number, matrix in enumerate(matrices.values(), 1):
        if matrix.any():
            record = pack("ii", number, number) + listed(
                [zoom("FRAG", 2 * matrix), zoom("BP", matrix)]
            )
            master.append(text(f"{number}_{number}") + pack("qi", len(out), len(record)))
            out += record
    vectors = []
    for kind, own in (weights or {}).items():
        for name, vector in own.items():
            stored = pack(f"{long}{len(vector)}{real}", len(vector), *vector)
            where = pack(f"iq{long}", resolution, len(out), len(stored))
            vectors.append(
                text(kind) + pack("i", list(matrices).index(name) + 1) + text("BP") + where
            )
            out += stored
    expected = text("BP") + pack(f"i{long}2{real}", resolution, 2, 5, 3)
    expected += listed([pack(f"i{real}", 1, 1)])
    footer = listed(master) + listed([expected])
    out[8:16] = pack("q", len(out))
    out += pack(long, len(footer)) + footer
    if weights is not None:
        out += listed(text(kind) + expected for kind in weights) + listed(vectors)
    path.write_bytes(out)
    return path
