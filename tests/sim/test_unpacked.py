"""The very files that are flashed, unpacked and simulated against the CPU."""

import lzma
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import cellproj
from cellproj.frames import Frames
from cellproj_hw.driver import Device, ModelUploaded
from cellproj_sim.unpacked import bitstream_line
from tests.sim.samples import assert_same, edge_frames, small_frames

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::cellproj_hw.driver.ModelUploaded")]
ROOT = Path(__file__).parents[2]


@pytest.fixture
def frames(require, digits):
    require(shutil.which("icebox_vlog"), "fpga-icestorm is not installed")
    return Frames.join([small_frames(digits, 6), edge_frames()[[0, 1, 13]]])


def test_the_shipped_bitstream_answers_as_the_cpu_does(frames):
    model = cellproj.load("digits")
    device = Device(bitstream_line((ROOT / "bitstreams/digits-icebreaker.bin").read_bytes()), model)
    assert_same(device.recognise(frames), model.recognise(frames))
    assert (device.description.revision, device.retries) == (2, 0)


def test_a_bitstream_of_revision_1_takes_a_sealed_image_and_answers(frames):
    model = replace(cellproj.load("bangla-digits"), reject=7)
    line = bitstream_line(lzma.decompress((ROOT / "tests/hw/released/digits-icebreaker.bin.xz").read_bytes()))
    with pytest.warns(ModelUploaded):
        device = Device(line, model)
    assert_same(device.recognise(frames), model.recognise(frames))
    assert (device.description.revision, device.retries) == (1, 0)
