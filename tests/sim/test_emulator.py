"""`cellproj emulate` in a process of its own, and the commands that take `--device`."""

import json
import signal
import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np
import pytest
from PIL import Image

import cellproj
from cellproj_hw.driver import open_device
from cellproj_hw.driver.port import DeviceError, SerialPort
from cellproj_hw.driver.protocol import Command, request
from tests.sim.samples import assert_same, small_frames


@contextmanager
def emulator(*arguments):
    command = [sys.executable, "-m", "cellproj", "emulate", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            assert port.startswith("/dev/")
            yield process, port
        finally:
            process.kill()


@pytest.fixture(scope="module")
def port():
    with emulator("digits") as (_, port):
        yield port


def on_both(cli, port, *arguments):
    """The output of a command, which must be the same with and without the device."""
    cpu, board = cli(*arguments), cli(*arguments, "--device", port)
    assert (cpu.status, board.status, board.out) == (0, 0, cpu.out), board.err
    return [json.loads(line) for line in board.out.splitlines()]


def test_predict(cli, port, digits, tmp_path):
    pictures = [
        255 - digits[0][0],
        np.kron(digits[0][3], np.ones((5, 5), np.uint8)),
        np.zeros((9, 9), np.uint8),
    ]
    for n, picture in enumerate(pictures):
        Image.fromarray(picture).save(tmp_path / f"{n}.png")
    records = on_both(cli, port, "predict", "digits", tmp_path, "--json")
    assert [record["label"] for record in records] == ["0", "3", None]


def test_evaluate(cli, port, digits, tmp_path):
    np.savez(tmp_path / "glyphs.npz", images=digits[0][:20], labels=digits[1][:20])
    (report,) = on_both(cli, port, "evaluate", "digits", tmp_path / "glyphs.npz", "--json")
    assert report["samples"] == 20


def test_read(cli, port, data):
    (page,) = on_both(cli, port, "read", "digits", data / "photos/latin-line.jpg", "--json")
    assert "".join(page["text"].split()) == (data / "photos/latin-line.txt").read_text().strip()


def test_another_model_is_uploaded_with_a_warning(cli, port, digits, tmp_path):
    Image.fromarray(digits[0][0]).save(tmp_path / "zero.png")
    runs = [cli("predict", "bangla-digits", tmp_path / "zero.png", "--device", port) for _ in range(2)]
    assert ["the device held another model" in run.err for run in runs] == [True, False]
    assert runs[0].out == cli("predict", "bangla-digits", tmp_path / "zero.png").out


@pytest.mark.filterwarnings("ignore::cellproj_hw.driver.ModelUploaded")
def test_a_host_that_dies_in_an_upload_does_not_stop_the_next(port, digits):
    with closing(SerialPort(port)) as host:
        host.write(request(Command.UNLOCK, 1) + request(Command.LOAD, 2, bytes(900))[:800], 60)
        while not host.read(wait=True):
            pass
    model, frames = cellproj.load("digits"), small_frames(digits, 5)
    with open_device(port, model) as device:
        assert_same(device.recognise(frames), model.recognise(frames))


def test_an_unplugged_board_is_an_error_and_works_when_it_is_back(port, digits, tmp_path):
    model, frames, plug = cellproj.load("digits"), small_frames(digits, 5), tmp_path / "board"
    with emulator("digits") as (process, first):
        plug.symlink_to(first)
        with open_device(str(plug), model) as device:
            process.send_signal(signal.SIGINT)
            assert process.wait() == 0
            with pytest.raises(DeviceError, match="the port has gone; check the cable"):
                device.recognise(frames)
            plug.unlink()
            with pytest.raises(DeviceError, match="no such port"):
                device.recognise(frames)
            plug.symlink_to(port)
            assert_same(device.recognise(frames), model.recognise(frames))


@pytest.mark.slow
def test_a_model_in_spram_is_uploaded_by_the_first_host(cli, data, tmp_path):
    model, glyphs = tmp_path / "bangla.model", data / "cmaterdb-bangla"
    assert cli("train", glyphs / "train.npz", "-o", model, "--preset", "paper").status == 0
    with emulator(model, "--board", "icebreaker") as (_, port):
        arguments = "evaluate", model, glyphs / "test.npz", "--limit", 10, "--json"
        run = cli(*arguments, "--device", port)
    assert "the device held no model" in run.err
    assert run.out == cli(*arguments).out
