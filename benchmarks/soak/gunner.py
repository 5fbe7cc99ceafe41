"""The operator of the source, who notes when shots were wanted."""

from benchmarks.soak.account import Order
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

    def must_be_safe(self):
        """Any shot from now until the next order is uncommanded."""
        if self._orders:
            self._orders[-1].end_ns = min(self._orders[-1].end_ns, self._ship.now_ns)

    def _start(self):
        try:
            state = self._watch.source_status().state
            if state != "FIRING":
                self.must_be_safe()
                if state == "SAFE":
                    self._watch.arm()
                self._orders.append(Order(self._ship.now_ns, _UNENDED_NS))
                self._watch.fire_every(self.interval_s)
        except RefusedError:
            return False
        return True
