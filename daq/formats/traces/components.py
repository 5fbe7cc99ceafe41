"""Which traces are which component, and which of them to process."""

from pathlib import Path

import numpy as np

from daq.arrays import Bools, Ints
from daq.errors import InputError
from daq.formats.choices import listed
from daq.formats.traces.options import ALL
from daq.formats.traces.source import Identities, Labels

HYDROPHONE, VERTICAL, SEISMIC, DEAD = "hydrophone", "vertical", "seismic", "dead"
SENSORS = {
    11: HYDROPHONE,
    12: VERTICAL,
    13: "crossline",
    14: "inline",
    15: "rotated vertical",
    16: "transverse",
    17: "radial",
}
"""By SEG-Y's trace identification code, at bytes 29-30."""
_AUXILIARY = {
    -1: "other",
    4: "time break",
    5: "uphole",
    6: "sweep",
    7: "timing",
    8: "water break",
    9: "near-field signature",
    10: "far-field signature",
    **dict.fromkeys(range(18, 22), "vibrator"),
    22: "time-velocity pairs",
}
_NAMES = {**SENSORS, **_AUXILIARY, 2: DEAD, 3: DEAD}
_OTHER_NAMES = {
    **{str(code): name for code, name in SENSORS.items()},
    **dict.fromkeys(("h", "p", "pressure"), HYDROPHONE),
    "z": VERTICAL,
    "x": "inline",
    "y": "crossline",
}


def component_names(codes: Ints) -> Labels:
    """A code that the standard does not give to a sensor or an auxiliary trace is seismic."""
    found, index = np.unique(codes, return_inverse=True)
    return np.array([_NAMES.get(code, SEISMIC) for code in found.tolist()], object)[index]


def channels_of(component: Labels) -> dict[str, Ints]:
    """The traces of each component, with the one to process first.

    A dead trace has lost its component. It stays in its place only if there is a single sensor.
    """
    names = list(dict.fromkeys(component.tolist()))
    sensors = [name for name in names if name != DEAD and not is_auxiliary(name)]
    if len(sensors) < 2 and DEAD in names:
        component = np.where(component == DEAD, (sensors or [SEISMIC])[0], component)
        names = list(dict.fromkeys(component.tolist()))
    preferred = (HYDROPHONE, SEISMIC, VERTICAL, SENSORS[15])
    names.sort(key=lambda n: (is_auxiliary(n), n == DEAD, [*preferred, n].index(n)))
    return {name: np.flatnonzero(component == name) for name in names}


def is_auxiliary(name: str) -> bool:
    return name in _AUXILIARY.values()


def chosen_channel(path: Path, traces: Identities, wanted: str | None) -> tuple[Ints, list[str]]:
    """Choose the traces of one component.

    Parameters
    ----------
    path
        The file, for messages.
    traces
        All of its traces.
    wanted
        A component's name or code, or a trace's number within each record. By default it is the
        hydrophone.

    Returns
    -------
    The indices of the traces, and what the user should be told.
    """
    channels = channels_of(traces.component)
    if wanted is None:
        name, *others = channels
        left = ", ".join(f"{len(channels[other])} {other}" for other in others)
        note = f"The {name} traces are used. Left out: {left}. --channel chooses another."
        return channels[name], [note] * bool(others)
    if wanted.lower() == ALL:
        return np.arange(len(traces.component)), []
    spelled = {_plain(name): rows for name, rows in channels.items()}
    for name in (wanted, _OTHER_NAMES.get(_plain(wanted), wanted)):
        if _plain(name) in spelled:
            return spelled[_plain(name)], []
    if _OTHER_NAMES.get(_plain(wanted), wanted) == HYDROPHONE and SEISMIC in channels:
        return channels[SEISMIC], [
            "No trace is marked as a hydrophone, so the seismic ones are used."
        ]
    numbered: Bools = traces.receiver.astype(str) == wanted
    if numbered.any():
        return np.flatnonzero(numbered), []
    raise InputError(f"{path} has no channel {wanted}. Choose from: {listed(channels)}.")


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))
