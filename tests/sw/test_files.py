import pytest

from cellproj import CellprojError
from cellproj.runtime.files import atomic_write, check_output


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "out").write_bytes(b"good")
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "out") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("out", b"good")]


def test_a_write_follows_a_link_and_keeps_the_mode(tmp_path):
    (real := tmp_path / "real").write_bytes(b"old")
    real.chmod(0o640)
    (link := tmp_path / "link").symlink_to(real)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode & 0o777) == (b"new", 0o640)


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "is a folder"), ("no/out", "does not exist"), ("input", "also an input")]
)
def test_an_impossible_output_is_refused_beforehand(name, cause, tmp_path):
    (tmp_path / "input").touch()
    with pytest.raises(CellprojError, match=cause):
        check_output(tmp_path / name, tmp_path / "input")
