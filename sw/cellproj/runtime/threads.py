"""Threads for kernels that release the GIL."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

from ..errors import whole_number


@cache
def _pool() -> ThreadPoolExecutor:
    """Threads start when first needed, and stay: starting one costs as much as a small batch."""
    return ThreadPoolExecutor(max(32, os.cpu_count() or 1), "cellproj")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


def thread_count(threads: int | None) -> int:
    """The threads to use: as asked, or one for each core that this process may run on."""
    if threads is not None:
        return whole_number("threads", threads, 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_chunks(work: Callable[[int, int], None], count: int, chunk: int, threads: int | None) -> None:
    """Call ``work(start, stop)`` for runs of at most `chunk` items that together cover `count`.

    The caller works too, so calls may nest, and a single chunk involves no other thread. After an error or
    Ctrl-C no new chunk starts. Of several errors, that of the earliest chunk is raised.
    """
    if count <= chunk:
        if threads is not None:
            thread_count(threads)
        if count:
            work(0, count)
        return
    waiting = list(range(0, count, chunk))[::-1]
    errors: dict[int, BaseException] = {}

    def drain() -> None:
        while True:
            try:
                start = waiting.pop()
            except IndexError:
                return
            try:
                work(start, min(start + chunk, count))
            except Exception as error:
                errors[start] = error
                waiting.clear()

    helpers = []
    try:
        with suppress(RuntimeError):  # no thread can start, as after the main one has ended
            for _ in range(min(thread_count(threads), len(waiting)) - 1):
                helpers.append(_pool().submit(drain))
        drain()
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    if errors:
        raise errors[min(errors)]


def even_chunk(count: int, least: int, most: int, threads: int | None) -> int:
    """A chunk size that gives each thread about the same share.

    Fewer than `least` items are not worth waking a thread for; more than `most` would keep Ctrl-C waiting.
    The caller takes the first chunk while the other threads wake, so it has time for a little more.
    """
    if count < 2 * least and count <= most:
        return max(count, 1)
    workers = max(1, min(thread_count(threads), count // least))
    share = -(-count // (workers * -(-count // (workers * most))))
    return min(share + least // 8, most) if workers > 1 else share
