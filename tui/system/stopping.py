"""Giving a standing order to a source, and waiting for its instrument to confirm."""

import math
import threading
import time
from contextlib import suppress

import msgspec

from daq.bus.client import ask_repeatedly
from daq.bus.sockets import Route
from daq.bus.standing import StandingOrder, StandingOrders
from daq.errors import RefusedError
from daq.messages import SourceStatus

_PATIENCE_S = 5.0
"""Long enough for the supervisor to restart the bus or the driver."""
_RECONNECTION_S = 1.0
"""A driver that has lost its instrument gets this long to find it, before the watch is told."""
_SAVING_S = 1.0


def give_standing_order(route: Route, source: str, order: StandingOrder) -> SourceStatus:
    """Give an order that stays in force until it is carried out.

    Parameters
    ----------
    route
        The way to the bus.
    source
        The instrument's name.
    order
        The order, with the time at which it was given.

    Returns
    -------
    The source's status after it has obeyed.

    Raises
    ------
    RefusedError
        If the driver does not answer, or its instrument has not confirmed a stop.
    """
    orders = StandingOrders(route.site, source)
    kept = not route.roles and orders.leave(order)
    running = bool(route.roles or route.site.living())
    status = _last_answer(route, source, order) if running else None
    if status and status.state != "UNCONFIRMED":
        return status
    if status:
        raise RefusedError(
            f"UNCONFIRMED: {source} may still be armed, because its instrument has not confirmed "
            f"the stop ({status.reason.rstrip('.')}). The driver goes on trying."
        )
    if kept:
        # A disk that hangs may be the very fault, and must not hold up the warning.
        saving = threading.Thread(target=orders.save, args=(order,), daemon=True)
        saving.start()
        saving.join(_SAVING_S)
        fate = "The order is kept, and its driver will obey it before any other."
    else:
        threading.Thread(target=_insist, args=(route, source, order), daemon=True).start()
        fate = "A console goes on repeating the order. From a shell, give it again."
    silence = "its driver does not answer" if running else "Timebreak is not running"
    raise RefusedError(f"UNCONFIRMED: {source} may still be armed, because {silence}. {fate}")


def _last_answer(route: Route, source: str, order: StandingOrder) -> SourceStatus | None:
    status, give_up_s = None, math.inf
    for result in ask_repeatedly(route, source, order, _PATIENCE_S):
        status = msgspec.msgpack.decode(result, type=SourceStatus)
        if status.state != "UNCONFIRMED" or time.monotonic() > give_up_s:
            break
        give_up_s = min(give_up_s, time.monotonic() + _RECONNECTION_S)
    return status


def _insist(route: Route, source: str, order: StandingOrder) -> None:
    with suppress(RefusedError):
        next(ask_repeatedly(route, source, order, math.inf))
