"""A disk in memory that can be filled without harm."""

import contextlib
import os
import shutil
import subprocess
import sys

_MARK = "TIMEBREAK_SOAK_NAMESPACE"
_UNSHARE = ["unshare", "--map-current-user", "--keep-caps", "--mount"]
_ROOMY = "50%"


def enter_own_mount_namespace():
    """Start this command again where it may mount, and where no mount outlives it."""
    if os.environ.get(_MARK):
        return
    if not shutil.which("unshare") or subprocess.run([*_UNSHARE, "true"], check=False).returncode:
        sys.exit("The soak needs Linux, with `unshare` and user namespaces, for a disk to fill.")
    os.execvpe("unshare", [*_UNSHARE, *sys.orig_argv], {**os.environ, _MARK: "1"})


class Disk:
    def __init__(self, path):
        self.path = path
        self._ballast = path / "ballast"
        path.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={_ROOMY}", "soak", path], check=True)

    def shrink(self):
        """So that filling it takes little memory."""
        self._resize(shutil.disk_usage(self.path).used + 20_000_000)

    def fill(self):
        with contextlib.suppress(OSError), self._ballast.open("ab", buffering=0) as file:
            while True:
                file.write(bytes(65536))

    def make_room(self):
        self._ballast.unlink(missing_ok=True)
        self._resize(_ROOMY)

    def close(self):
        subprocess.run(["umount", "--lazy", self.path], check=True)
        self.path.rmdir()

    def _resize(self, size):
        subprocess.run(["mount", "-o", f"remount,size={size}", self.path], check=True)
