"""The running system that an action goes to."""

from typing import TYPE_CHECKING

import typer

from daq.errors import InputError

if TYPE_CHECKING:
    from tui.system.watch import Watch


def any_watch(context: typer.Context) -> "Watch":
    """Make the watch for a standing order, which is kept even if nothing is running."""
    from daq.services.plan import current_site
    from tui.system.watch import Watch

    return Watch(current_site(context.obj).config, context.obj)


def running_watch(context: typer.Context) -> "Watch":
    """Make the watch for any other order, or raise `InputError` if nothing is running."""
    watch = any_watch(context)
    if not (watch.route.roles or watch.route.site.living()):
        raise InputError(f"Timebreak is not running. Start it with `timebreak run {context.obj}`.")
    return watch
