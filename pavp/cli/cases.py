"""`pavp cases`: list the packaged cases, or write one out."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from pavp.cli.console import say, table
from pavp.errors import InputError


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A case to write out as files.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write it to; by default its name.")
    ] = None,
) -> None:
    """List the packaged cases with their records, or write one out. All are synthetic.

    A name stands in for a terminal and a line-up.

    Examples:

      pavp cases
      pavp cases hub --out my-hub
      pavp solve hub
      pavp check hub out/plans.json
    """
    from pavp.io.cases.packaged import copy_case

    if name:
        say(f"Written to {out or name}: {', '.join(copy_case(name, out or Path(name)))}")
    elif out:
        raise InputError("--out needs the name of a case to write, as in: pavp cases hub --out my-hub")
    else:
        _list_cases()


def _list_cases() -> None:
    from pavp.io.cases.packaged import PACKAGED_NAMES, RECORD_USD_PER_DAY, best_known_total_usd, known_bound
    from pavp.planning.gaps import gap_text
    from pavp.reading import load_case

    rows, features = [], []
    for name in PACKAGED_NAMES:
        with warnings.catch_warnings(action="ignore"):  # they are for whoever solves the case
            case = load_case(name)
        best_usd, bound_usd, terminal = (
            best_known_total_usd(name, case),
            known_bound(name).total_usd,
            case.terminal,
        )
        sizes = map(len, (case.calls, case.parcels, terminal.berths, terminal.tanks, terminal.pipes))
        totals = (f"{int(usd):,}" if usd else "-" for usd in (best_usd, bound_usd))
        rows.append(
            (
                name,
                *map(str, sizes),
                *totals,
                gap_text(best_usd, bound_usd) if best_usd and bound_usd else "-",
            )
        )
        features += [f"{name}: {', '.join(case.features)}."] if case.features else []
    table(
        ("case", ">calls", ">parcels", ">berths", ">tanks", ">pipes", ">best known", ">bound", ">gap"), rows
    )
    say()
    say("All are synthetic. Totals are cost plus demurrage in USD; a call with no rate")
    say(f"of its own counts {RECORD_USD_PER_DAY:,.0f} a day. These go beyond the paper's model:")
    for line in features:
        say(f"  {line}")
