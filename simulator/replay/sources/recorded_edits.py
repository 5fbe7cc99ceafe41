"""The watch's edits of horizons, worked out from the results that they changed."""

import json
from collections.abc import Iterator

from daq.archive.recording import Recording
from daq.bus.requests import EditHorizon
from daq.messages import Velocities
from simulator.replay.tape import EditedStation, Entry


def edit_entries(recording: Recording, lead_ns: int, end_ns: int) -> Iterator[Entry]:
    results = [
        (row.host_ns, row.body.station, _edits(row.body))
        for file in recording.files
        for row in Recording(file).rows(Velocities)
    ]
    if not any(edits for _, _, edits in results):
        return
    # Quick-look takes a second to import, and most recordings have no edits.
    from processing.live.recorded import RecordedChannel

    recorded = RecordedChannel(recording)
    tail_ns = recorded.config.quicklook.tail_ns
    for station, shots in recorded.stations.items():
        namesakes_ns = [s.start_ns for s in recorded.stations if s.name == station.name]
        next_ns = min((ns for ns in namesakes_ns if ns > station.start_ns), default=2**63)
        first_ns, last_ns = (shot.host_ns - lead_ns for shot in (shots[0], shots[-1]))
        edited = EditedStation(station.name, station.start_ns - lead_ns, last_ns + tail_ns)
        before: list[EditHorizon] = []
        for host_ns, name, edits in results:
            if name != station.name or not station.start_ns <= host_ns < next_ns:
                continue
            # A station's last result may be recorded when the next has begun.
            at_ns = min(max(host_ns - lead_ns, first_ns), edited.end_ns, end_ns)
            undone = [EditHorizon("release", e.time_s) for e in before if e not in edits]
            for edit in (*undone, *(each for each in edits if each not in before)):
                yield Entry(at_ns, "quicklook", edit, edited)
            before = edits


def _edits(result: Velocities) -> list[EditHorizon]:
    settings = json.loads(result.result_json).get("settings", {})
    return [
        *(EditHorizon("drop", time_s) for time_s in settings.get("dropped_s", ())),
        *(EditHorizon("add", time_s) for time_s in settings.get("added_s", ())),
        *(EditHorizon("pin", **pin) for pin in settings.get("pins", ())),
    ]
