from contextlib import ExitStack, closing

import pytest

from tests.drivers.cables import Cable, Terminal
from tests.drivers.hosts import Stepped


@pytest.fixture
def connect(tmp_path):
    """Puts an emulator on a cable, and returns that with a driver started on it."""
    with ExitStack() as stack:

        def make(emulator, wire=Terminal, speed=20, **settings):
            cable = stack.enter_context(closing(Cable(tmp_path, emulator, wire, speed)))
            return cable, stack.enter_context(closing(Stepped(tmp_path, settings, cable))).start()

        yield make
