"""A disk that refuses some writes and then recovers must not give a sealed file with holes."""

import multiprocessing
import os
import resource
from contextlib import suppress

import pytest

from daq.archive.archiver import Archiver
from daq.archive.recording import Recording
from daq.messages import Sounding
from tests.records import Stream, config_for

ROWS = 25_000


def archive_through_a_refusal(directory, refused):
    """Like the recorder, it ends at the first error. It has a process to itself, for the limit."""
    archiver, sounder = Archiver(config_for(directory), lambda _: None), Stream("sounder")
    _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
    with suppress(OSError, RuntimeError):
        for row in range(ROWS):
            if row in (refused.start, refused.stop):
                limit = archiver.file.path.with_suffix(".open").stat().st_size
                resource.setrlimit(resource.RLIMIT_FSIZE, (limit if row in refused else most, most))
            archiver.add(sounder(row, Sounding(float(row))))
        archiver.close_file()
        os._exit(0)
    os._exit(3)


@pytest.mark.parametrize("refused", [range(5_000, 15_000), range(15_000, 22_000)])
def test_write_that_fails_is_an_error_and_its_file_is_never_closed(tmp_path, refused):
    process = multiprocessing.get_context("spawn").Process(
        target=archive_through_a_refusal, args=(tmp_path, refused)
    )
    process.start()
    process.join()
    if closed := list(tmp_path.glob("*.h5")):
        kept = [row.body.depth_m for row in Recording(closed[0]).rows(Sounding)]
        assert len(set(kept)) == ROWS
    assert (process.exitcode, closed) == (3, [])
