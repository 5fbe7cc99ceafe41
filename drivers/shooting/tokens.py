"""Tokens that make a stale or duplicated command harmless."""

import math
import secrets

from daq.errors import RefusedError

_LIFE_S = 5.0
_REISSUE_S = 0.5


class Tokens:
    """A command must quote a token issued lately, and since the last command or stop."""

    def __init__(self) -> None:
        self._issued_s: dict[str, float] = {}

    def issue(self, now_s: float) -> str:
        live = {token: at_s for token, at_s in self._issued_s.items() if now_s - at_s < _LIFE_S}
        if now_s - max(live.values(), default=-math.inf) >= _REISSUE_S:
            live[secrets.token_hex(8)] = now_s
        self._issued_s = live
        return next(reversed(live))

    def spend(self, token: str, now_s: float) -> None:
        if now_s - self._issued_s.get(token, -math.inf) >= _LIFE_S:
            raise RefusedError("That command was stale or a repeat, and was ignored.")
        self.revoke_all()

    def revoke_all(self) -> None:
        self._issued_s.clear()
