import errno
import os
import signal
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from daq.errors import InputError
from daq.formats.output import new_file, safe_file_name


def write(path, during=lambda: None, **options):
    with new_file(path, **options) as draft:
        draft.write_text("new")
        during()


def fail(error):
    def raise_it(*_):
        raise error

    return raise_it


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
def test_any_writer_that_is_terminated_leaves_no_draft(tmp_path, ending):
    script = (
        "import pathlib, signal; from daq.formats.output import new_file\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        "with new_file(pathlib.Path('a.csv')): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as writer:
        writer.stdout.readline()
        assert len(list(tmp_path.iterdir())) == 1
        writer.send_signal(ending)
        assert (writer.wait(), list(tmp_path.iterdir())) == (128 + ending, [])


def test_file_appears_only_when_it_is_whole(tmp_path):
    path = tmp_path / "a.csv"
    with new_file(path) as draft:
        draft.write_text("new")
        assert (draft.suffix, path.exists()) == (".csv", False)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new"]


@pytest.mark.parametrize("has_links", [True, False])
def test_nothing_is_replaced_unasked_even_if_it_appears_meanwhile(tmp_path, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(os, "link", fail(PermissionError()))
    path = tmp_path / "a.csv"
    with pytest.raises(InputError, match="--overwrite"):
        write(path, lambda: path.write_text("old"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    write(path, overwrite=True)
    write(tmp_path / "b.csv")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new", "new"]


@pytest.mark.parametrize(
    ("error", "raised"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "No space left"), InputError),
    ],
)
def test_failure_keeps_the_old_file_and_leaves_no_draft(tmp_path, error, raised):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(raised):
        write(tmp_path / "a.csv", fail(error), overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_folders_are_named_in_the_error(tmp_path):
    with pytest.raises(InputError, match="no folder"):
        write(tmp_path / "missing" / "a.csv")
    with pytest.raises(InputError, match="is a folder"):
        write(tmp_path, overwrite=True)


@given(st.text())
@example("../../etc/passwd")
@example("C:\\line")
@example("NUL")
def test_a_name_cannot_become_a_path(name):
    safe = safe_file_name(name)
    assert PurePosixPath(safe).parts == PureWindowsPath(safe).parts == (safe,)
    assert not safe.startswith((".", "-"))
    assert safe.upper() != "NUL"
