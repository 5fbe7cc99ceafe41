"""Choosing among a recording's stations."""

import json

from msgspec.structs import replace

from daq.bus.requests import EditHorizon
from daq.formats.traces import TraceOptions
from daq.messages import Buoy, TimeBreak, Velocities
from processing.live.recorded import recorded_station
from tests.records import START_NS, Stream, config_for, layout, samples, write_recording
from tests.waiting import wait_for
from tui.commands.quicklook.inputs import open_station
from tui.console.state.review import ReviewFeed
from tui.edit_flags import edit_flags


def station(adc, log, name, start_s, shots, segment):
    return [
        log(start_s, Buoy(name, "buoy", START_NS + start_s * 10**9)),
        adc(start_s + 1, layout(segment)),
        *(adc(start_s + 1 + n, TimeBreak(segment, 100 * n)) for n in range(shots)),
        adc(start_s + 16, samples(0, 1500, segment)),
    ]


def show(feed, number, label):
    """Gives the count of traces that the station has on the screen."""

    def shown():
        feed.poll()
        return feed.state.review.startswith(f"Station {label}.")

    list(wait_for(feed.stations).values())[number]()
    wait_for(shown)
    return len(feed.state.section.traces.kept)


def test_stations_of_one_name_keep_their_own_traces_and_edits(tmp_path, capsys):
    adc, log = Stream("adc"), Stream("logbook")
    dropped = Velocities("SB1", 3, json.dumps({"settings": {"dropped_s": [4.5]}}))
    both = [*station(adc, log, "SB1", 0, 2, 1), *station(adc, log, "SB1", 100, 3, 2)]
    path = write_recording(config_for(tmp_path), [*both, Stream("quicklook")(130, dropped)])

    feed = ReviewFeed(path)
    feed.start()
    try:
        assert show(feed, 0, "SB1#1") == 2
        feed.edit_horizon(EditHorizon("add", 5.0))
    finally:
        feed.close()
    edits = {label: edit_flags(at_sea, now) for label, at_sea, now in feed.edited()}
    assert edits["SB1#1"] == ["--add=5"]

    for label, traces, dropped_s in [("SB1#1", 2, ()), ("SB1#2", 3, (4.5,)), ("SB1", 3, (4.5,))]:
        gather, options = recorded_station(path, label)
        assert (len(gather), options.dropped_s) == (traces, dropped_s)
    assert open_station(path, TraceOptions(station="SB1")).title == "SB1#2"
    assert "--station chooses another: SB1#1." in capsys.readouterr().err


def test_stations_from_before_and_after_an_adc_was_renamed_are_both_shown(tmp_path):
    log, config = Stream("logbook"), config_for(tmp_path)
    write_recording(config, station(Stream("adc"), log, "before", 0, 2, 1))
    renamed = replace(config, instruments={"digitiser": config.instruments["adc"]})
    write_recording(renamed, station(Stream("digitiser"), log, "after", 100, 3, 2))

    feed = ReviewFeed(tmp_path)
    feed.start()
    try:
        assert [show(feed, 0, "before"), show(feed, 1, "after")] == [2, 3]
    finally:
        feed.close()
