"""`flattop reserve programmes` and `eligibility`."""

from pathlib import Path
from typing import Annotated

import typer

from contracts.reserve import PROGRAMMES, EligibilityRequest, Programme, ProgrammeList
from service.cli.files import read_contract
from service.cli.options import JsonOption
from service.cli.terminal import Exit, print_json, print_table


def programmes(as_json: JsonOption = False) -> None:
    """List the terms of the built-in programmes."""
    if as_json:
        print_json(ProgrammeList(programmes=list(PROGRAMMES.values())))
        return
    terms = [name for name in Programme.model_fields if name not in ("name", "fees")]
    rows = [
        [term, *(_shown(getattr(programme, term)) for programme in PROGRAMMES.values())] for term in terms
    ]
    print_table(["Term", *PROGRAMMES], rows)


def eligibility(
    file: Annotated[
        Path, typer.Argument(help="A resource and its programmes, as JSON. - is standard input.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Say which terms a resource fails. Exits with 1 if it qualifies for none of the programmes."""
    from solvers.reserve import check_eligibility

    reply = check_eligibility(read_contract(EligibilityRequest, file))
    if as_json:
        print_json(reply)
    else:
        rows = []
        for verdict in reply.verdicts:
            first, *rest = [term.message for term in verdict.terms if not term.met] or [""]
            rows += [[verdict.programme, "yes" if verdict.eligible else "no", first]]
            rows += [["", "", message] for message in rest]
        print_table(["Programme", "Eligible", "Because"], rows)
    if not any(verdict.eligible for verdict in reply.verdicts):
        raise typer.Exit(Exit.NO)


def _shown(term: float | str | list[str] | None) -> str | None:
    if isinstance(term, list):
        return ", ".join(term).replace("_", " ")
    return f"{term:g}" if isinstance(term, float | int) else term
