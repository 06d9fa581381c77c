"""`pavp generate`: draw a synthetic line-up for a terminal."""

import re
from pathlib import Path
from typing import Annotated

import typer

from pavp.cli.console import counted, say
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption, HourZeroOption
from pavp.errors import InputError


def command(
    terminal: Annotated[
        str, typer.Argument(help="A terminal's files, or a packaged one, such as mixed or hub.")
    ],
    vessels: Annotated[int, typer.Option(metavar="N", help="How many vessels call.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .csv or .xlsx file to write.")],
    per_day: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Traffic, in vessels a day, in place of --berth-use."),
    ] = None,
    berth_use: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Traffic, as the berths' busy share of the time; 0.3 by default.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed draws the same line-up.")] = 1,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    hour_zero: HourZeroOption = None,
) -> None:
    """Draw a synthetic line-up that a terminal can serve.

    Example: pavp generate mixed --vessels 60 --berth-use 0.5 --seed 2 --out busy.csv
    """
    from pavp.io.cases.case_writer import write_lineup
    from pavp.io.cases.terminal_reader import read_terminal
    from pavp.io.cells.dates import parse_date
    from pavp.io.conventions import Conventions
    from pavp.study import generate

    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{out}: give a name that ends in .csv or .xlsx.")
    if out.exists() and not force:
        raise InputError(f"{out} exists. Give another name, or --force to replace it.")
    first_arrival = parse_date(hour_zero, date_order) if hour_zero else None
    plant = read_terminal(terminal_path(terminal), first_arrival, Conventions(date_order, decimal, encoding))
    case = generate(plant, vessels, per_day=per_day, berth_use=berth_use, seed=seed)
    write_lineup(case.parcels, out, first_arrival)
    days = case.parcels[-1].arrival_h / 24
    say(f"Wrote {out}: a synthetic line-up of {counted(vessels, 'vessel')} over {days:,.1f} days.")


def terminal_path(text: str) -> Path:
    """A path as given, or else the folder of the packaged terminal or case with this name."""
    from pavp.io.cases.packaged import PACKAGED_NAMES, case_paths

    named = [name for name in PACKAGED_NAMES if text in (name, re.sub(r"-\d+$", "", name))]
    return case_paths(named[0])[0] if named and not Path(text).exists() else Path(text)
