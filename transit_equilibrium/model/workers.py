"""Threads that share a list of jobs. Kernels release Python's lock, so they run side by side."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Generic, TypeVar

Space = TypeVar("Space")
Job = TypeVar("Job")
Answer = TypeVar("Answer")
GROUPS_PER_THREAD = 32  # enough that no thread is left long with the last


def thread_count(threads: int | None) -> int:
    """`threads`, or else every core that this process may use."""
    if threads is None:
        allowed = getattr(os, "sched_getaffinity", None)
        return len(allowed(0)) if allowed else os.cpu_count() or 1
    if threads < 1:
        raise ValueError("The number of threads must be at least 1.")
    return threads


class Workers(Generic[Space]):
    """A pool of threads, and a workspace for each."""

    def __init__(self, threads: int, new_workspace: Callable[[], Space]) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None
        self._idle: SimpleQueue[Space] = SimpleQueue()
        for _ in range(threads):
            self._idle.put(new_workspace())

    def __enter__(self) -> Workers[Space]:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def map(
        self, work: Callable[[Space, Job], Answer], jobs: Iterable[Job], ahead: int | None = None
    ) -> Iterator[Answer]:
        """The answers in the jobs' order.

        Job n is drawn from `jobs` just after answer n - `ahead` has been used, however many
        threads there are. So jobs may depend on earlier answers, and results still repeat.
        """
        waiting: deque[Future[Answer]] = deque()
        for job in jobs:
            waiting.append(self._submit(work, job))
            if len(waiting) >= (ahead or 4 * self.threads):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def each(self, work: Callable[[Space, Job], Answer], jobs: Sequence[Job]) -> Iterator[Answer]:
        """The same for jobs that are all known. Each handing over takes several, to save time."""
        size = 1 + len(jobs) // (GROUPS_PER_THREAD * self.threads)
        groups = (jobs[first : first + size] for first in range(0, len(jobs), size))
        for answers in self.map(lambda space, group: [work(space, job) for job in group], groups):
            yield from answers

    def _submit(self, work: Callable[[Space, Job], Answer], job: Job) -> Future[Answer]:
        if self._pool is not None:
            return self._pool.submit(self._run, work, job)
        done: Future[Answer] = Future()
        done.set_result(self._run(work, job))
        return done

    def _run(self, work: Callable[[Space, Job], Answer], job: Job) -> Answer:
        space = self._idle.get()
        try:
            return work(space, job)
        finally:
            self._idle.put(space)
