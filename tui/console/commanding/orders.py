"""Sending commands without making the console, or a stop, wait."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Literal, NamedTuple

from daq.errors import InputError, RefusedError


@dataclass(frozen=True)
class Order:
    done: str
    """What to tell the watch afterwards."""
    action: Callable[[], object]
    effect: Literal["starts", "stops"] | None = None
    """On the source."""


class Given(NamedTuple):
    order: Order
    refusal: asyncio.Future[str | None]
    """Why it was not carried out, or None."""


class Orders:
    """Nothing is queued: each order has a thread of its own, from the moment that it is given."""

    def __init__(self) -> None:
        self._last_stop: Order | None = None
        self._stops = 0

    def give(self, order: Order) -> Given:
        if order.effect == "stops":
            self._last_stop, self._stops = order, self._stops + 1
        outcome: Future[str | None] = Future()
        outcome.set_running_or_notify_cancel()
        # The console may close at any time, but not before an order to the source is through.
        threading.Thread(
            target=self._carry_out, args=(order, self._stops, outcome), daemon=not order.effect
        ).start()
        return Given(order, asyncio.wrap_future(outcome))

    def _carry_out(self, order: Order, stops: int, outcome: Future[str | None]) -> None:
        refusal = _refusal(order)
        if order.effect == "starts" and self._last_stop and self._stops != stops:
            # A stop overtook this order, and may have reached the source before it.
            refusal = _refusal(self._last_stop) or "The source has been stopped since."
        outcome.set_result(refusal)


def _refusal(order: Order) -> str | None:
    try:
        order.action()
    except (RefusedError, InputError, OSError) as error:
        return str(error)
    except Exception as error:
        # No fault in one command may take the console, and its stop key, from the watch.
        return f"The command failed: {error!r}"
    return None
