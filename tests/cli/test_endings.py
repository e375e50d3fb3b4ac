"""A run that is interrupted, killed or out of room ends quietly, with nothing that looks whole."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

# Each child sets itself up: `preexec_fn` would fork a process that has threads, which can hang.

# The command, which stops to be signalled once its main table is on disk.
PAUSING = """
import signal, time
from genoseg.cli import main, run

# A test run in the background inherits a Ctrl-C that is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
write = run.write_tsv

def write_and_pause(table, target):
    write(table, target)
    print("written", flush=True)
    time.sleep(60)

run.write_tsv = write_and_pause
main.main()
"""

# The command, on a disk that takes no file over 100 kB.
CRAMPED = """
import resource
from genoseg.cli import main

resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
main.main()
"""


@pytest.fixture
def arguments(tmp_path, cli):
    table = tmp_path / "tests.tsv"
    rows = (f"1\t{1000 * row + 1}\t{(row * 37 % 1000 + 0.5) / 1000}\n" for row in range(5000))
    table.write_text("chrom\tpos\tp\n" + "".join(rows))
    arguments = ["blocks", str(table), "--window", "1kb", "--quiet", "--no-report"]
    assert cli(*arguments).code == 0  # Compiles, so that no child process needs to.
    return arguments


def genoseg(arguments, program=("-m", "genoseg"), **options):
    command = [sys.executable, *program, *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=120, **options)


def signalled(arguments, number):
    command = [sys.executable, "-c", PAUSING, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout.readline() == "written\n"
        process.send_signal(number)
        return process.wait(timeout=30), process.stderr.read()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_is_quiet_and_leaves_nothing(arguments, tmp_path, number):
    assert signalled([*arguments, "-o", tmp_path / "out"], number) == (130, "")
    assert [path.name for path in tmp_path.iterdir()] == ["tests.tsv"]


def test_a_killed_run_leaves_no_results_and_the_next_run_works(arguments, tmp_path, cli):
    code, _ = signalled([*arguments, "-o", tmp_path / "out"], signal.SIGKILL)
    assert code == -signal.SIGKILL
    left = {path.name for path in tmp_path.iterdir()} - {"tests.tsv"}
    assert all(name.startswith(".genoseg-partial-") for name in left)
    assert cli(*arguments, "-o", tmp_path / "out").code == 0


def test_a_closed_pipe_is_quiet(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = genoseg(arguments, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


def test_a_disk_that_fills_keeps_the_earlier_results(arguments, tmp_path, cli):
    out = tmp_path / "out"
    assert cli(*arguments, "-o", out).code == 0
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    done = genoseg([*arguments, "--published", "-o", out, "--force"], ("-c", CRAMPED))
    assert done.returncode == 2
    assert done.stderr.startswith(f"genoseg: error: {out}: cannot write the results")
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_an_error(arguments):
    with open("/dev/full", "wb") as full:
        done = genoseg(arguments, stdout=full)
    assert (done.returncode, done.stderr) == (2, "genoseg: error: No space left on device\n")
