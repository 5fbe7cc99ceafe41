from processing.horizons.choice import choose_horizons
from processing.horizons.events import Event


def test_the_base_is_the_event_that_is_strongest_at_near_ranges():
    basement = Event(2.0, 2.0 * 2200**2, strength=10.0, amplitude=1.2)
    wide_angles = Event(2.05, 2.05 * 2260**2, strength=18.0, amplitude=0.7)
    assert choose_horizons([basement, wide_angles], [], set(), 3000.0, 0.02) == [basement]
