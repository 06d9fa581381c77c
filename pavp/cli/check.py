"""`pavp check`: a case's mistakes, or the rules that its plans break."""

import warnings
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pavp.cli.console import counted, say
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption, HourZeroOption
from pavp.errors import InputError

if TYPE_CHECKING:
    from pavp.model import Case, Plan


def command(
    terminal: Annotated[
        str, typer.Argument(metavar="TERMINAL", help="A terminal's folder or workbook, or a packaged case.")
    ],
    vessels: Annotated[
        Path | None, typer.Argument(metavar="[VESSELS]", help="The line-up, unless the case is packaged.")
    ] = None,
    plans_json: Annotated[
        Path | None, typer.Argument(metavar="[PLANS_JSON]", help="Plans to hold against the rules.")
    ] = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    hour_zero: HourZeroOption = None,
) -> None:
    """Report every mistake in a terminal and line-up, or every rule that plans break.

    Examples:

      pavp check terminal vessels.csv
      pavp check terminal vessels.csv out/plans.json
      pavp check mixed-42 out/plans.json
    """
    from pavp.io.plans_json import read_plans
    from pavp.loading import load_case

    if (
        vessels
        and not plans_json
        and (vessels.suffix.lower() == ".json" or (vessels / "plans.json").exists())
    ):
        vessels, plans_json = None, vessels  # a packaged case, then its plans
    stored = read_plans(plans_json) if plans_json else None
    zero = hour_zero or (stored.hour_zero if stored else None)
    case = load_case(
        terminal, vessels, hour_zero=zero, date_order=date_order, decimal=decimal, encoding=encoding
    )
    if stored:
        _check_plans(case, stored.plans)
    else:
        _check_case(case)


def _check_case(case: "Case") -> None:
    from pavp.planning.clock import describe_clock
    from pavp.routing.service import service_faults, unreached

    terminal = case.terminal
    for warning in unreached(terminal):
        warnings.warn(warning, stacklevel=1)
    if faults := service_faults(case):
        raise InputError(*faults)
    plant = {"berth": terminal.berths, "node": terminal.nodes, "pipe": terminal.pipes, "tank": terminal.tanks}
    counts = [counted(len(items), noun) for noun, items in (plant | {"outage": terminal.outages}).items()]
    calls, parcels = counted(len(case.calls), "call"), counted(len(case.parcels), "parcel")
    volume_m3 = sum(parcel.volume_m3 for parcel in case.parcels)
    say(f"Terminal: {', '.join(counts)}.")
    say(f"Line-up: {calls}, {parcels}, {volume_m3:,.0f} m³.")
    say(describe_clock(case))
    say("No mistakes found.", "green")


def _check_plans(case: "Case", plans: "tuple[Plan, ...]") -> None:
    from pavp.model.rules import check
    from pavp.planning.clock import describe_clock

    faults = {number: list(map(str, check(case, plan))) for number, plan in enumerate(plans, 1)}
    for number, (before, plan) in enumerate(pairwise(plans), 2):
        if not (plan.cost_usd > before.cost_usd and plan.time_h < before.time_h):
            faults[number].append(
                f"the front's order: it is not both dearer and faster than plan {number - 1}"
            )
    for number, its_faults in faults.items():
        for fault in its_faults:
            say(f"plan {number}: {fault}")
    if invalid := sum(map(bool, faults.values())):
        if case.hour_zero:
            say(describe_clock(case))
        say(
            f"{invalid:,} of {counted(len(plans), 'plan')} {'is' if invalid == 1 else 'are'} not valid.",
            "red",
        )
        raise typer.Exit(1)
    say(f"{counted(len(plans), 'valid plan')}.", "green")
