"""The broker's three endpoints, and sockets connected to them."""

import ipaddress
import socket
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Self

import zmq

from daq.bus import keys
from daq.config import NetworkSettings
from daq.errors import InputError
from daq.site import Site

Socket = zmq.Socket[bytes]

MESSAGE_BYTES = 8_000_000
"""The broker counts and drops anything larger."""
_DISCONNECT_BYTES = 64_000_000
_QUEUE_MESSAGES = 256


class Endpoint(IntEnum):
    """The value is the offset from the first TCP port."""

    PUBLISH = 0
    SUBSCRIBE = 1
    REQUEST = 2


def new_socket(kind: zmq.SocketType) -> Socket:
    made: Socket = zmq.Context.instance().socket(kind)
    made.linger = 0
    made.hwm = _QUEUE_MESSAGES
    if kind == zmq.SUB:
        # What it sends is its subscriptions, all at once after a reconnection.
        made.sndhwm = 0
    made.maxmsgsize = _DISCONNECT_BYTES
    # A cut cable sends no goodbye; these make TCP notice and reconnect within seconds.
    made.tcp_keepalive = 1
    made.tcp_keepalive_idle = 2
    made.tcp_keepalive_intvl = 1
    made.tcp_keepalive_cnt = 3
    made.tcp_maxrt = 5000
    made.connect_timeout = 2000
    return made


def local_address(site: Site, endpoint: Endpoint) -> str:
    return f"ipc://{site.runtime / endpoint.name.lower()}"


def network_address(network: NetworkSettings, endpoint: Endpoint) -> str:
    """The TCP address, refused if it leaves this computer without keys."""
    try:
        host = socket.gethostbyname(network.address)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"network.address: {network.address!r} is not known. Give the recording computer's "
            "IPv4 address."
        ) from error
    if not network.keys and not ipaddress.ip_address(host).is_loopback:
        raise InputError(
            f"network.address: {network.address} reaches beyond this computer, which needs keys. "
            "Run `timebreak keys DIR` and set network.keys to DIR."
        )
    return f"tcp://{host}:{network.port + endpoint}"


@dataclass(frozen=True)
class Route:
    """How a process reaches the broker: locally, or over the network in one of some roles."""

    site: Site
    roles: tuple[keys.Role, ...] = ()

    @classmethod
    def for_service(cls, site: Site) -> Self:
        return cls(site, ("driver",) if site.computer else ())

    @classmethod
    def for_client(cls, site: Site) -> Self:
        remote = site.config.network is not None and not site.living()
        return cls(site, ("operator", "watcher") if remote else ())

    def connect(self, kind: zmq.SocketType, endpoint: Endpoint) -> Socket:
        network = self.site.config.network if self.roles else None
        address = (
            network_address(network, endpoint) if network else local_address(self.site, endpoint)
        )
        curve = self._curve_options(Path(network.keys)) if network and network.keys else {}
        made = new_socket(kind)
        for option, value in curve.items():
            made.set(option, value)
        made.connect(address)
        return made

    def _curve_options(self, directory: Path) -> dict[int, bytes]:
        own = keys.client_key_pair(directory, self.roles)
        return {
            zmq.CURVE_SERVERKEY: keys.public_key(directory, keys.SERVER),
            zmq.CURVE_PUBLICKEY: own.public,
            zmq.CURVE_SECRETKEY: own.secret,
        }
