"""`cellproj flash`, with scripts in place of the programmers."""

import shutil
from pathlib import Path

import pytest

READY = Path(__file__).parents[2] / "bitstreams"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with two ready bitstreams. It is all of PATH, so no real programmer runs."""
    for path in READY.glob("digits-*"):
        shutil.copy(path, tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def install(folder, tool, status=0):
    (folder / tool).write_text(f'#!/bin/sh\nprintf "%s\\n" {tool} "$@" > called\nexit {status}\n')
    (folder / tool).chmod(0o755)


@pytest.mark.parametrize(
    ("name", "tools", "command"),
    [
        ("digits-icebreaker.bin", ["openFPGALoader", "iceprog"], ["iceprog"]),
        ("digits-icebreaker.bin", ["openFPGALoader"], ["openFPGALoader", "-b", "ice40_generic"]),
        (
            "digits-ulx3s.bit",
            ["openFPGALoader", "fujprog"],
            ["openFPGALoader", "-b", "ulx3s", "-f", "-o", "0x200000"],
        ),
        ("digits-ulx3s.bit", ["fujprog"], ["fujprog", "-j", "flash", "-f", "0x200000"]),
    ],
)
def test_the_report_chooses_the_programmer(cli, folder, name, tools, command):
    for tool in tools:
        install(folder, tool)
    assert cli("flash", name).status == 0
    assert (folder / "called").read_text().splitlines() == [*command, str(folder / name)]


@pytest.mark.parametrize(
    ("name", "options", "command"),
    [
        ("digits-icebreaker.bin", "--sram", "iceprog -S"),
        ("digits-icebreaker.bin", "--offset 65536 --unprotect", "iceprog -o 0x10000 -p"),
        ("digits-ulx3s.bit", "--sram", "openFPGALoader -b ulx3s -m"),
        ("digits-ulx3s.bit", "--sram", "fujprog -j sram"),
        ("digits-ulx3s.bit", "--offset 0", "openFPGALoader -b ulx3s -f"),
        ("digits-ulx3s.bit", "--offset 0x0 --unprotect", "openFPGALoader -b ulx3s -f --unprotect-flash"),
    ],
)
def test_the_bootloader_and_the_protection_are_touched_only_if_asked(cli, folder, name, options, command):
    install(folder, command.split()[0])
    run = cli("flash", name, *options.split())
    assert run.status == 0 and "bootloader" not in run.err
    assert (folder / "called").read_text().splitlines() == [*command.split(), str(folder / name)]


def test_a_board_without_a_bootloader_is_told_what_to_do(cli, folder):
    install(folder, "fujprog")
    assert "--offset 0" in cli("flash", "digits-ulx3s.bit").err
    assert (
        "that can do this is on PATH; install openFPGALoader"
        in cli("flash", "digits-ulx3s.bit", "--unprotect").err
    )


def test_a_name_reaches_the_programmer_as_one_path(cli, folder):
    install(folder, "iceprog")
    (folder / "digits-icebreaker.bin").rename(folder / "-e $x.bin")
    assert cli("flash", "--board", "icebreaker", "--", "-e $x.bin").status == 0
    assert (folder / "called").read_text().splitlines() == ["iceprog", str(folder / "-e $x.bin")]


def test_without_a_programmer_it_says_how_to_get_one(cli, folder):
    run = cli("flash", "digits-icebreaker.bin")
    assert run.status == 1 and "iceprog (apt install fpga-icestorm)" in run.err


def test_a_failing_programmer_fails_the_command(cli, folder):
    install(folder, "iceprog", status=2)
    run = cli("flash", "digits-icebreaker.bin")
    assert (run.status, run.out) == (1, "") and "status 2; check that the icebreaker is plugged in" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.bin"], "no such file"),
        (["digits-icebreaker.bin"], "checksum is not the one in its report"),
        (["digits-ulx3s.bit", "--board", "ulx3s-12f"], "was built for ulx3s, not ulx3s-12f"),
        (["digits-ulx3s.bit", "--offset", "0x200100"], "a multiple of 0x10000"),
        (["digits-ulx3s.bit", "--offset", "0xFF0000"], "must end below"),
        (["digits-ulx3s.bit", "--offset", "2M"], "takes an address"),
        (["digits-ulx3s.bit", "--sram", "--unprotect"], "leaves the flash alone"),
        (["alone.bit"], "give --board"),
        (["alone.bit", "--board", "ulx3s-25f"], "not a bitstream for the LFE5U-25F"),
        (["alone.bit", "--board", "icebreaker"], "not a bitstream for the iCE40UP5K"),
    ],
)
def test_a_wrong_or_damaged_file_never_reaches_the_board(cli, folder, arguments, message):
    for tool in ("iceprog", "openFPGALoader"):
        install(folder, tool)
    shutil.copy("digits-ulx3s.bit", "alone.bit")
    cut = folder / "digits-icebreaker.bin"
    cut.write_bytes(cut.read_bytes()[:-100])
    run = cli("flash", *arguments)
    assert run.status == 1 and message in run.err
    assert not (folder / "called").exists()
