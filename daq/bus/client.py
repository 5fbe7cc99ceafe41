"""Listening to the bus, and asking things of services."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

import msgspec
import zmq

from daq.bus.requests import Answer, Ask, Request
from daq.bus.sockets import Endpoint, Route
from daq.errors import NoAnswerError, RefusedError
from daq.messages import Body, Message, decode, encode

_T = TypeVar("_T")
_MESSAGES_PER_CALL = 64
_REPEAT_S = 0.25


def topic(stream: str, kind: type[Body] | None = None) -> bytes:
    return f"{stream}/{f'{kind.__name__}/' if kind else ''}".encode()


class Subscriber:
    """Live messages, of which any may be lost. `Follower` loses none."""

    def __init__(
        self, route: Route, streams: Iterable[str] = (), kinds: Iterable[type[Body]] = ()
    ) -> None:
        """Hear everything from `streams`, and these `kinds` of message from every stream."""
        self._socket = route.connect(zmq.SocketType.SUB, Endpoint.SUBSCRIBE)
        self.backlogged = False
        """Whether the last `receive` may have left messages waiting."""
        for stream in streams:
            self._socket.subscribe(topic(stream))
        for kind in kinds:
            for stream in route.site.config.streams():
                self._socket.subscribe(topic(stream, kind))

    def receive(self, timeout_s: float) -> list[Message]:
        """What has arrived, waiting up to `timeout_s` for the first."""
        messages: list[Message] = []
        if self._socket.poll(round(timeout_s * 1000)):
            try:
                while len(messages) < _MESSAGES_PER_CALL:
                    self._socket.recv(zmq.NOBLOCK)
                    messages.append(decode(self._socket.recv(copy=False).buffer))
            except zmq.Again:
                pass
        self.backlogged = len(messages) == _MESSAGES_PER_CALL
        return messages

    def close(self) -> None:
        self._socket.close()


def ask(route: Route, service: str, request: Request, timeout_s: float = 5.0) -> bytes:
    """Send a request once, and return the encoded result or raise `RefusedError`.

    Each request has a socket of its own, so one that timed out cannot be delivered later.
    """
    with route.connect(zmq.SocketType.DEALER, Endpoint.REQUEST) as socket:
        socket.send(encode(Ask(0, service, request)))
        if not socket.poll(round(timeout_s * 1000)):
            raise NoAnswerError(f"{service} did not answer within {timeout_s:g} s.")
        answer = msgspec.msgpack.decode(socket.recv(), type=Answer)
    if answer.refusal is not None:
        raise RefusedError(answer.refusal)
    return answer.result


def ask_repeatedly(
    route: Route, service: str, request: Request, length_s: float
) -> Iterator[bytes]:
    """Send a request four times a second, whether or not the bus and the service are running.

    Parameters
    ----------
    route
        The way to the bus.
    service
        Who is asked.
    request
        A request that does no harm if it arrives late or twice.
    length_s
        For how long to go on, in s.

    Yields
    ------
    Each encoded result. A refusal raises `RefusedError`.
    """
    end_s = time.monotonic() + length_s
    with route.connect(zmq.SocketType.DEALER, Endpoint.REQUEST) as socket:
        while (sent_s := time.monotonic()) < end_s:
            with suppress(zmq.Again):
                socket.send(encode(Ask(0, service, request)), zmq.NOBLOCK)
            while socket.poll(round(max(sent_s + _REPEAT_S - time.monotonic(), 0) * 1000)):
                answer = msgspec.msgpack.decode(socket.recv(), type=Answer)
                if answer.refusal is None:
                    yield answer.result
                elif not answer.absent:
                    raise RefusedError(answer.refusal)


def query(
    route: Route, service: str, request: Request, kind: type[_T], timeout_s: float = 5.0
) -> _T:
    return msgspec.msgpack.decode(ask(route, service, request, timeout_s), type=kind)
