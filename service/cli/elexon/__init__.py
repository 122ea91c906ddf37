"""`flattop elexon`, `flattop cashflow` and `flattop replay`."""

import typer

from service.cli.elexon.cashflow import cashflow
from service.cli.elexon.importing import elexon
from service.cli.elexon.replay import replay

commands = typer.Typer()
for command in (elexon, cashflow, replay):
    commands.command()(command)
