import pytest

from tests.system.ship import Ship


@pytest.fixture
def ship(tmp_path, timebreak):
    """Makes simulated ships, and leaves none of their processes behind."""
    made = []

    def make(name="ship", **options):
        made.append(Ship(tmp_path / name, timebreak, **options))
        return made[-1]

    yield make
    for each in reversed(made):
        each.close()
