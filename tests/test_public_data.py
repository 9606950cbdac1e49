"""Fetching data sets, from a server that the test starts, and what tests do without them."""

import gzip
import hashlib
import io
import os
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest

from benchmarks.public_data import PARTIAL, SETS, Download, checksum, main

ROOT = Path(__file__).parents[1]


def npz(save=np.savez, labels=(3, 4)):
    save(file := io.BytesIO(), images=np.uint8([[[1]], [[2]]]), labels=labels)
    return file.getvalue()


@pytest.fixture
def served():
    return {"/a.gz": gzip.compress(b"glyphs"), "/b.npz": npz()}


@pytest.fixture
def fetch(served, tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path not in served:
                return self.send_error(404)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(served[self.path])

        def log_message(self, *arguments):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        files = [
            Download(name, f"http://127.0.0.1:{server.server_port}/{name}", hashlib.sha256(plain).hexdigest())
            for name, plain in (("a.gz", b"glyphs"), ("b.npz", bytes([1, 2, 3, 4])))
        ]
        yield lambda *names: main(names, {"both": files, "one": files[:1]}, tmp_path / "data")
        server.shutdown()


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_sets_are_fetched_once(fetch, served, tmp_path):
    assert fetch() == 0
    assert files_in(tmp_path / "data") == [PARTIAL, "both/a.gz", "both/b.npz", "one/a.gz"]
    assert (tmp_path / "data/both/b.npz").read_bytes() == served["/b.npz"]
    served.clear()
    assert fetch() == 0


def test_a_folder_that_holds_other_sets_is_not_marked(fetch, tmp_path):
    (tmp_path / "data/other").mkdir(parents=True)
    assert fetch("one") == 0
    assert files_in(tmp_path / "data") == ["one/a.gz"]


def test_the_packing_does_not_count(fetch, served):
    served.update({"/a.gz": gzip.compress(b"glyphs", 0), "/b.npz": npz(np.savez_compressed)})
    assert fetch() == 0


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/b.npz", npz(labels=(4, 3))),
        ("/b.npz", npz()[:-30]),
        ("/b.npz", b"<html>"),
        ("/a.gz", gzip.compress(b"others")),
        ("/a.gz", gzip.compress(b"glyphs")[:-6]),
    ],
    ids=["other-labels", "short-npz", "web-page", "other-content", "short-gzip"],
)
def test_a_wrong_download_leaves_nothing(fetch, served, tmp_path, capsys, path, body):
    served[path] = body
    assert fetch("both") == 1
    assert f"{path}: the checksum is wrong" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_set_that_is_gone_does_not_stop_the_others(fetch, served, tmp_path, capsys):
    del served["/b.npz"]
    assert fetch() == 1
    assert "404" in capsys.readouterr().err
    assert files_in(tmp_path / "data") == [PARTIAL, "one/a.gz"]


def test_a_changed_file_is_reported_and_kept(fetch, tmp_path, capsys):
    assert fetch("one") == 0
    (path := tmp_path / "data/one/a.gz").write_bytes(b"mine")
    assert fetch("one") == 1
    assert "delete the file" in capsys.readouterr().err and path.read_bytes() == b"mine"


def test_an_unknown_set_is_refused(fetch, capsys):
    with pytest.raises(SystemExit):
        fetch("usps")
    assert "choose from both, one" in capsys.readouterr().err


@pytest.mark.parametrize("name", SETS)
def test_the_checksums_are_those_of_the_measured_copies(data, name):
    for file in SETS[name]:
        assert checksum(file.name, (data / name / file.name).read_bytes()) == file.sha256


@pytest.mark.parametrize(
    ("present", "environment", "outcome"),
    [
        ([], {"CI": "true"}, "1 skipped"),
        ([], {"CELLPROJ_DATA": "nowhere"}, "1 error"),
        (["mnist"], {}, "1 failed"),
        (["mnist", PARTIAL], {}, "1 skipped"),
        (["usps", PARTIAL], {}, "1 passed"),
    ],
)
def test_absent_data_fails_only_where_it_should_be_there(tmp_path, present, environment, outcome):
    clone = tmp_path / "clone"
    for name in ("tests/conftest.py", "benchmarks/public_data.py", "benchmarks/__init__.py"):
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, clone / name)
    (clone / "tests/test_it.py").write_text("def test_it(data): assert (data / 'usps').exists()")
    for name in present:
        (tmp_path / "shared/data" / name).mkdir(parents=True)
    inherited = {name: value for name, value in os.environ.items() if name != "CELLPROJ_DATA"}
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--disable-plugin-autoload"],
        cwd=clone,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )
    assert outcome in run.stdout.splitlines()[-1], run.stdout + run.stderr
