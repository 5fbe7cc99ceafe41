"""Installs Timebreak outside the checkout in each way, and runs the demo from each install."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from bundle import ROOT, build_bundle

WAYS = ("wheel", "sdist", "git", "offline", "oldest")
_TOLERANCE = 0.02
# A namespace with nothing in it but its own loopback.
_NO_NETWORK = ("unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && "$@"', "-")


def check(way: str, python: str, archives: Path, folder: Path) -> float:
    """Returns the largest relative error of the demo's velocities."""
    environment = folder / "environment"
    prefix = _NO_NETWORK if way == "offline" else ()
    if way == "offline":
        bundle = build_bundle(folder, _version(python))
        _run(folder, *prefix, "env", f"PYTHON={python}", "sh", bundle / "install.sh", environment)
    else:
        _run(folder, python, "-m", "venv", environment)
        _run(folder, environment / "bin/pip", "install", *_requirements(way, archives))
    _run(folder, environment / "bin/pip", "check")
    demo = (environment / "bin/timebreak", "demo", "--headless", "--json")
    model = json.loads(_run(folder, *prefix, *demo))
    found, true = model["layers"], model["truth"]["layers"]
    if len(found) != len(true):
        return math.inf
    pairs = zip(found, true, strict=True)
    return float(max(abs(a["velocity_m_s"] / b["velocity_m_s"] - 1) for a, b in pairs))


def _requirements(way: str, archives: Path) -> list[object]:
    if way == "git":
        return [f"git+{ROOT.as_uri()}"]
    (archive,) = archives.glob("*.tar.gz" if way == "sdist" else "*.whl")
    if way != "oldest":
        return [archive]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["audio"]
    return [archive, *(line.replace(">=", "==") for line in declared)]


def _version(python: str) -> str:
    return ".".join(_run(ROOT, python, "--version").split()[1].split(".")[:2])


def _run(folder: Path, *command: object) -> str:
    words = [str(word) for word in command]
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    try:
        done = subprocess.run(words, cwd=folder, env=outside, capture_output=True, text=True)
    except FileNotFoundError:
        sys.exit(f"{words[0]} was not found.")
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="+", help="interpreters, the oldest first")
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS)
    options = parser.parse_args()
    versions = {python: _version(python) for python in options.pythons}
    errors = []
    with tempfile.TemporaryDirectory() as scratch:
        archives = Path(scratch)
        _run(ROOT, sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", archives)
        # The wheel is built from the source archive, which proves that whole.
        _run(archives, sys.executable, "-m", "pip", "wheel", "--no-deps", *archives.iterdir())
        for python, version in versions.items():
            for way in options.ways:
                # The oldest libraries have no wheels for a newer Python.
                if way == "oldest" and python != options.pythons[0]:
                    continue
                start_s = time.monotonic()
                with tempfile.TemporaryDirectory() as folder:
                    errors.append(check(way, python, archives, Path(folder)))
                took = f"{time.monotonic() - start_s:.0f} s"
                print(f"{way:8} Python {version}  within {errors[-1]:.2%}  {took}", flush=True)
    if not all(error <= _TOLERANCE for error in errors):
        sys.exit(f"A demo missed a layer, or was over {_TOLERANCE:.0%} out.")


if __name__ == "__main__":
    main()
