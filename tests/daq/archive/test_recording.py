import hashlib
import json
import shutil
import typing

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from daq import messages
from daq.archive.archiver import Archiver
from daq.archive.directory import Checkpoint, file_name, files_since, load_checkpoint
from daq.archive.mirror import Mirror
from daq.archive.recording import Recording
from daq.archive.tables import TABLE_NAMES
from daq.archive.verify import verify
from daq.errors import InputError
from daq.messages import Layout, Note, Samples, TimeBreak, TimeReport
from tests.records import CHANNELS, Stream, config_for, layout, ramp, samples, write_recording


@pytest.fixture
def three_files(tmp_path):
    adc = Stream("adc")
    return write_recording(
        config_for(tmp_path / "cruise"),
        [adc(0, layout()), adc(1, samples(0, 100))],
        [adc(2, TimeBreak(1, 150)), adc(2, samples(100, 100))],
        [adc(3, samples(200, 100))],
    )


def test_every_type_of_record_has_a_table():
    assert set(typing.get_args(messages.Record)) - {Layout, Samples} <= TABLE_NAMES.keys()


def test_plain_h5py_reads_counts_units_and_configuration_from_any_one_file(three_files):
    path = sorted(three_files.glob("*.h5"))[1]
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["software"].startswith("Timebreak ")
        assert json.loads(file["configuration"][()])["instruments"]["adc"]["driver"] == "dataq"
        counts = file["/streams/adc/samples"]
        assert np.array_equal(counts, ramp(100, 100))
        assert list(counts.attrs["channels"]) == ["buoy", "shot"]
        # -160 dB and 20 dB of gain are 0.1 V/Pa.
        assert file["/streams/adc/channels"][0]["pascals_per_count"] == pytest.approx(100 / 32768)
        assert file["/streams/adc/time_breaks"]["sample"].tolist() == [150]
    content = path.read_bytes()
    assert hashlib.sha256(content[512:]).hexdigest().encode() in content[:512]


@given(sizes=st.lists(st.sampled_from([1, 7, 63_999, 64_000, 130_000]), min_size=1, max_size=4))
def test_blocks_of_any_size_come_back_sample_for_sample(tmp_path_factory, sizes):
    adc, starts = Stream("adc"), np.cumsum([0, *sizes]).tolist()
    blocks = [adc(1, samples(first, size)) for first, size in zip(starts, sizes, strict=False)]
    directory = write_recording(config_for(tmp_path_factory.mktemp("cruise")), blocks)
    read = [message.body.counts for message in Recording(directory).samples("adc")]
    assert np.array_equal(np.concatenate(read), ramp(0, sum(sizes)))


def test_records_keep_their_place_among_the_samples(three_files):
    kinds = [type(m.body) for m in Recording(three_files).samples("adc", TimeBreak)]
    assert [kind for kind in kinds if kind is not Layout] == [Samples, TimeBreak, Samples, Samples]
    assert [message.body for message in Recording(three_files).records(Layout)] == [layout()]


def test_text_comes_back_as_it_was_typed(tmp_path):
    text = "Kníže's 鲸 [b]\n=1+1"
    directory = write_recording(config_for(tmp_path), [Stream("logbook")(0, Note(f"{text}\0!"))])
    assert Recording(directory).rows(Note)[0].body.text == f"{text}␀!"


def test_changed_channels_start_a_new_file(tmp_path):
    adc, renamed = Stream("adc"), (replace(CHANNELS[0], name="other"), CHANNELS[1])
    before = [adc(0, layout()), adc(1, samples(0, 10))]
    after = [adc(2, layout(2, renamed)), adc(3, samples(0, 10, segment=2))]
    names = []
    for path in sorted(write_recording(config_for(tmp_path), before + after).glob("*.h5")):
        with h5py.File(path) as file:
            names.append(file["streams/adc/samples"].attrs["channels"][0])
    assert names == ["buoy", "other"]


