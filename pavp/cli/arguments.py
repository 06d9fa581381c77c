"""The two arguments that name a case."""

from pathlib import Path
from typing import Annotated

import typer

TerminalArgument = Annotated[
    str, typer.Argument(metavar="TERMINAL", help="A terminal's folder or workbook, or a packaged case.")
]
VesselsArgument = Annotated[
    Path | None, typer.Argument(metavar="VESSELS", help="The line-up, unless the case is packaged.")
]
