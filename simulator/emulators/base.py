"""What every emulator offers to the port that it sits behind."""

_LONGEST_COMMAND = 256


class Emulator:
    """An instrument with no port and no clock of its own."""

    def receive(self, data: bytes) -> bytes:
        """Take bytes from the host, cut anywhere, and return the replies."""
        return b""

    def advance(self, now_ns: int) -> bytes:
        """Let time pass, and return what the instrument sent meanwhile."""
        return b""

    def disconnect(self) -> None:
        """The cable has been pulled."""


class CommandBuffer:
    """Collects commands that end in a given byte. Like firmware, it has only so much room."""

    def __init__(self, end: bytes) -> None:
        self._end = end
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        *commands, partial = (self._partial + data).split(self._end)
        self._partial = partial[-_LONGEST_COMMAND:]
        return [command[-_LONGEST_COMMAND:] for command in commands]

    def clear(self) -> None:
        self._partial = b""
