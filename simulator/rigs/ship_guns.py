"""A sonobuoy station on a ship whose own gun controller fires the source."""

from msgspec.structs import replace

from simulator.cues import Cues
from simulator.emulators.gun_controller import Faults, GunController, Layout
from simulator.faults import Fault
from simulator.rigs.buoy import BuoyRig
from simulator.rigs.rig import Report, Table
from simulator.sampling import nanoseconds
from simulator.scenario import Scenario

FIRST_SHOT_POINT = 1001


class _FiringController(GunController):
    """It fires at its own interval, for as long as it has shots left and is not stopped."""

    def __init__(self, rig: "ShipGunsRig", layout: Layout) -> None:
        super().__init__(layout, "SIM", FIRST_SHOT_POINT)
        firing, self._rig = rig.scenario.firing, rig
        self.running = True
        self.faults = Faults()
        """Of the next shot."""
        self._interval_ns, self._shots_left = nanoseconds(firing.interval_s), firing.shots
        self._due_ns = rig.line_start_ns + nanoseconds(firing.first_shot_s)

    def advance(self, now_ns: int) -> bytes:
        while self._shots_left and self._due_ns <= now_ns:
            if self.running:
                self._rig.fire(self._due_ns)
                self.shoot(self._due_ns, self.faults)
                self.faults, self._shots_left = Faults(), self._shots_left - 1
            self._due_ns += self._interval_ns
        return super().advance(now_ns)


class ShipGunsRig(BuoyRig):
    """Timebreak only listens, so there is no pulse generator."""

    def __init__(
        self, scenario: Scenario, layout: Layout, line_start_ns: int, report: Report
    ) -> None:
        super().__init__(scenario, line_start_ns, report)
        self._controller = _FiringController(self, layout)
        self.instruments["source"] = self._controller

    def configuration(self) -> dict[str, Table]:
        tables = super().configuration()
        tables["instruments"]["source"] = {"driver": "gun-controller"}
        return tables

    def cues(self, common: Cues) -> Cues:
        cues = super().cues(common)
        return replace(cues, firing_start_ns=None, firing_end_ns=None, firing_interval_s=None)

    def inject(self, fault: Fault, now_ns: int) -> None:
        controller = self._controller
        match fault.kind:
            case "misfire":
                controller.faults = controller.faults._replace(misfires=[2])
            case "auto-fire":
                controller.faults = controller.faults._replace(auto_fires=[3])
            case _:
                super().inject(fault, now_ns)

    def run_guns(self, running: bool) -> None:
        self._controller.running = running

    def fire(self, time_ns: int) -> None:
        """Make one of the controller's shots."""
        self._shoot(time_ns, "fired", 1.0)
