"""`pavp init`: write a small terminal and line-up to edit."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pavp.errors import InputError


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.", show_default=False)],
    workbook: Annotated[
        bool, typer.Option("--workbook", "--xlsx", help="Write xlsx workbooks in place of CSV files.")
    ] = False,
) -> None:
    """Write a small terminal and line-up to edit. Nothing that exists is overwritten.

    Examples:

      pavp init my-port
      pavp init my-port --workbook
    """
    from pavp.io.cases.case_writer import write_lineup, write_terminal
    from pavp.io.cases.starter import PRICES_REMARK, starter_case

    terminal = folder / ("terminal.xlsx" if workbook else "terminal")
    vessels = folder / ("vessels.xlsx" if workbook else "vessels.csv")
    if existing := [path for path in (terminal, vessels) if path.exists()]:
        raise InputError(
            *(f"{path} already exists. Choose another folder, or move it away." for path in existing)
        )
    case = starter_case()
    write_terminal(case.terminal, terminal, case.hour_zero, remark=PRICES_REMARK)
    write_lineup(case.parcels, vessels, case.hour_zero)
    paths = shlex.join(map(str, (terminal, vessels)))
    typer.echo(f"Wrote an invented terminal and line-up to {folder}. {PRICES_REMARK}")
    typer.echo("Edit the files, then run:\n")
    typer.echo(f"  pavp check {paths}\n  pavp solve {paths}")
