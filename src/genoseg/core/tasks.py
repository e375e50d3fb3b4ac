"""Run independent tasks on threads, or on any `concurrent.futures.Executor`."""

import itertools
import operator
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Generic, TypeVar

from genoseg.core import messages
from genoseg.core.checks import check_integer
from genoseg.core.progress import Progress, track
from genoseg.core.threads import default_threads, keep_freed_memory, one_blas_thread

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_SERIAL = ThreadPoolExecutor(1)  # Marks work that has no threads to share; it runs nothing.
_enclosing: ContextVar[ThreadPoolExecutor | None] = ContextVar("enclosing", default=None)
_current_job: ContextVar["_Job | None"] = ContextVar("job", default=None)
_MOST_AHEAD = 8  # One thread draws the pieces, and cannot keep more than a few others busy.
_light_turn = threading.RLock()
_threads: int | None = None
_default_pools: dict[tuple[int, int], ThreadPoolExecutor] = {}


def set_threads(threads: int | None) -> None:
    """Set how many threads analyses use when they are given no `executor`.

    Parameters
    ----------
    threads
        None restores the default: the cores that this process may use.
    """
    global _threads
    _threads = None if threads is None else check_integer("threads", threads, least=1)


def is_local(executor: Executor | None) -> bool:
    """Whether tasks given to `executor` stay in this process."""
    return isinstance(executor, ThreadPoolExecutor | None)


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    executor: Executor | None = None,
    progress: Progress = None,
    label: str = "working",
    total: int | None = None,
) -> Iterator[Outcome]:
    """Yield ``function(task)`` for each task, in order.

    Tasks are drawn lazily, and only a few more than there are workers are under way at once, so
    memory follows the task and not the job. Function, tasks and outcomes must pickle. A task's
    notes and warnings are passed on in task order. Called from inside a task, this shares that
    task's threads and ignores `executor`.
    """
    if _enclosing.get() is not None:
        yield from share_work(function, tasks)
        return
    executor = executor or _default_pool()
    if total is None and isinstance(tasks, Sized):
        total = len(tasks)
    # A pool cannot be pickled, and a worker in another process has no use for it.
    pool = executor if isinstance(executor, ThreadPoolExecutor) else None
    submitted = (executor.submit(_Call(function, task, pool)) for task in tasks)
    under_way: deque[Future[tuple[Outcome, list[messages.Message]]]] = deque()
    # The limit is taken here as well, since OpenBLAS obeys only the thread that first limited it.
    with track(progress, label, total) as advance, one_blas_thread():
        try:
            under_way.extend(itertools.islice(submitted, 4 * _worker_count(executor)))
            for done in itertools.count(1):
                if not under_way:
                    break
                outcome = _pass_on(*under_way.popleft().result())
                under_way.extend(itertools.islice(submitted, 1))
                advance(done)
                yield outcome
        finally:
            for future in under_way:
                future.cancel()


def share_work(
    function: Callable[[Task], Outcome],
    pieces: Iterable[Task],
    *,
    executor: Executor | None = None,
) -> list[Outcome]:
    """Return ``[function(piece) for piece in pieces]``, using any threads that are idle.

    The work stays in this process, so closures and shared arrays are fine. The caller works
    through the pieces itself and idle threads join in, which is why it cannot deadlock inside a
    task. While it waits for them, it takes on what they share out in turn. Outside a task, pass
    the user's `executor`: a thread pool is then used as it is.
    """
    if (pool := _enclosing.get()) is None:
        pool = executor if isinstance(executor, ThreadPoolExecutor) else _default_pool()
        return _pass_on(*_Call(partial(share_work, function), pieces, pool)())
    pieces = list(pieces)
    if (threads := min(_worker_count(pool), len(pieces))) < 2:
        return [function(piece) for piece in pieces]
    job = _Job(partial(_listened, function, piece, pool) for piece in pieces)
    helpers = [pool.submit(job.drain) for _ in range(threads - 1)]
    job.finish()
    for helper in helpers:
        helper.cancel()
    if job.failures:
        raise job.failures[min(job.failures)]
    return [_pass_on(*job.outcomes.pop(index)) for index in range(job.size)]


def side_by_side(*steps: Callable[[], Any], executor: Executor | None = None) -> list[Any]:
    """`share_work` for different steps."""
    return share_work(operator.call, steps, executor=executor)


def on_own_threads(step: Callable[[], Outcome], executor: Executor | None) -> Outcome:
    """Run a step in this process, where it shares its work among the user's threads."""
    pool = executor if isinstance(executor, ThreadPoolExecutor) else None
    (outcome,) = run_tasks(operator.call, [step], executor=pool)
    return outcome


