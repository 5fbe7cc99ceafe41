#!/bin/sh
# Installs Timebreak from this bundle, with no network:  sh install.sh [DIRECTORY]
set -eu

fail() {
    echo "install.sh: $1" >&2
    exit 1
}

bundle=$(cd "$(dirname "$0")" && pwd)
target=${1:-$HOME/timebreak}
[ -f "$bundle/python-version" ] || fail "this is not a bundle. 'make bundle' makes one."
version=$(cat "$bundle/python-version")

found=
for python in "${PYTHON:-python$version}" "${PYTHON:-python3}"; do
    case $("$python" --version 2>/dev/null) in "Python $version".*) found=$python && break ;; esac
done
[ "$found" ] || fail "this bundle needs Python $version. Name it: PYTHON=/path/to/python sh install.sh"

# An install is never changed in place: a system may be running from it, or have to go back to it.
[ -z "$(ls -A "$target" 2>/dev/null)" ] || fail "$target is not empty. Name a new directory."

"$found" -m venv --without-pip "$target"
target=$(cd "$target" && pwd)
set -- "$bundle"/wheels/pip-*.whl
# Settings of this computer's own pip could send it to the network.
PIP_CONFIG_FILE=/dev/null "$target/bin/python" "$1/pip" --isolated --quiet install \
    --no-index --find-links "$bundle/wheels" pip 'timebreak[audio]' ||
    fail "nothing usable is in $target: remove it. Was this bundle made for this kind of computer?"

echo "Installed Timebreak $("$target/bin/timebreak" --version). The manual begins at $bundle/README.md"
echo "To use it:  . '$target/bin/activate' && timebreak demo"
