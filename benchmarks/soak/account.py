"""What the soak itself did and saw. Times are the simulator's true ones."""

import msgspec


class Injected(msgspec.Struct):
    kind: str
    start_ns: int
    end_ns: int
    """When the system was whole again."""
    interrupts: tuple[str, ...] = ()
    """The instruments whose data it may cost."""
    kills: tuple[str, ...] = ()


class Order(msgspec.Struct):
    """From an order to fire until the source had to be SAFE."""

    start_ns: int
    end_ns: int


class Gauge(msgspec.Struct):
    time_ns: int
    service: str
    pid: int
    rss_mb: float
    descriptors: int
    threads: int
    journal_mb: float
    libraries: int = 0
    """How many compiled libraries the process has loaded."""


class Account(msgspec.Struct):
    minimum_interval_s: float
    start_ns: int = 0
    end_ns: int = 0
    faults: list[Injected] = []
    orders: list[Order] = []
    lines: list[str] = []
    buoys: list[str] = []
    gauges: list[Gauge] = []
    gun_controller: bool = False
    """The ship's controller fired, and Timebreak only listened."""
    troubles: list[str] = []
    """What the system failed to do when it was asked."""