def test_recorder_resumes_where_it_was_after_closed_files_are_moved_away(three_files):
    for path in three_files.glob("*.h5"):
        path.unlink()
    checkpoint = Archiver(config_for(three_files), lambda _: None).checkpoint
    assert (checkpoint.file_number, checkpoint.positions["adc"].sequence) == (3, 5)


def test_recorder_resumes_where_it_was_after_the_journals_are_deleted(three_files):
    shutil.rmtree(three_files / "journal")
    assert (
        Archiver(config_for(three_files), lambda _: None).checkpoint.positions["adc"].sequence == 5
    )


def test_verify_finds_a_flipped_byte_anywhere(three_files):
    assert verify(three_files).problems == []
    path = sorted(three_files.glob("*.h5"))[1]
    content = path.read_bytes()
    for place in (0, 60, 511, 512, len(content) // 2, len(content) - 1):
        path.write_bytes(content[:place] + bytes([content[place] ^ 4]) + content[place + 1 :])
        assert any(path.name in problem for problem in verify(three_files).problems)


@pytest.mark.parametrize("which", [0, 1, 2])
def test_verify_finds_a_missing_file(three_files, timebreak, which):
    path = sorted(three_files.glob("*.h5"))[which]
    path.unlink()
    done = timebreak("verify", three_files, "--json")
    verdict = json.loads(done.stdout)
    assert (done.returncode, verdict["problems"]) == (1, [f"{path.name} is missing"])
    assert [gap["lost_samples"] for gap in verdict["gaps"]] == ([100] if which == 1 else [])


def test_verify_finds_a_missing_file_among_copied_h5_files_alone(three_files, tmp_path):
    for path in sorted(three_files.glob("*.h5"))[::2]:
        shutil.copy(path, tmp_path)
    assert verify(tmp_path).problems == ["file number 2 is missing"]


def test_what_is_no_recording_gets_a_plain_message(tmp_path, timebreak):
    assert "no such file" in timebreak.error("verify", tmp_path / "nowhere")
    assert "holds no .h5 file" in timebreak.error("verify", tmp_path)
    h5py.File(tmp_path / "other.h5", "w").close()
    with pytest.raises(InputError, match="not a Timebreak recording"):
        Recording(tmp_path).config()


def test_mirror_copies_only_what_is_intact_and_overwrites_nothing(three_files, tmp_path):
    first, second, third = sorted(three_files.glob("*.h5"))
    second.write_bytes(second.read_bytes()[:-1])
    copies = tmp_path / "copies"
    copies.mkdir()
    (copies / third.name).write_text("someone else's")
    mirror = Mirror(three_files, copies)
    mirror.finish()
    assert (copies / first.name).read_bytes() == first.read_bytes()
    assert not list(copies.glob(f"{second.stem}*"))
    assert (copies / third.name).read_text() == "someone else's"
    assert second.name in mirror.trouble


def test_absurd_time_from_an_instrument_cannot_block_the_archive(tmp_path):
    gps = Stream("gps")
    write_recording(config_for(tmp_path), [gps(0, TimeReport(n, 0.5)) for n in (2**63 + 5, 7)])
    assert [row.body.utc_ns for row in Recording(tmp_path).rows(TimeReport)] == [-(2**63), 7]


def test_damaged_newest_file_is_not_opened_for_its_checkpoint(three_files):
    shutil.rmtree(three_files / "journal")
    newest = sorted(three_files.glob("*.h5"))[-1]
    newest.write_bytes(newest.read_bytes().replace(b'"file_number":3', b'"file_number":9'))
    assert load_checkpoint(three_files).file_number == 2


def test_files_since_a_time_include_those_named_after_the_clock_was_set_back(tmp_path):
    hours = [10, 11, 12, 2, 3]
    names = [file_name(number, hour * 3600 * 10**9) for number, hour in enumerate(hours, 1)]
    for name in names:
        (tmp_path / name).touch()
    found = files_since(tmp_path, 11 * 3600 * 10**9 + 5 * 10**9, Checkpoint(file_number=5))
    assert [path.name for path in found] == names[1:]
