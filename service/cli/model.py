"""`flattop model`."""

from pathlib import Path
from typing import Annotated

import typer

from contracts.dispatch import DispatchRequest, Options
from contracts.validation import validate
from service.cli.dispatch import RampsOption, RequestFile
from service.cli.files import read_contract
from service.cli.options import given
from service.cli.terminal import progress, say

commands = typer.Typer()


@commands.command()
def model(
    request: RequestFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it: .mps or .lp.")],
    ramps: RampsOption = None,
) -> None:
    """Write a request's whole MILP, for any solver to read. Its optimum is the least objective, in £.

    In flat_top(T_DRAXX_1,15) are the rule, the unit or boundary, and an index, which is usually the minute.
    """
    from solvers.dispatch.milp import write_model

    asked = read_contract(DispatchRequest, request)
    asked.options = validate(Options, asked.options.model_dump() | given(ramps=ramps))
    with progress("Writing the model"):
        size = write_model(asked, out)
    say(
        f"Wrote {out}: {size.variables:,} variables ({size.integers:,} integer), {size.rows:,} rows and "
        f"{size.coefficients:,} coefficients."
    )
