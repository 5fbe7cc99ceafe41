"""The operator of the source, who notes when shots were wanted."""

from contextlib import suppress

from benchmarks.soak.account import Order
from benchmarks.soak.ship import StuckError
from daq.errors import RefusedError

_UNENDED_NS = 2**63 - 1


class Gunner:
    def __init__(self, ship, watch, interval_s, orders):
        self.interval_s = interval_s
        self._ship, self._watch, self._orders = ship, watch, orders

    def keep_firing(self):
        self._ship.wait_for(self._start, "the source to take an order")

    def stop(self):
        self._watch.make_safe("end of the line")
        self.must_be_safe()

    def state(self):
        with suppress(RefusedError):
            return self._watch.source_status().state

    def expect_no_confirmation(self):
        with suppress(RefusedError):
            self._watch.make_safe()
            raise StuckError("a stop was answered with SAFE while the generator was out of reach")

    def shut_down(self):
        """It is given once. Whether or not it is answered, it must stand."""
        with suppress(RefusedError):
            self._watch.shut_down()
        self.must_be_safe()

    def end_the_wait(self):
        def waiting():
            with suppress(RefusedError):
                return self._watch.source_status().waiting_for == "all-clear"

        def cleared():
            with suppress(RefusedError):
                return self._watch.all_clear()

        self._ship.wait_for(waiting, "the shutdown's waiting time")
        self._ship.wait_for(cleared, "the all-clear to be taken")

    def must_be_safe(self):
        """Any shot from now until the next order is uncommanded."""
        if self._orders:
            self._orders[-1].end_ns = min(self._orders[-1].end_ns, self._ship.now_ns)

    def _start(self):
        try:
            state = self._watch.source_status().state
            if state != "FIRING":
                self.must_be_safe()
                if state in ("SAFE", "UNCONFIRMED"):
                    self._watch.arm()
                self._orders.append(Order(self._ship.now_ns, _UNENDED_NS))
                self._watch.fire_every(self.interval_s)
        except RefusedError:
            return False
        return True


class ShipsGunner:
    """The operator of the ship's own controller, which fires whatever becomes of Timebreak."""

    def __init__(self, ship, interval_s):
        self.interval_s = interval_s
        self._ship = ship
        self.stop()

    def keep_firing(self):
        self._ship.tell("guns on")

    def stop(self):
        self._ship.tell("guns off")

    def must_be_safe(self):
        """No fault of Timebreak's stops these guns."""
