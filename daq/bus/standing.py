"""Orders that stop a source are kept as files until its driver has taken them.

The driver reads the files itself, so an order reaches it through a dead bus, and waits for it
through a stall or a restart.
"""

import os
from contextlib import suppress
from pathlib import Path

import msgspec

from daq import durable
from daq.bus.requests import EndWatch, Hold, MakeSafe, Sighting
from daq.runtime import ORDERS, leave_order, order_file
from daq.site import Site

StandingOrder = EndWatch | Hold | MakeSafe | Sighting
"""None can lead to a shot, so each may be delivered late, and more than once."""

_decode = msgspec.json.Decoder(StandingOrder).decode


class StandingOrders:
    """The orders that wait on this computer for one source.

    Parameters
    ----------
    site
        This computer.
    source
        The instrument's name.
    """

    def __init__(self, site: Site, source: str) -> None:
        self._folder = site.runtime / ORDERS / source
        self._on_disk = site.config.directory / ORDERS / source

    def recover(self) -> None:
        """Make the folder that a typed stop looks for, and bring back what a reboot removed."""
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            for path in _order_files(self._on_disk):
                leave_order(self._folder, int(path.stem), path.read_bytes())

    def leave(self, order: StandingOrder) -> bool:
        """Keep an order until it is removed, and return whether that was possible."""
        try:
            leave_order(self._folder, order.given_ns, msgspec.json.encode(order))
        except OSError:
            return False
        return True

    def save(self, order: StandingOrder) -> None:
        """Copy an order that still waits to the recording's disk, where it outlasts a reboot."""
        if order_file(self._folder, order.given_ns).exists():
            with suppress(OSError):
                # This fails if the recording's directory is missing: its disk may not be mounted.
                self._on_disk.parent.mkdir(exist_ok=True)
                leave_order(self._on_disk, order.given_ns, msgspec.json.encode(order))
                for path in (order_file(self._on_disk, order.given_ns), self._on_disk):
                    durable.sync(path)

    def waiting(self) -> list[StandingOrder]:
        """Return the orders, oldest first. One that cannot be read is taken to be a stop."""
        orders: list[StandingOrder] = []
        for path in _order_files(self._folder):
            try:
                orders.append(_decode(path.read_bytes()))
            except FileNotFoundError:
                continue
            except (OSError, ValueError):
                orders.append(MakeSafe("an order could not be read", given_ns=int(path.stem)))
        return orders

    def remove(self, order: StandingOrder) -> None:
        """Forget an order that the driver has taken."""
        for folder in (self._folder, self._on_disk):
            with suppress(OSError):
                order_file(folder, order.given_ns).unlink()


def _order_files(folder: Path) -> list[Path]:
    try:
        names = sorted(os.listdir(folder))  # noqa: PTH208 - a driver looks 200 times a second
    except OSError:
        return []
    return [folder / name for name in names if name.removesuffix(".json").isdecimal()]
