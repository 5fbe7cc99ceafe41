"""The JSON keys that a user's script may rely on, checked wherever a test reads a command's JSON.

To add new ones, run the tests with JSON_LOG=FILE, then `python -m tests.interface.json_keys FILE`.
A key is promised if it was there each time that the object holding it was. No line ever leaves.
"""

import json
import os
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

PROMISED = Path(__file__).with_name("promised_json.txt")
_NAMED_BY_THE_USER = ("status: sources", "verify: samples")


@cache
def json_commands():
    lines = PROMISED.with_name("promised.txt").read_text(encoding="utf-8").splitlines()
    return [tuple(line.split()[1:-1]) for line in lines if line.endswith(" --json")]


@cache
def promised():
    """The keys of each object, which is named by its command and the keys that lead to it."""
    keys = defaultdict(set)
    for line in PROMISED.read_text(encoding="utf-8").splitlines():
        place, _, key = line.rpartition(" ")
        keys[place].add(key)
    return dict(keys)


def checked(arguments, output):
    """The object that a command has printed."""
    words, document = [str(word) for word in arguments], json.loads(output)
    if words[0] == "ctl":
        del words[1]
    (command,) = (name for name in json_commands() if tuple(words[: len(name)]) == name)
    # What `info` gives depends on the kind of file.
    kind = [document["kind"]] if command == ("info",) else []
    found = set(_objects(" ".join([*command, *kind]) + ":", document))
    if log := os.environ.get("JSON_LOG"):
        with Path(log).open("a", encoding="utf-8") as file:
            file.write(json.dumps(sorted(found)) + "\n")
    for place, keys in found:
        missing = promised().get(place, set()) - set(keys)
        assert not missing, f"{place} lacks {sorted(missing)}"
    return document


def _objects(place, value):
    if isinstance(value, list):
        for item in value:
            yield from _objects(place, item)
    elif isinstance(value, dict) and not place.endswith(_NAMED_BY_THE_USER):
        yield place, tuple(value)
        for key, item in value.items():
            yield from _objects(f"{place} {key}", item)


def _promise(log):
    constant = {}
    for line in log.read_text(encoding="utf-8").splitlines():
        for place, keys in json.loads(line):
            constant[place] = constant.get(place, set(keys)) & set(keys)
    lines = {
        f"{place} {key}"
        for table in (constant, promised())
        for place in table
        for key in table[place]
    }
    PROMISED.write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    _promise(Path(sys.argv[1]))
