"""`ctl`: whatever the console can command, from a shell or a script."""

import typer

from tui.commands.ctl import operations, source, wildlife
from tui.commands.ship import ConfigFile

app = typer.Typer()
_actions = typer.Typer(no_args_is_help=True, subcommand_metavar="ACTION ...")
app.add_typer(_actions, name="ctl")
for _module in (operations, source, wildlife):
    _actions.add_typer(_module.app)


@_actions.callback()
def _choose_system(context: typer.Context, config: ConfigFile) -> None:
    """Command a running system."""
    context.obj = config
