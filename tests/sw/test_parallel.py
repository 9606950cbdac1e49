import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellproj
from cellproj.model import index as index_module
from cellproj.runtime.threads import even_chunk, run_chunks


@given(st.integers(0, 300), st.integers(1, 20), st.integers(1, 50), st.integers(1, 5))
def test_chunks_cover_everything_once(count, least, most, threads):
    runs = []
    run_chunks(lambda *run: runs.append(range(*run)), count, even_chunk(count, least, most, threads), threads)
    assert sorted(n for run in runs for n in run) == list(range(count))
    assert all(0 < len(run) <= most for run in runs)


def test_the_caller_gets_a_head_start_only_over_other_threads():
    assert even_chunk(1000, 80, 5000, 2) == 510
    assert even_chunk(1000, 80, 504, 2) == 504
    assert even_chunk(1000, 80, 600, 1) == 500


def test_threads_work_at_the_same_time_and_calls_nest():
    meeting, inner = threading.Barrier(3), []

    def work(start, stop):
        meeting.wait(60)
        run_chunks(lambda *run: inner.append(run), 4, 1, 3)

    run_chunks(work, 3, 1, 3)
    assert len(inner) == 12


def test_the_earliest_error_is_raised():
    meeting = threading.Barrier(2)

    def work(start, stop):
        meeting.wait(60)
        raise ValueError(f"chunk {start}")

    with pytest.raises(ValueError, match="chunk 0"):
        run_chunks(work, 100, 1, 2)


@pytest.fixture(scope="module")
def job(digits):
    """A call that is large enough for threads, with its answer."""
    model, images = cellproj.load("digits"), np.pad(digits[0], ((0, 0), (2, 2), (2, 2)))
    return model, images, model.predict(images, threads=1)


def test_small_calls_wake_no_thread(job, monkeypatch):
    model, images, labels = job
    monkeypatch.setattr("cellproj.runtime.threads._pool", lambda: pytest.fail("the pool was used"))
    assert model.predict(images[:100], threads=8).tolist() == labels[:100].tolist()
    assert model.recognise(images[:100], threads=8).labels.tolist() == labels[:100].tolist()
    assert len(cellproj.project(images[:100], threads=8)) == 100


def test_python_threads_share_a_model(job):
    model, images, labels = job

    def call(start):
        whole = model.predict(np.roll(images, -start, axis=0), threads=2)
        return np.roll(whole, start), [model.predict(images[n : n + 1])[0] for n in range(start, start + 100)]

    with ThreadPoolExecutor(6) as pool:
        for start, (whole, singles) in enumerate(pool.map(call, range(12))):
            assert whole.tolist() == labels.tolist()
            assert singles == labels[start : start + 100].tolist()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_has_threads_of_its_own(job):
    model, images, labels = job
    model.predict(images, threads=2)

    def child():
        meeting = threading.Barrier(2)
        run_chunks(lambda *_: meeting.wait(60), 2, 1, 2)
        assert model.predict(images, threads=2).tolist() == labels.tolist()

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(120)
    assert process.exitcode == 0


def test_a_thread_may_outlive_the_main_one():
    script = """
import threading
from cellproj.parallel import run_chunks
def late():
    threading.main_thread().join()
    run_chunks(print, 2, 1, 2)
threading.Thread(target=late).start()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("0 1\n1 2\n", "")


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_long_search_after_the_chunks_under_way(monkeypatch, threads):
    words = np.random.default_rng(0).integers(0, 2**64, (1_000_000, 2), np.uint64)
    index, kernel, started = cellproj.HammingIndex(words), index_module.match.compiled, []

    def interrupted(*arguments):
        started.append(len(arguments[5]))
        if threading.current_thread() is threading.main_thread():
            signal.raise_signal(signal.SIGINT)
        kernel(*arguments)

    monkeypatch.setattr(index_module.match, "compiled", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            index.search(words, threads=threads)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert 0 < sum(started) < len(words) / 100


def test_search_builds_no_distance_matrix():
    words = np.random.default_rng(0).integers(0, 2**64, (20_000, 2), np.uint64)
    index = cellproj.HammingIndex(words)
    index.search(words[:1])
    tracemalloc.start()  # it sees NumPy's arrays and Numba's
    try:
        distances, indices = index.search(words, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < distances.nbytes + indices.nbytes + 2_000_000
