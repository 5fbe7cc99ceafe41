"""Files of traces for `info` and `convert`, which take every trace unless some are chosen."""

from dataclasses import replace
from typing import Any

import numpy as np

from daq.errors import InputError
from daq.formats.traces import ANY_SORTING, TraceOptions, TraceSource, choose_traces, open_traces
from daq.formats.traces.components import channels_of, chosen_channel, is_auxiliary
from daq.formats.traces.options import ALL
from daq.formats.traces.stations import stations_of
from tui.commands.files.request import Request


def requested_traces(request: Request) -> TraceSource:
    request.allow("sample_interval_s", "channels", "station", "reading")
    if len(request.channels) > 1:
        raise InputError(f"{request.source}: take one --channel of traces at a time, or all.")
    options = request.reading or TraceOptions()
    source = open_traces(request.source, options, request.sample_interval_s)
    if options.channel or options.station or options.offsets:
        chosen = replace(options, channel=options.channel or ALL, station=options.station or ALL)
        choose_traces(source, chosen, ANY_SORTING)
    return source


def contents_of(source: TraceSource, channel: str | None) -> dict[str, Any]:
    """The components of the whole file, and the stations of one of them."""
    traces = source.identities()
    chosen, _ = chosen_channel(source.path, traces, None if channel == ALL else channel)
    sorting, stations = stations_of(traces.select(chosen))
    given_m = source.given_offset_m
    offset_m = (traces.offset_m if given_m is None else given_m)[chosen]

    def offsets_m(rows: Any) -> dict[str, float] | None:
        known_m = offset_m[rows][np.isfinite(offset_m[rows])]
        return {"min": float(known_m.min()), "max": float(known_m.max())} if len(known_m) else None

    return {
        "components": [
            {"name": name, "traces": len(rows), "auxiliary": is_auxiliary(name)}
            for name, rows in channels_of(traces.component).items()
        ],
        "stations": [
            {"name": name, "kind": sorting, "traces": len(rows), "offset_m": offsets_m(rows)}
            for name, rows in stations.items()
        ],
    }
