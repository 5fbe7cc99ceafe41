"""rayinvr's `v.in`, read by columns as its manual describes it, and held to its rules."""

import numpy as np

MOST_LAYERS, MOST_NODES = 12, 300


def _fields(line, kind):
    assert len(line) <= 73
    return [kind(line[first : first + 7]) for first in range(3, len(line), 7)]


def read_v(path):
    """The boundaries, and the upper and lower velocities of the layers; each as (x, values).

    Nodes come ten at a time in three lines: (i2,1x,10f7.2) for the layer and distances, the same
    for a continuation mark and values, and (3x,10i7) for flags. The last boundary has no flags.
    """
    lines, lists, x_km, values = path.read_text(encoding="ascii").splitlines(), [], [], []
    assert len(lines) % 3 == 2
    for first in range(0, len(lines), 3):
        places, numbers, *flags = lines[first : first + 3]
        assert int(places[:2]) == len(lists) // 3 + 1
        count = len(_fields(places, float))
        assert all(_fields(line, int) == [0] * count for line in flags)
        x_km, values = x_km + _fields(places, float), values + _fields(numbers, float)
        if int(numbers[:2]):
            assert count == 10
        else:
            lists.append(np.array([x_km, values]))
            x_km, values = [], []
    assert not x_km
    assert len(lists) % 3 == 1
    assert len(lists) // 3 <= MOST_LAYERS
    assert lists[-1].shape[1] <= 10
    assert len({x_km[-1] for x_km, _ in lists}) == 1
    assert len({x_km[0] for x_km, _ in lists if len(x_km) > 1}) <= 1
    assert all(np.all(np.diff(x_km) > 0) for x_km, _ in lists)
    assert len({x for x_km, _ in lists for x in x_km}) <= MOST_NODES
    return lists[::3], lists[1::3], lists[2::3]
