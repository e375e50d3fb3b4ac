"""The command's own memory when two Dask workers do the work, as the input grows tenfold."""

import os
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

from benchmarks import blocks, cnv, domains, islands
from benchmarks.measure import time_genoseg
from verification.harness import Check, Unavailable


def run(folder: Path, quick: bool) -> list[Check]:
    try:
        from distributed import LocalCluster
    except ImportError:
        raise Unavailable("Dask is missing; install it with: pip install '.[cluster]'") from None
    unit = 1 if quick else 10
    checks = []
    with mock.patch.dict(os.environ):  # Dask leaves its workers' settings in this process.
        cluster = LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
    with cluster:
        for arguments in _blocks, _cnv, _domains, _islands:
            usual, large = (
                [*arguments(folder, unit, times), "--scheduler", cluster.scheduler_address]
                for times in (1, 10)
            )
            time_genoseg(*usual)
            less, more = time_genoseg(*usual), time_genoseg(*large)
            growth = round(more.peak / less.peak, 2)
            checks += [
                *less.figures(f"{usual[0]}, the command alone"),
                *more.figures(f"{usual[0]}, ten times the input"),
                Check(f"{usual[0]}, memory for ten times the input", growth, most=1.5),
            ]
    return checks


def _blocks(folder: Path, unit: int, times: int) -> Sequence[object]:
    table, _, genes = blocks.write_study(folder, 100_000 * unit * times, 200 * unit * times)
    return "blocks", table, "--regions", genes


def _cnv(folder: Path, unit: int, times: int) -> Sequence[object]:
    path, markers = folder / f"{times}.parquet", 1000 * unit
    frame = cnv.simulate(500, 2 * markers * times, 2 * times).to_frame()
    frame.write_parquet(path, row_group_size=markers)
    return "cnv", path


def _domains(folder: Path, unit: int, times: int) -> Sequence[object]:
    bins = {f"chr{number + 1}": 250 * unit for number in range(2 * times)}
    return "domains", domains.write_map(folder / f"{times}.cool", bins)


def _islands(folder: Path, unit: int, times: int) -> Sequence[object]:
    records = [islands.human_like(1_000_000 * unit)] * (2 * times)
    return "islands", islands.write_fasta(folder / f"{times}.fa", *records)
