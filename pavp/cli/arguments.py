"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

TerminalArgument = Annotated[
    str, typer.Argument(metavar="TERMINAL", help="A terminal's folder or workbook, or a packaged case.")
]
VesselsArgument = Annotated[
    Path | None, typer.Argument(metavar="VESSELS", help="The line-up, unless the case is packaged.")
]
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
DemurrageOption = Annotated[
    float | None,
    typer.Option(metavar="USD_PER_DAY", help="The demurrage rate of calls that have none in the line-up."),
]
