"""One piece of work for each of many files: in input order, in bounded memory, on all cores or a cluster."""

import multiprocessing
import os
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

from ..errors import CellprojError, needs_extra
from .limits import MAX_IMAGE_BYTES, check_limit
from .listing import image_paths
from .patience import patience
from .streams import Parcel, Source, blaming, named_source
from .threads import thread_count

__all__ = ["image_paths", "run_batches", "run_job"]

T = TypeVar("T")
Batch = list[tuple[str, T | CellprojError]]

BATCH_FILES = 512
BATCH_BYTES = 1 << 18
SAMPLE_STRIDE = 8
"""After a full batch of small files, only one in so many is asked for its size."""
WINDOWS_WORKERS = 61
"""The most that a process pool may have there."""
POOL_SECONDS = 3.0
"""Worker processes take about a second to start, so they are for jobs with more than this left to do."""
AHEAD = 4
"""Batches in flight for each worker."""
CONNECT_SECONDS = 10
WORKER_SECONDS = 120
"""How long a cluster may be without any worker."""


def _size(path: str) -> int:
    try:
        return os.stat(path).st_size  # noqa: PTH116 - making a Path takes longer
    except OSError:  # the work itself reports it
        return 0


def _batches(paths: Iterable[str]) -> Iterator[list[str]]:
    batch, size, stride = [], 0, 1
    for path in paths:
        batch.append(path)
        size += 0 if len(batch) % stride else stride * _size(path)
        if len(batch) == BATCH_FILES or size >= BATCH_BYTES:
            yield batch
            batch, size, stride = [], 0, 1 if size >= BATCH_BYTES else SAMPLE_STRIDE
    if batch:
        yield batch


def _source(path: str) -> Source | CellprojError:
    """Only this process can read its standard input."""
    try:
        return named_source(path)
    except CellprojError as error:
        return error


def _attempt(work: Callable[[Source], T], sources: Sequence[Source | CellprojError]) -> list[Any]:
    outcomes: list[Any] = []
    for source in sources:
        try:
            outcomes.append(source if isinstance(source, CellprojError) else work(source))
        except CellprojError as error:
            named = str(error).startswith(str(source))
            outcomes.append(CellprojError(str(error) if named else f"{source}: {error}"))
        except MemoryError:
            outcomes.append(CellprojError(f"{source}: out of memory; scale it down first"))
    return outcomes


def _in_order(
    submit: Callable[[list[str]], Any],
    wait: Callable[[Any], list[Any]],
    batches: Iterator[list[str]],
    ahead: int,
) -> Iterator[Batch]:
    flying = deque((batch, submit(batch)) for batch in islice(batches, ahead))
    while flying:
        batch, future = flying.popleft()
        outcomes = wait(future)
        flying.extend((batch, submit(batch)) for batch in islice(batches, 1))
        yield list(zip(batch, outcomes, strict=True))


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker that starts inside the block is deaf to Ctrl-C from its first instruction."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _on_processes(work: Callable[[Source], T], batches: Iterator[list[str]], workers: int) -> Iterator[Batch]:
    context = multiprocessing.get_context("spawn")
    if sys.platform == "win32":
        workers = min(workers, WINDOWS_WORKERS)
    pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))

    def submit(batch: list[str]) -> Any:
        sources = list(map(_source, batch))
        with _interrupts_held():
            return pool.submit(_attempt, work, sources)

    try:
        yield from _in_order(submit, lambda future: future.result(), batches, AHEAD * workers)
    except BrokenProcessPool as error:
        raise CellprojError("a worker process died, perhaps out of memory; try --threads 1") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _on_this_machine(work: Callable[[Source], T], paths: Sequence[str], workers: int) -> Iterator[Batch]:
    """Start in this process, which compiles the kernels once, and call workers if the job proves long."""
    batches, left = _batches(paths), len(paths)
    for number, batch in enumerate(batches):
        sources, started = list(map(_source, batch)), time.monotonic()
        spent, outcomes = patience.spent, _attempt(work, sources)
        was_uncompiled = patience.spent > spent and patience.mode == "auto"
        pace, left = (time.monotonic() - started) / len(batch), left - len(batch)
        yield list(zip(batch, outcomes, strict=True))
        if was_uncompiled:  # that pace is no guide, and workers would each compile for themselves
            patience.allows(pace * left)
        elif workers > 1 and number and pace * left > POOL_SECONDS:
            yield from _on_processes(work, batches, workers)


def _pack(path: str) -> Parcel | CellprojError:
    """A file's bytes, so that workers need not share this machine's disks."""
    try:
        with blaming(path):
            check_limit(_size(path), MAX_IMAGE_BYTES, "bytes", "run it without --scheduler")
            source = named_source(path)
            return source if isinstance(source, Parcel) else Parcel(path, Path(path).read_bytes())
    except CellprojError as error:
        return error


def _on_cluster(work: Callable[[Source], T], paths: Sequence[str], address: str) -> Iterator[Batch]:
    with needs_extra("cluster"):
        import distributed

    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CellprojError(
            f"{address}: no Dask scheduler answers there; start one with `dask scheduler`"
        ) from error

    def submit(batch: list[str]) -> Any:
        # The files travel inside the task, which the scheduler keeps: a dead worker's batch is run again.
        return client.submit(partial(_attempt, work, [_pack(path) for path in batch]), pure=False)

    def wait(future: Any) -> list[Any]:
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=WORKER_SECONDS)
            if not client.nthreads():
                raise CellprojError(f"{address}: the cluster has no workers; start one with `dask worker`")

    with client:
        try:
            yield from _in_order(
                submit, wait, _batches(paths), AHEAD * max(sum(client.nthreads().values()), 1)
            )
        except CellprojError:
            raise
        except Exception as error:  # whatever a worker or the connection raised arrives here
            raise CellprojError(
                f"{address}: the cluster failed ({error!r}); each worker needs this release of cellproj"
            ) from error


def run_batches(
    work: Callable[[Source], T],
    paths: Sequence[str],
    threads: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Batch[T]]:
    """Runs of (path, result), in the order of `paths`. A file that fails has its error for a result.

    `work` is given a path or a `Parcel`, which the readers of `cellproj.inputs` both take. It and its results
    must pickle, unless `threads` is 1. `scheduler` is the address of a Dask cluster.
    """
    if scheduler is not None:
        return _on_cluster(work, paths, scheduler)
    return _on_this_machine(work, paths, thread_count(threads))


def run_job(
    work: Callable[[Source], T],
    paths: Sequence[str],
    threads: int | None = None,
    scheduler: str | None = None,
) -> Iterator[tuple[str, T | CellprojError]]:
    """`run_batches`, a file at a time."""
    return chain.from_iterable(run_batches(work, paths, threads, scheduler))
