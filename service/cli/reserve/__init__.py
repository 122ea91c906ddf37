"""`flattop reserve`: the aggregator's commands."""

import typer

from service.cli.reserve import (
    allocation,
    calendar,
    capacity,
    consultation,
    meters,
    portfolio,
    programmes,
    settlement,
)

commands = typer.Typer(
    name="reserve",
    help="Consult providers, call them, pay them, and size their contracts.",
    no_args_is_help=True,
)
for command in (
    programmes.programmes,
    programmes.eligibility,
    allocation.allocate,
    consultation.consult,
    settlement.settle,
    settlement.simulate,
    capacity.capacity,
    portfolio.portfolio,
    calendar.calendar,
    meters.meters,
):
    commands.command()(command)
