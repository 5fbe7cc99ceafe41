"""Builds a folder from which Timebreak installs with no network."""

import argparse
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from importlib.metadata import PathDistribution
from pathlib import Path
from zipfile import Path as ZipPath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent
_THIS_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def build_bundle(parent: Path, python: str = _THIS_PYTHON, platform_tag: str = "") -> Path:
    """Makes it inside `parent`, in place of any earlier one for the same target."""
    parent.mkdir(parents=True, exist_ok=True)
    # Half a bundle must never look like one: that would be found out at sea.
    with tempfile.TemporaryDirectory(dir=parent) as scratch:
        draft = Path(scratch, "bundle")
        wheels = draft / "wheels"
        _pip("wheel", "--no-deps", "--wheel-dir", wheels, ROOT)
        (own,) = wheels.iterdir()
        download = ["download", "--only-binary=:all:", "--dest", str(wheels)]
        download += [f"--python-version={python}", *_platform_options(platform_tag)]
        # With pip itself, as Debian's Python comes without the means to put it in an environment.
        wanted = [f"{own}[audio]", "pip"]
        while wanted:
            _pip(*download, *wanted)
            wanted = list(_missing(wheels, _markers(python, platform_tag)))
        for folder in ("docs", "examples"):
            shutil.copytree(ROOT / folder, draft / folder)
        for file in ("README.md", "scripts/install.sh"):
            shutil.copy(ROOT / file, draft)
        (draft / "python-version").write_text(f"{python}\n")
        version, where = own.name.split("-")[1], platform_tag or sysconfig.get_platform()
        bundle = parent / f"timebreak-{version}-python{python}-{where}"
        if bundle.exists():
            shutil.rmtree(bundle)
        return draft.rename(bundle)


def _pip(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def _platform_options(tag: str) -> list[str]:
    """pip does not take a manylinux tag to include those of older C libraries."""
    tags = [tag] if tag else []
    if linux := re.fullmatch(r"manylinux_2_(\d+)_(\w+)", tag):
        tags = [f"manylinux_2_{minor}_{linux[2]}" for minor in range(int(linux[1]), 4, -1)]
        tags.append(f"manylinux2014_{linux[2]}")
    return [f"--platform={each}" for each in tags]


def _markers(python: str, tag: str) -> dict[str, str]:
    markers = {"python_version": python, "python_full_version": f"{python}.0"}
    if tag:
        system = "Darwin" if tag.startswith("macosx") else "Linux"
        machine = re.sub(r"^[a-z]+(\d+|_\d+_\d+)_", "", tag)
        markers |= {"platform_system": system, "sys_platform": system.lower()}
        markers |= {"platform_machine": machine}
    return markers


def _missing(wheels: Path, markers: dict[str, str]) -> Iterator[str]:
    """pip judges a conditional dependency by this computer, even when it fetches for another."""
    found = [
        PathDistribution(folder)
        for wheel in wheels.glob("*.whl")
        for folder in ZipPath(wheel).iterdir()
        if folder.name.endswith(".dist-info")
    ]
    names = {canonicalize_name(each.name) for each in found}
    for need in (Requirement(line) for each in found for line in each.requires or ()):
        applies = need.marker is None or need.marker.evaluate(markers | {"extra": ""})
        if applies and canonicalize_name(need.name) not in names:
            yield f"{need.name}{need.specifier}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=_THIS_PYTHON, help="the ship's, such as 3.13")
    parser.add_argument("--platform", default="", help="such as manylinux_2_28_aarch64")
    parser.add_argument("--out", type=Path, default=ROOT / "dist")
    options = parser.parse_args()
    if not re.fullmatch(r"3\.\d+", options.python):
        parser.error("give the Python version as two numbers, such as 3.13")
    try:
        bundle = build_bundle(options.out, options.python, options.platform)
    except subprocess.CalledProcessError:
        sys.exit("No bundle was made. pip says above what it could not get for that target.")
    print(f"Copy {bundle} to the ship, and there run: sh install.sh")


if __name__ == "__main__":
    main()
