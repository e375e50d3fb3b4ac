"""Which segments rich in CpG are CpG islands."""

from genoseg.islands.recursion import Scan
from genoseg.islands.search import Rows


def select_islands(scan: Scan, rows: Rows) -> Rows:
    return rows
