"""Tokens that make a stale or duplicated command harmless."""

import secrets
import time

from daq.errors import RefusedError

_LIFE_S = 5.0


class Tokens:
    """A command must quote a token issued lately, and since the last command or change."""

    def __init__(self) -> None:
        self._expiries: dict[str, float] = {}

    def issue(self) -> str:
        now = time.monotonic()
        self._expiries = {token: at for token, at in self._expiries.items() if at > now}
        token = secrets.token_hex(8)
        self._expiries[token] = now + _LIFE_S
        return token

    def spend(self, token: str) -> None:
        if self._expiries.get(token, 0.0) <= time.monotonic():
            raise RefusedError("That command was stale or a repeat, and was ignored.")
        self.revoke_all()

    def revoke_all(self) -> None:
        self._expiries.clear()
