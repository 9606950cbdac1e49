import os
import signal
import subprocess
import sys

import pytest
from PIL import Image

from cellproj import CellprojError
from cellproj.inputs import read_image
from cellproj.runtime import jobs


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Sixty images, each as wide as its number, of which one is damaged. They go two to a batch."""
    monkeypatch.setattr(jobs, "BATCH_FILES", 2)
    paths = [tmp_path / f"{width:02}.png" for width in range(1, 61)]
    for width, path in enumerate(paths, 1):
        Image.new("L", (width, 3)).save(path)
    paths[40].write_bytes(b"damaged")
    return list(map(str, paths))


def assert_whole_and_in_order(outcomes, files):
    assert [path for path, _ in outcomes] == files
    assert str(outcomes.pop(40)[1]).startswith(f"{files[40]}: not an image")
    assert [grey.shape[1] for _, grey in outcomes] == [*range(1, 41), *range(42, 61)]


@pytest.mark.parametrize("threads", [1, 2])
def test_results_come_in_order_from_one_process_or_several(files, monkeypatch, threads):
    monkeypatch.setattr(jobs, "POOL_SECONDS", 0)
    assert_whole_and_in_order(list(jobs.run_job(read_image, files, threads)), files)


def test_only_a_few_batches_are_ever_in_flight():
    submitted = []
    batches = jobs._in_order(submitted.append, lambda _: [None], ([str(n)] for n in range(100)), 4)
    assert [len(submitted) - taken for taken, _ in enumerate(batches, 1)] == [4] * 96 + [3, 2, 1, 0]


@pytest.fixture
def cluster():
    """A scheduler in this process, and two worker processes that nothing restarts."""
    from distributed import Client, LocalCluster

    options = {"n_workers": 0, "host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with Client(local, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=200)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_output_though_a_worker_is_killed(cluster, files, cli, drawn, tmp_path):
    address, workers = cluster
    outcomes = []
    for outcome in jobs.run_job(read_image, files, scheduler=address):
        outcomes.append(outcome)
        if len(outcomes) == 5:
            os.kill(workers[0].pid, signal.SIGKILL)
    assert workers[0].wait() == -signal.SIGKILL
    assert_whole_and_in_order(outcomes, files)

    for digit in "237":
        Image.fromarray(drawn(digit)).save(tmp_path / f"digit-{digit}.png")
    for command in ("predict", "read"):
        here = cli(command, "digits", tmp_path, "--json")
        there = cli(command, "digits", tmp_path, "--json", "--scheduler", address)
        assert (there.status, there.out, len(there.out.splitlines())) == (1, here.out, 62)


def test_an_address_that_is_none_is_a_clear_error(files):
    with pytest.raises(CellprojError, match="no Dask scheduler"):
        list(jobs.run_job(read_image, files, scheduler="nonsense://"))


def test_large_files_after_many_small_ones_soon_get_a_batch_each(tmp_path):
    from cellproj.runtime.jobs import BATCH_BYTES, BATCH_FILES, SAMPLE_STRIDE, run_batches

    (small := tmp_path / "small").write_bytes(b"x")
    (large := tmp_path / "large").write_bytes(bytes(BATCH_BYTES))
    paths = [str(small)] * 2 * BATCH_FILES + [str(large)] * (SAMPLE_STRIDE + 2)
    assert list(map(len, run_batches(str, paths, 1))) == [BATCH_FILES, BATCH_FILES, SAMPLE_STRIDE, 1, 1]
