import pytest

from daq.messages import GunShot, Message, Samples, Shot, SourceChange, TimeBreak
from drivers.instruments.gun_messages import read_gun_message
from drivers.shooting.rules import Rules
from drivers.shooting.shot_points import ShotPointListener
from simulator.emulators.gun_controller import Faults, GunController
from tests.drivers.shooting.rig import STREAMS, Bench

# Column by column from the published layout, and padded with blanks where the emulator has zeros.
GCS90 = "".join(
    [
        *("*GCS90", " 130", "EW-12   ", "      1042", "01", "E", "25/07/04", " 18:47:05", "1"),
        *("1", " 2", " 1", " 0", " 2", " 1", "  4", "  250", " 0.10", " 0.20", "    ", "2000"),
        *("   0", "1990", " 1AP1Y   0120500  1 60", " 2AN1Y   0120500  1 60"),
    ]
)
GUNCO = "$PSHGUN,GOS,18:47:05,2025-07-04,L,2,1,0.2,12.1,0,1,2,-3.4,11.9,1,1*"


def test_both_layouts_are_read():
    assert read_gun_message(f"noise{GCS90}") == GunShot(1042, "EW-12", 2, 1, 0, 2, 1)
    assert read_gun_message(GUNCO) == GunShot(0, "", 2, 2, 1, 2, 0)


def test_a_gcs90_message_that_lost_any_one_character_is_refused():
    for place in range(len(GCS90)):
        with pytest.raises(ValueError, match=r"short|number|message|int"):
            read_gun_message(GCS90[:place] + GCS90[place + 1 :])


@pytest.mark.parametrize("line", [GUNCO[:-1], GUNCO.replace(",11.9", ""), "$PSHGUN,*", "$GPGGA,,*"])
def test_a_broken_or_foreign_line_is_refused(line):
    with pytest.raises(ValueError, match=r"short|number|message"):
        read_gun_message(line)


class Deck(Bench):
    """The listener, between an ADC and an emulated controller. A sample lasts one tick of 0.1 s."""

    def __init__(self, layout="GCS90", adc_lag_ticks=0):
        super().__init__()
        self.controller = GunController(layout, "L7", 101, guns=48)
        self.listener = ShotPointListener(self, STREAMS, Rules(), 0, delay_s=3.0)
        self.tick, self.lag, self.breaks, self.unread = 0, adc_lag_ticks, set(), b""

    def shoot(self, faults=None, *, time_break=True, message=True):
        if time_break:
            self.breaks.add(self.tick + 1)
        if message:
            self.controller.shoot(round(self.steady * 1e9), faults)
        return self

    def run(self, length_s, *, reading=True):
        for _ in range(round(length_s * 10)):
            self.tick, self.steady, self.real = self.tick + 1, self.steady + 0.1, self.real + 0.1
            sample = self.tick - self.lag
            for body in [TimeBreak(1, sample)] * (sample in self.breaks):
                self.listener.observe(Message("adc", 1, 1, 0, 0, body), self.steady)
            block = Samples(1, sample, 10, 1, "<i2", bytes(2))
            self.listener.observe(Message("adc", 1, 1, 0, 0, block), self.steady)
            self.unread += self.controller.advance(round(self.steady * 1e9))
            if reading:
                lines, self.unread = self.unread.decode().splitlines(), b""
                self.listener.hear_controller([read_gun_message(line) for line in lines])
        return self

    def shots(self):
        return [(shot.number, shot.outcome, shot.sample) for shot in self.recorded(Shot)]


@pytest.mark.parametrize("adc_lag_ticks", [0, 10])
def test_each_time_break_gets_its_line_and_shot_point_whichever_arrives_first(adc_lag_ticks):
    deck = Deck(adc_lag_ticks=adc_lag_ticks).shoot().run(5).shoot().run(5)
    deck.controller.line, deck.controller.next_shot = "L8", 1
    deck.shoot().run(5)
    tied = [(shot.line, shot.number, shot.sample) for shot in deck.recorded(GunShot)]
    assert tied == [("L7", 101, 1), ("L7", 102, 51), ("L8", 1, 101)]
    assert deck.shots() == [(101, "detected", 1), (102, "detected", 51), (1, "detected", 101)]
    assert deck.recorded(SourceChange)[-1].reason.endswith("line L8")
    assert deck.alarms == {}


def test_messages_that_waited_through_a_stall_keep_their_shots():
    deck = Deck().run(1)
    for _ in range(3):
        deck.shoot().run(4, reading=False)
    deck.shoot().run(0.3, reading=False).run(5)
    assert deck.shots() == [(101 + n, "detected", 11 + 40 * n) for n in range(4)]


def test_a_lost_message_or_time_break_does_not_shift_the_later_numbers():
    deck = Deck().shoot(time_break=False).run(5)
    assert "no time break was recorded" in deck.alarms["no-time-break"]
    deck.shoot(message=False).run(5)
    assert "may have fired by itself" in deck.alarms["unreported"]
    deck.shoot().run(5)
    assert deck.shots() == [(101, "misfire", -1), (0, "detected", 51), (102, "detected", 101)]
    assert deck.alarms == {}


def test_a_stray_time_break_just_before_a_shot_does_not_take_its_number():
    deck = Deck().shoot(message=False).run(1).shoot().run(5)
    assert deck.shots() == [(0, "detected", 1), (101, "detected", 11)]
    assert "unreported" in deck.alarms


def test_the_controllers_own_findings_raise_alarms_until_a_clean_shot():
    deck = Deck().shoot(Faults(auto_fires=[3], misfires=[1, 2], out_of_time=[5, 6, 7])).run(5)
    assert deck.alarms["auto-fire"].startswith("AUTO-FIRE: 1 of 48 guns")
    assert deck.alarms["misfire"].startswith("MISFIRE: 2 of 48 guns did not fire at shot 101")
    assert deck.alarms["timing"].startswith("3 of 48 guns")
    assert deck.shoot().run(5).alarms == {}


def test_gunco_has_no_shot_points_so_its_shots_are_counted():
    deck = Deck("GUNCO").shoot().run(5).shoot(message=False).run(5).shoot(Faults([2])).run(5)
    assert deck.shots() == [(1, "detected", 1), (2, "detected", 51), (3, "detected", 101)]
    assert list(deck.alarms) == ["auto-fire"]


def test_what_is_still_waiting_at_the_end_is_logged():
    deck = Deck().shoot().run(1).shoot(message=False).run(0.2)
    deck.listener.finish()
    assert sorted(sample for _, _, sample in deck.shots()) == [1, 11]
