import mmap
import multiprocessing
import os
import platform
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl

from genoseg.core import messages, threads
from genoseg.core.errors import InputError
from genoseg.core.tasks import run_tasks, share_work, side_by_side, taking_turns, work_ahead


def test_light_tasks_take_turns_and_get_no_helpers():
    inside = []

    def helper(_):
        time.sleep(0.002)
        return threading.get_ident()

    def task(number):
        with taking_turns(True):
            inside.append(number)
            helpers = set(share_work(helper, range(4)))
            company, _ = len(inside), inside.remove(number)
        return company, helpers == {threading.get_ident()}

    with ThreadPoolExecutor(8) as pool:
        assert set(run_tasks(task, range(4), executor=pool)) == {(1, True)}


def test_heavy_work_goes_on_beside_light_work_and_after_it():
    meeting = threading.Barrier(2, timeout=30)

    def task(light):
        with taking_turns(light):
            meeting.wait()

    def light_then_shared(_):
        with taking_turns(True):
            pass
        return sorted(side_by_side(meeting.wait, meeting.wait))

    with ThreadPoolExecutor(2) as pool:
        assert len(list(run_tasks(task, [True, False], executor=pool))) == 2
        assert list(run_tasks(light_then_shared, [0], executor=pool)) == [[0, 1]]


def test_outcomes_and_messages_come_in_task_order():
    def slow_first(number):
        time.sleep(0.02 * (number == 0))
        messages.note(f"task {number}")
        return number * 2

    said = []
    with ThreadPoolExecutor(3) as pool, messages.listen(said.append):
        assert list(run_tasks(slow_first, range(9), executor=pool)) == list(range(0, 18, 2))
    assert [message.text for message in said] == [f"task {number}" for number in range(9)]


def test_tasks_are_drawn_lazily():
    drawn = []
    tasks = (drawn.append(number) or number for number in range(10_000))
    with ThreadPoolExecutor(2) as pool:
        outcomes = run_tasks(abs, tasks, executor=pool)
        next(outcomes)
        outcomes.close()
    assert len(drawn) < 20


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_nested_work_never_deadlocks(workers):
    def outer(number):
        inner = run_tasks(lambda piece: sum(share_work(abs, range(piece))), range(number))
        return sum(inner)

    with ThreadPoolExecutor(workers) as pool:
        found = list(run_tasks(outer, range(8), executor=pool))
    assert found == [sum(sum(range(piece)) for piece in range(number)) for number in range(8)]


def test_a_lone_task_gets_the_idle_thread():
    both = threading.Barrier(2, timeout=20)
    with ThreadPoolExecutor(2) as pool:
        (met,) = run_tasks(lambda _: share_work(lambda _: both.wait(), "ab"), [0], executor=pool)
    assert sorted(met) == [0, 1]


def test_a_caller_that_waits_takes_on_nested_work():
    started, both = threading.Event(), threading.Barrier(2, timeout=20)

    def nested():
        started.set()
        return sorted(share_work(lambda _: both.wait(), range(2)))

    def task(_):
        return side_by_side(lambda: started.wait(20), nested)

    with ThreadPoolExecutor(2) as pool:
        assert list(run_tasks(task, [0], executor=pool)) == [[True, [0, 1]]]


def test_one_thread_means_one_thread():
    with ThreadPoolExecutor(1) as pool:
        used = share_work(lambda _: threading.get_ident(), range(50), executor=pool)
    assert len(set(used)) == 1


def test_the_first_failure_is_the_one_raised():
    def fail_late(number):
        time.sleep(0.05 * (number == 2))
        if number >= 2:
            raise InputError(f"piece {number}")

    with pytest.raises(InputError, match="piece 2"):
        share_work(fail_late, range(6))


def test_an_input_error_comes_back_whole_from_a_process():
    error = InputError("bad start", "peaks.bed", 7)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        (returned,) = run_tasks(max, [[error]], executor=pool)
    assert (str(returned), returned.line) == ("peaks.bed, line 7: bad start", 7)


def test_progress_counts_every_task():
    seen = []
    list(run_tasks(abs, [1, 2, 3], progress=lambda *state: seen.append(state), label="tracks"))
    assert seen == [("tracks", 1, 3), ("tracks", 2, 3), ("tracks", 3, 3)]


def test_blas_is_serial_inside_a_task_and_restored_after(monkeypatch):
    def blas_threads(_=None):
        np.ones((2, 2)) @ np.ones((2, 2))
        found = threadpoolctl.threadpool_info()
        return {pool["num_threads"] for pool in found if "numpy" in pool["filepath"]}

    for name in "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
        monkeypatch.setenv(name, "1")  # As Dask's LocalCluster does, too late for a loaded BLAS.
    if not blas_threads():
        pytest.skip("this NumPy has no BLAS whose threads can be read")
    with threadpoolctl.threadpool_limits(2, "blas"):
        assert list(run_tasks(blas_threads, [0])) == [{1}]
        assert blas_threads() == {2}


@pytest.mark.parametrize(
    ("variable", "quota", "expected"),
    [(None, "max 100000", 8), ("SLURM_CPUS_PER_TASK", "max 100000", 3), (None, "150000 100000", 2)],
)
def test_default_threads_respect_affinity_allocation_and_quota(
    monkeypatch, tmp_path, variable, quota, expected
):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr("sys.platform", "linux")
    for name in threads._ALLOCATIONS:
        monkeypatch.delenv(name, raising=False)
    if variable:
        monkeypatch.setenv(variable, "3")
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(threads, "_CONTAINER_QUOTA", tmp_path / "cpu.max")
    assert threads.default_threads() == expected


def test_a_helper_that_never_started_keeps_no_array_alive():
    release = threading.Event()
    with ThreadPoolExecutor(2) as pool:
        for _ in range(2):
            pool.submit(release.wait)
        array = np.arange(4)
        alive = weakref.ref(array)
        sums = share_work(array.__getitem__, [1, 2], executor=pool)
        del array
        freed = alive() is None
        release.set()
    assert sums == [1, 2]
    assert freed


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_work_ahead_keeps_order_and_stays_close(workers):
    drawn = []

    def pieces():
        for number in range(40):
            drawn.append(number)
            yield number
        raise InputError("cut short")

    def consume(_):
        squares = []
        with pytest.raises(InputError, match="cut short"):
            for square in work_ahead(lambda number: number**2, pieces()):
                assert len(drawn) <= len(squares) + 1 + workers
                squares.append(square)
        return squares

    with ThreadPoolExecutor(workers) as pool:
        assert list(run_tasks(consume, [0], executor=pool)) == [[n**2 for n in range(40)]]


def test_work_ahead_cannot_deadlock_when_every_thread_waits_on_it():
    with ThreadPoolExecutor(2) as pool:
        sums = run_tasks(lambda n: sum(work_ahead(abs, range(n))), [50] * 6, executor=pool)
        assert list(sums) == [1225] * 6


TEMPORARIES = """
import resource
from genoseg.core.tasks import run_tasks

def page_faults(_):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        b"x" * 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

print(*run_tasks(page_faults, [0]))
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="a setting of glibc")
@pytest.mark.parametrize(("setting", "is_reused"), [("65536", True), ("0", False)])
def test_freed_memory_is_reused_under_dasks_default_but_not_a_users_choice(setting, is_reused):
    environment = {**os.environ, "MALLOC_TRIM_THRESHOLD_": setting}
    faults = subprocess.check_output([sys.executable, "-c", TEMPORARIES], env=environment)
    assert (int(faults) < 100 * 2**20 / mmap.PAGESIZE / 10) == is_reused