@contextmanager
def taking_turns(light: bool) -> Iterator[None]:
    """If the enclosed work is `light`, give it no helpers and run no other such work beside it.

    Light work is mostly Python between short compiled calls. Two threads at it pass the GIL back
    and forth, and take up to twice as long as one.
    """
    if not light:
        yield
        return
    token = _enclosing.set(_SERIAL)
    try:
        with _light_turn:
            yield
    finally:
        _enclosing.reset(token)


def work_ahead(function: Callable[[Task], Outcome], pieces: Iterable[Task]) -> Iterator[Outcome]:
    """Yield ``function(piece)`` in order, while idle threads work on the next few pieces.

    This is `share_work` for a stream. A failure to draw a piece is raised in its turn.
    """
    keep_freed_memory()
    pool = _enclosing.get() or _default_pool()
    if (workers := _worker_count(pool)) == 1:
        yield from map(function, pieces)
        return
    under_way: deque[tuple[Task, Future[Outcome]]] = deque()

    def oldest() -> Outcome:
        piece, future = under_way.popleft()
        return function(piece) if future.cancel() else future.result()

    stream = iter(pieces)
    try:
        while True:
            try:
                piece = next(stream)
            except Exception as ending:
                while under_way:
                    yield oldest()
                if isinstance(ending, StopIteration):
                    return
                raise
            under_way.append((piece, pool.submit(function, piece)))
            if len(under_way) > min(workers, _MOST_AHEAD):
                yield oldest()
    finally:
        for _, future in under_way:
            future.cancel()


class _Call(Generic[Task, Outcome]):
    """One task as an opaque object, since Dask takes tuples and dataclasses in arguments apart."""

    def __init__(
        self, function: Callable[[Task], Outcome], task: Task, pool: ThreadPoolExecutor | None
    ) -> None:
        self.function, self.task, self.pool = function, task, pool
        self.__name__ = "genoseg"  # The task's name on a scheduler's dashboard.

    def __call__(self) -> tuple[Outcome, list[messages.Message]]:
        keep_freed_memory()
        with one_blas_thread():
            return _listened(self.function, self.task, self.pool or _SERIAL)


def _listened(
    function: Callable[[Task], Outcome], task: Task, pool: ThreadPoolExecutor
) -> tuple[Outcome, list[messages.Message]]:
    said: list[messages.Message] = []
    token = _enclosing.set(pool)
    try:
        with messages.listen(said.append):
            return function(task), said
    finally:
        _enclosing.reset(token)


class _Job:
    """Calls that any thread may take, one at a time.

    A cancelled helper lingers in its pool's queue with the job, which by then holds no call and
    no outcome, and so keeps no array alive.
    """

    def __init__(self, calls: Iterable[Callable[[], Any]]) -> None:
        self.queue = deque(enumerate(calls))
        self.size, self.running = len(self.queue), 0
        self.outcomes: dict[int, Any] = {}
        self.failures: dict[int, BaseException] = {}
        self.parent = _current_job.get()
        self.children: list[_Job] = []
        self.changed: threading.Condition = (
            self.parent.changed if self.parent else threading.Condition()
        )

    def drain(self) -> None:
        """Work until no call is left to take."""
        while self._run_one():
            pass

    def finish(self) -> None:
        """Work until all calls have ended, also on the jobs that they start."""
        siblings = self.parent.children if self.parent else []
        with self.changed:
            siblings.append(self)
            self.changed.notify_all()
        while True:
            with self.changed:
                while not (job := self._with_work()) and self.running:
                    self.changed.wait()
                if job is None:
                    siblings.remove(self)
                    return
            job._run_one()

    def _with_work(self) -> "_Job | None":
        return self if self.queue else next(filter(None, map(_Job._with_work, self.children)), None)

    def _run_one(self) -> bool:
        with self.changed:
            if not self.queue:
                return False
            index, call = self.queue.popleft()
            self.running += 1
        token = _current_job.set(self)
        try:
            self.outcomes[index] = call()
        except BaseException as failure:
            with self.changed:
                self.failures[index] = failure
                self.queue.clear()
        finally:
            _current_job.reset(token)
            with self.changed:
                self.running -= 1
                if not self.running:
                    self.changed.notify_all()
        return True


def _pass_on(outcome: Outcome, said: list[messages.Message]) -> Outcome:
    for message in said:
        messages.emit(message)
    return outcome


def _default_pool() -> ThreadPoolExecutor:
    threads = _threads or default_threads()
    key = (os.getpid(), threads)  # Threads do not survive a fork.
    if key not in _default_pools:
        _default_pools[key] = ThreadPoolExecutor(threads, thread_name_prefix="genoseg")
    return _default_pools[key]


def _worker_count(executor: Executor) -> int:
    """`Executor` has no public size, so ask the standard pools and Dask in their own ways."""
    client = getattr(executor, "_client", None)
    if client is not None and hasattr(client, "nthreads"):
        return max(sum(client.nthreads().values()), default_threads())
    return getattr(executor, "_max_workers", None) or default_threads()
