"""The options that settle what a file leaves ambiguous. Each goes to `load_case` under its own name."""

from typing import Annotated

import typer

from pavp.io.conventions import DateOrder, DecimalMark

_PANEL = "Reading files"

DateOrderOption = Annotated[
    DateOrder | None,
    typer.Option("--date-order", help="How to read a date such as 03/04/2025.", rich_help_panel=_PANEL),
]
DecimalOption = Annotated[
    DecimalMark | None,
    typer.Option(
        "--decimal", help="The decimal mark, which settles a number such as 1,250.", rich_help_panel=_PANEL
    ),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The code page of files that are not Unicode, such as cp1252 or gb18030.",
        rich_help_panel=_PANEL,
    ),
]
HourZeroOption = Annotated[
    str | None,
    typer.Option(
        "--hour-zero",
        metavar="DATE",
        help="The date of hour 0, when tank levels hold. By default the first arrival, "
        "unless the terminal states it.",
        rich_help_panel=_PANEL,
    ),
]
