"""The broker's sockets: one set for this user's processes, and one for the network."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import zmq

from daq.bus import keys
from daq.bus.sockets import Endpoint, Socket, local_address, network_address, new_socket
from daq.config import NetworkSettings
from daq.site import Site

if TYPE_CHECKING:
    from zmq.auth.thread import ThreadAuthenticator

Rank = keys.Role | Literal["local"]

_DOMAIN = "timebreak"
_KINDS = {
    Endpoint.PUBLISH: zmq.SocketType.PULL,
    Endpoint.SUBSCRIBE: zmq.SocketType.PUB,
    Endpoint.REQUEST: zmq.SocketType.ROUTER,
}


class Door:
    """Three bound sockets, and the rank of whoever comes through them."""

    def __init__(self, sockets: dict[Endpoint, Socket], rank: Rank | dict[str, keys.Role]) -> None:
        self.incoming = sockets[Endpoint.PUBLISH]
        self.outgoing = sockets[Endpoint.SUBSCRIBE]
        self.requests = sockets[Endpoint.REQUEST]
        self._rank = rank

    def rank_of(self, frame: zmq.Frame) -> Rank:
        if isinstance(self._rank, dict):
            return self._rank.get(str(frame.get("User-Id")), "watcher")
        return self._rank


def local_door(site: Site) -> Door:
    sockets = {endpoint: new_socket(kind) for endpoint, kind in _KINDS.items()}
    for endpoint, socket in sockets.items():
        socket.bind(local_address(site, endpoint))
    return Door(sockets, "local")


def network_door(network: NetworkSettings) -> Door:
    """Without keys it is on loopback, where any user can knock, so all are watchers."""
    sockets = {endpoint: new_socket(kind) for endpoint, kind in _KINDS.items()}
    try:
        rank = _secure(sockets, Path(network.keys)) if network.keys else None
        for endpoint, socket in sockets.items():
            socket.bind(network_address(network, endpoint))
    except Exception:
        for socket in sockets.values():
            socket.close()
        raise
    return Door(sockets, "watcher" if rank is None else rank)


def start_authenticator(directory: Path) -> "ThreadAuthenticator":
    """Turn away every key but those in the directory."""
    from zmq.auth.thread import ThreadAuthenticator  # it loads all of asyncio

    authenticator = ThreadAuthenticator()
    authenticator.start()
    authenticator.configure_curve_callback(_DOMAIN, _KnownKeys(directory))
    return authenticator


class _KnownKeys:
    def __init__(self, directory: Path) -> None:
        self._keys = keys.roles_by_key(directory)

    def callback(self, _: str, key: bytes) -> bool:
        return key in self._keys


def _secure(sockets: dict[Endpoint, Socket], directory: Path) -> dict[str, keys.Role]:
    own = keys.key_pair(directory, keys.SERVER)
    for socket in sockets.values():
        socket.curve_server = True
        socket.curve_secretkey = own.secret
        socket.zap_domain = _DOMAIN.encode()
    return {key.decode(): role for key, role in keys.roles_by_key(directory).items()}
