"""`flattop papers`: the worked examples of the five papers, rerun."""

from importlib import import_module
from typing import Annotated

import typer

from contracts.formats import csv_text
from contracts.problems import refusal
from service.cli.files import write_file
from service.cli.options import CsvOption, JsonOption, PlotOption
from service.cli.papers.findings import Finding, Paper, Report, Rerun
from service.cli.plotting import chart
from service.cli.terminal import print_json, print_table, progress, say

PAPERS = ("dispatch", "storage", "capacity", "consultation", "vpp")  # Each is a module with a `rerun`.
_ROW_INCHES = 3.1

commands = typer.Typer()


@commands.command()
def papers(
    names: Annotated[
        list[str] | None, typer.Argument(help=f"Any of {', '.join(PAPERS)}.", show_default="all")
    ] = None,
    csv: CsvOption = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Rerun the papers' worked examples, and set their figures beside ours."""
    if unknown := [name for name in names or () if name not in PAPERS]:
        raise refusal(f"There is no paper {unknown[0]!r}: choose from {', '.join(PAPERS)}.")
    reruns: list[Rerun] = []
    for name in dict.fromkeys(names or PAPERS):
        with progress(f"Rerunning the {name} paper"):
            reruns.append(import_module(f"{__name__}.{name}").rerun())
        if not as_json:
            _print(reruns[-1].paper)
    if as_json:
        print_json(Report(papers=[each.paper for each in reruns]))
    if csv:
        rows = ([each.paper.title, *dict(found).values()] for each in reruns for found in each.paper.findings)
        write_file(csv, csv_text(["paper", *Finding.model_fields], rows))
    if plot:
        rows_of = [each.picture_rows for each in reruns]
        with chart(plot, width=14, height=_ROW_INCHES * sum(rows_of)) as figure:
            parts = figure.subfigures(len(reruns), squeeze=False, height_ratios=rows_of)
            for each, (part,) in zip(reruns, parts, strict=True):
                part.suptitle(each.paper.title, x=0.005, ha="left", fontweight="bold")
                each.draw(part)


def _print(paper: Paper) -> None:
    rows = [[each.where, each.quantity, each.published, each.ours, each.verdict] for each in paper.findings]
    print_table(["Where", "What", ">Paper", ">Ours", "Verdict"], rows, title=paper.title)
    for note in paper.notes:
        say(note)
    say()
