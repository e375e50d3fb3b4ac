"""Every analysis on a real Dask scheduler with two worker processes, all on loopback."""

import io
import json
import os
import socket
import subprocess
import sys
import time

import pytest

from genoseg.cli.demo import ANALYSES
from genoseg.io import AssociationFile

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# Loaded by each worker. It logs the tasks that it starts, and dies in one if it takes the bait.
PRELOAD = """
import contextlib, os, pathlib, signal
from distributed import WorkerPlugin

FOLDER = pathlib.Path(os.environ["CLUSTER_FOLDER"])

class Witness(WorkerPlugin):
    def transition(self, key, start, finish, **_):
        if finish == "executing":
            (FOLDER / "worked").touch()
            with contextlib.suppress(FileNotFoundError):
                (FOLDER / "bait").unlink()
                os.kill(os.getpid(), signal.SIGKILL)

async def dask_setup(worker):
    await worker.plugin_add(Witness())
"""


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.workers = []
        (folder / "witness.py").write_text(PRELOAD)
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "at.json")

    def start(self, *arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
            cwd=self.folder,
            env={**os.environ, "CLUSTER_FOLDER": str(self.folder)},
            stderr=subprocess.DEVNULL,
        )

    def living(self):
        return [worker for worker in self.workers if worker.poll() is None]

    def ready(self):
        """Replace dead workers, and return the address once there are two."""
        file = self.folder / "at.json"
        with distributed.Client(scheduler_file=file, set_as_default=False, timeout=60) as client:
            address = json.loads(file.read_text())["address"]
            options = ["--no-nanny", "--nthreads", "1", "--preload", "witness.py"]
            for _ in range(2 - len(self.living())):
                self.workers.append(self.start("worker", address, *options))
            client.wait_for_workers(2, timeout=60)
        (self.folder / "worked").unlink(missing_ok=True)
        return address

    def stop(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.stop()


def outputs(cli, folder, *arguments):
    done = cli(*arguments, "-o", folder, "--no-report")
    assert done.code == 0, done.stderr
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    record = json.loads(files.pop("run.json"))
    return files, record["parameters"], record["diagnostics"], record["warnings"]


def as_published(arguments):
    analysis, first, *rest = arguments
    rest = {"islands": [], "overlap": [*rest, "--resamples", 200]}.get(analysis, rest)
    return [analysis, first, *rest, "--published"]


@pytest.mark.parametrize("mode", [list, as_published], ids=["default", "published"])
@pytest.mark.parametrize("analysis", ANALYSES)
def test_threads_and_workers_give_the_same_bytes(
    cli, cluster, demo_arguments, tmp_path, analysis, mode
):
    arguments = mode(demo_arguments(analysis))
    alone = outputs(cli, tmp_path / "alone", *arguments, "--threads", 1)
    assert outputs(cli, tmp_path / "threads", *arguments, "--threads", 3) == alone
    assert outputs(cli, tmp_path / "workers", *arguments, "--scheduler", cluster.ready()) == alone
    assert (cluster.folder / "worked").exists()


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_worker_killed_in_a_task_changes_nothing(
    cli, cluster, demo_arguments, tmp_path, analysis
):
    arguments = demo_arguments(analysis)
    alone = outputs(cli, tmp_path / "alone", *arguments, "--threads", 1)
    address = cluster.ready()
    (cluster.folder / "bait").touch()
    assert outputs(cli, tmp_path / "workers", *arguments, "--scheduler", address) == alone
    assert len(cluster.living()) == 1


def test_a_closed_port_is_a_clear_error(cli, demo_arguments):
    arguments = demo_arguments("islands")
    with socket.socket() as closed:  # Bound, so that nothing else takes it, and never listening.
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        started = time.monotonic()
        done = cli(*arguments, "--scheduler", address)
    assert time.monotonic() - started < 30
    assert (done.code, done.stdout) == (2, "")
    assert done.stderr.startswith(f"genoseg: error: cannot reach a Dask scheduler at {address}")
    assert done.stderr.count("\n") == 1


def test_a_table_of_tests_is_read_by_a_worker_alone(cli, cluster, demo_arguments, monkeypatch):
    arguments = *demo_arguments("blocks"), "--genomic-control", "--method", "simes"
    alone = cli(*arguments)
    monkeypatch.delattr("genoseg.io.associations.reader.read_associations")
    done = cli(*arguments, "--scheduler", cluster.ready())
    assert done.stdout == alone.stdout != ""
    assert set(alone.stderr.splitlines()) <= set(done.stderr.splitlines())


def test_a_fault_that_a_worker_meets_is_told_as_at_home(cli, cluster, tmp_path):
    (table := tmp_path / "tests.tsv").write_text("chr\tpos\tp\n1\t5\t0.5\n1\t9\t1.5\n")
    alone, done = cli("blocks", table), cli("blocks", table, "--scheduler", cluster.ready())
    assert done.code == 2
    assert done.stderr.splitlines()[-1] == alone.stderr.splitlines()[-1]


def test_a_piped_table_is_sent_to_the_workers(cli, cluster, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("chr\tpos\tp\n1\t5\t0.5\n2\t9\t0.01\n"))
    assert not AssociationFile("-").is_shared
    arguments = "blocks", "-", "--window", 100
    assert cli(*arguments, "--scheduler", cluster.ready()).table.equals(cli(*arguments).table)
    assert (cluster.folder / "worked").exists()
