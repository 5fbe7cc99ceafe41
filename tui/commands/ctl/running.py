"""The running system that an action goes to."""

from typing import TYPE_CHECKING

import typer

from daq.errors import InputError

if TYPE_CHECKING:
    from tui.system.watch import Watch


def running_watch(context: typer.Context) -> "Watch":
    from daq.services.plan import current_site
    from tui.system.watch import Watch

    watch = Watch(current_site(context.obj).config, context.obj)
    if not (watch.route.roles or watch.route.site.living()):
        raise InputError(f"Timebreak is not running. Start it with `timebreak run {context.obj}`.")
    return watch
