"""`flattop storage`: dispatch a fleet, see what it can meet, and value it as capacity."""

import typer

from service.cli.storage.adequacy import adequacy
from service.cli.storage.capability import capability
from service.cli.storage.dispatch import dispatch

commands = typer.Typer(
    name="storage", help="Dispatch a storage fleet, see what it can meet, and value it.", no_args_is_help=True
)
for command in (dispatch, capability, adequacy):
    commands.command()(command)
