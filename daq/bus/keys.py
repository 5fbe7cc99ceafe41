"""CURVE keys, and the roles that they grant off the recording computer."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

import zmq.auth

from daq.errors import InputError

Role = Literal["operator", "driver", "watcher"]
ROLES: tuple[Role, ...] = ("operator", "driver", "watcher")
SERVER = "ship"


class KeyPair(NamedTuple):
    public: bytes
    secret: bytes


def make_keys(directory: Path) -> None:
    """Write the recording computer's keys, and in a folder per role what that role needs."""
    if directory.exists() and any(directory.iterdir()):
        raise InputError(f"{directory} is not empty, and keys are never overwritten. Name another.")
    previous_mask = os.umask(0o077)
    try:
        directory.mkdir(parents=True, exist_ok=True)
        server_public, _ = zmq.auth.create_certificates(directory, SERVER)
        for role in ROLES:
            folder = directory / role
            folder.mkdir()
            role_public, _ = zmq.auth.create_certificates(folder, role)
            (directory / f"{role}.key").write_bytes(Path(role_public).read_bytes())
            (folder / f"{SERVER}.key").write_bytes(Path(server_public).read_bytes())
    finally:
        os.umask(previous_mask)


def public_key(directory: Path, owner: str) -> bytes:
    return _load(directory / f"{owner}.key")[0]


def key_pair(directory: Path, owner: str) -> KeyPair:
    path = directory / f"{owner}.key_secret"
    public, secret = _load(path)
    if secret is None:
        raise InputError(f"{path}: holds no secret key. Make new keys with `timebreak keys`.")
    return KeyPair(public, secret)


def client_key_pair(directory: Path, roles: tuple[Role, ...]) -> KeyPair:
    """The keys of the first of these roles that the directory holds."""
    for role in roles:
        for folder in (directory, directory / role):
            if (folder / f"{role}.key_secret").exists():
                return key_pair(folder, role)
    raise InputError(
        f"{directory}: holds no {' or '.join(roles)} key. Copy that role's folder here from the "
        "directory that `timebreak keys` made."
    )


def roles_by_key(directory: Path) -> dict[bytes, Role]:
    """Who may connect. Deleting a role's public key shuts that role out."""
    present = [role for role in ROLES if (directory / f"{role}.key").exists()]
    return {public_key(directory, role): role for role in present}


def _load(path: Path) -> tuple[bytes, bytes | None]:
    try:
        return zmq.auth.load_certificate(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: missing, or not a key. Run `timebreak keys`.") from error
