"""Table 6 of Zuokas (2005) for intron 2, and the best segment of a whole genome."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from genoseg.io import read_sequences
from genoseg.islands import find_islands
from verification.harness import Check
from verification.islands.genomes import genome, path_of

#: (base, exponent) → statistic, p-value, start, end, frequency outside and inside.
TABLE_6 = {
    ("T", 0.0): (1.503, 0.167, 473, 1174, 0.327, 0.401),
    ("T", 0.25): (2.131, 0.226, 473, 1174, 0.327, 0.401),
    ("A", 0.0): (1.405, 0.254, 473, 1162, 0.358, 0.290),
    ("A", 0.25): (1.994, 0.343, 473, 1162, 0.358, 0.290),
    ("C", 0.0): (1.620, 0.094, 709, 1271, 0.144, 0.210),
    ("C", 0.25): (2.379, 0.090, 842, 1135, 0.150, 0.242),
    ("G", 0.0): (2.003, 0.008, 227, 1286, 0.199, 0.118),
    ("G", 0.25): (2.925, 0.008, 227, 1286, 0.199, 0.118),
}
COLUMNS = ("statistic", "pvalue", "start", "end", "outside", "inside")


def run(quick: bool) -> list[Check]:
    intron, checks = read_sequences(path_of("gcg_intron2.fa.gz")), []
    for (base, exponent), printed in TABLE_6.items():
        row = find_islands(intron, bases=base, exponent=exponent, published=True).table
        # The paper's p-values come from 10,000 simulated bridges.
        slack = (0.002, 4 * math.sqrt(printed[1] * (1 - printed[1]) / 10_000), 0, 0, 0.001, 0.001)
        checks += [
            Check(f"{base}, exponent {exponent}, {name}", row[name][0], value - most, value + most)
            for name, value, most in zip(COLUMNS, printed, slack, strict=True)
        ]
    letters = genome("E. coli")[: 200_000 if quick else None]
    row = find_islands(letters, exponent=0.25, published=True).table
    statistic, start, end = _best_by_lengths(np.isin(np.frombuffer(letters, np.uint8), list(b"GC")))
    return [
        *checks,
        Check("E. coli, start", row["start"][0], start, start),
        Check("E. coli, end", row["end"][0], end, end),
        Check("E. coli, statistic", row["statistic"][0], statistic - 1e-9, statistic + 1e-9),
    ]


def _best_by_lengths(marks: np.ndarray) -> tuple[float, int, int]:
    """An exact search at exponent ¼ that shares nothing with the product's.

    Ranges of lengths are halved, and dropped once their largest excess could not win.
    """
    n, mean = len(marks), marks.mean()
    walk = np.append(0, np.cumsum(marks)) - mean * np.arange(n + 1)
    lengths = np.arange(n + 1)
    weights = (lengths * (n - lengths) / n**2) ** 0.25 * math.sqrt(n * mean * (1 - mean))
    best, ranges = (0.0, 0, 0), [(1, n - 1)]
    while ranges:
        least, most = ranges.pop(0)
        length = (least + most) // 2
        excess = np.abs(walk[length:] - walk[:-length])
        start = int(excess.argmax())
        best = max(best, (excess[start] / weights[length], start, start + length))
        for low, high in ((least, length - 1), (length + 1, most)):
            if low <= high and _widest(walk, low, high) >= best[0] * weights[[low, high]].min():
                ranges.append((low, high))
    return best


def _widest(walk: np.ndarray, least: int, most: int) -> float:
    """The largest excess of any segment with a length in this range."""
    size = most - least + 1
    ahead = {"size": size, "origin": -(size // 2), "mode": "nearest"}
    rise = maximum_filter1d(walk[least:], **ahead) - walk[:-least]
    fall = walk[:-least] - minimum_filter1d(walk[least:], **ahead)
    return max(rise.max(), fall.max())
