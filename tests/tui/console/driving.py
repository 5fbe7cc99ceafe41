"""Working a console as an operator would: by its keys, and by what its screen says."""

import asyncio
import contextlib
import time

from textual import events
from textual.keys import _character_to_key

_NAMED = {"\t": "tab", "\n": "enter", "\x1b": "escape", "\b": "backspace"}


class Operator:
    def __init__(self, pilot):
        self.pilot, self.app, self.state = pilot, pilot.app, pilot.app.state

    @property
    def strips(self):
        return self.app.screen._compositor.render_strips()

    @property
    def screen(self):
        return "\n".join(strip.text.rstrip() for strip in self.strips)

    @property
    def notices(self):
        return " | ".join(f"{n.title} {n.message}" for n in self.app._notifications)

    @property
    def in_dialog(self):
        return self.app.screen.is_modal

    async def press(self, *keys):
        await self.pilot.press(*keys)

    def type(self, text):
        """All at once, as over a link that has stalled. A tab is Tab, and a new line Enter."""
        for character in text:
            named = _NAMED.get(character) or _character_to_key(character)
            self.app.post_message(events.Key(named, character))

    async def fill(self, key, *answers):
        """Open a form, answer it, and wait until it has been carried out."""
        await self.press(key)
        await self.until(lambda: self.in_dialog)
        self.type("\t".join(answers) + "\n")
        await self.until(lambda: not self.in_dialog)

    async def until(self, condition, timeout_s=120):
        deadline = time.monotonic() + timeout_s
        while not (value := condition()):
            assert time.monotonic() < deadline, f"it never happened:\n{self.screen}\n{self.notices}"
            await asyncio.sleep(0.1)
        return value

    async def sees(self, *texts):
        await self.until(lambda: (screen := self.screen) and all(t in screen for t in texts))

    async def is_told(self, text):
        await self.until(lambda: text in self.notices)


@contextlib.asynccontextmanager
async def operating(console, size=(80, 24)):
    with contextlib.closing(console.feed):
        async with console.run_test(size=size) as pilot:
            yield Operator(pilot)
