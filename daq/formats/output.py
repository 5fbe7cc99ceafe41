"""Output files that appear whole or not at all, and replace nothing unasked."""

import os
import re
import secrets
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from daq import durable
from daq.errors import InputError

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


@contextmanager
def new_file(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path with the same extension, which becomes `path` if the block ends well.

    A file in the way is refused before the work starts, and again when it ends.
    """
    check_free(path, overwrite)
    draft = path.with_name(f".{path.stem[:40]}.{secrets.token_hex(4)}.part{path.suffix[:20]}")
    with _unwinding_on_termination():
        try:
            draft.touch(exist_ok=False)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Choose another folder.") from error
        try:
            yield draft
            durable.sync(draft)
            _publish(draft, path, overwrite)
        except OSError as error:
            if error.filename not in (None, str(draft)):
                raise
            raise InputError(f"{path}: {error.strerror or error}. Nothing was written.") from error
        finally:
            draft.unlink(missing_ok=True)


def check_free(path: Path, overwrite: bool = False) -> None:
    """Refuse a path that `new_file` would refuse. Call it before long work."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it first.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a device or a pipe. Give the name of a file.")
    if os.path.lexists(path) and not overwrite:
        raise _in_the_way(path)


def safe_file_name(name: str) -> str:
    """A name that a user typed, such as a line's, as a file name that stays in its folder."""
    plain = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFKC", name))
    plain = re.sub(r"\.{2,}", "_", plain).strip("._-")[:60].rstrip(".") or "unnamed"
    return f"_{plain}" if _WINDOWS_DEVICES.match(plain) else plain


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Make `kill` and a dropped ssh link act as Ctrl-C does, unless the program handles them."""
    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    allowed = threading.current_thread() is threading.main_thread()
    fatal = [each for each in endings if allowed and signal.getsignal(each) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


def _publish(draft: Path, path: Path, overwrite: bool) -> None:
    if overwrite:
        draft.replace(path)
        return
    try:
        # Unlike a rename, a link fails if the name was taken in the meantime.
        os.link(draft, path)
    except FileExistsError:
        raise _in_the_way(path) from None
    except OSError:  # memory sticks and some shares have no links
        check_free(path)
        draft.replace(path)


def _in_the_way(path: Path) -> InputError:
    return InputError(f"{path} exists already. Choose another name, or add --overwrite.")
