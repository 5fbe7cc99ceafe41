"""Lines typed at a command while it runs."""

import signal
import threading
from collections.abc import Callable
from contextlib import suppress


def follow_typing(obey: Callable[[str], object], at_end: Callable[[], None] | None = None) -> None:
    """Hand each line to `obey`, in a thread, until no more can be typed."""

    def read() -> None:
        # Unbuffered, since a thread that holds sys.stdin's lock would abort the interpreter's exit.
        with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as typed:
            for line in typed:
                obey(line.decode(errors="replace").strip())
        if at_end:
            at_end()

    # In a shell's background, reading the terminal must fail rather than suspend us.
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    threading.Thread(target=read, daemon=True).start()
