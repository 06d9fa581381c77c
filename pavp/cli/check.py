"""`pavp check`: a case's mistakes, or the rules that its plans break."""

import warnings
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pavp.cli.arguments import TerminalArgument, VesselsArgument
from pavp.cli.console import counted, say
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption, HourZeroOption
from pavp.io.conventions import Conventions

if TYPE_CHECKING:
    from pavp.io.results.plans_json import StoredPlans
    from pavp.model import Case, Plan


def command(
    terminal: TerminalArgument,
    vessels: VesselsArgument = None,
    plans_json: Annotated[
        Path | None,
        typer.Argument(
            metavar="PLANS_JSON", help="Plans to check against the rules, or a schedule as a table."
        ),
    ] = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    hour_zero: HourZeroOption = None,
) -> None:
    """Report every mistake in a terminal and line-up, or every rule that plans break.

    Valid plans for a packaged case are compared with its record.

    Examples:

      pavp check terminal vessels.csv
      pavp check terminal vessels.csv out/plans.json
      pavp check mixed-42 out/plans.json
      pavp check terminal vessels.csv my-schedule.csv
    """
    from pavp.cli.gaps import print_record
    from pavp.io.cases.packaged import PACKAGED_NAMES
    from pavp.io.results.plans_json import is_plans_json, read_plans
    from pavp.reading import load_case

    if (
        vessels
        and not plans_json
        and (vessels.suffix.lower() == ".json" or (vessels / "plans.json").exists())
    ):
        vessels, plans_json = None, vessels  # a packaged case, then its plans
    if vessels and not plans_json and terminal in PACKAGED_NAMES and not Path(terminal).exists():
        plans_json = vessels  # a packaged case, then a schedule
        vessels = None
    stored = read_plans(plans_json) if plans_json and is_plans_json(plans_json) else None
    zero = hour_zero or (stored.hour_zero if stored else None)
    doubts: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as doubts:
            case = load_case(
                terminal,
                vessels,
                hour_zero=zero,
                date_order=date_order,
                decimal=decimal,
                encoding=encoding,
                partial=bool(stored.left_out if stored else plans_json),
            )
    finally:
        for doubt in doubts:
            warnings.warn(doubt.message, stacklevel=1)
    if stored:
        _check_plans(_served(case, stored), stored.plans)
        if vessels is None and str(terminal) in PACKAGED_NAMES and not stored.left_out:
            print_record(str(terminal), case, stored.plans)
    elif plans_json:
        _check_schedule(case, plans_json, Conventions(date_order, decimal, encoding))
    else:
        _describe_case(case, len(doubts))


def _served(case: "Case", stored: "StoredPlans") -> "Case":
    """The case without the calls that a partial plan says it leaves out."""
    if not stored.left_out:
        return case
    from pavp.cli.plan_view import print_left_out
    from pavp.planning.left_out import calls_left_out, only

    absent = calls_left_out(case, stored.left_out, stored.plans[0])
    print_left_out(case, list(absent.values()))
    return only(case, set(case.calls) - absent.keys())


def _check_schedule(case: "Case", path: Path, conventions: Conventions) -> None:
    """A table lacks some of a plan, so it is valid if some plan keeps all that it gives."""
    from pavp.cli.plan_view import print_left_out
    from pavp.io.results.schedule_reader import read_schedule
    from pavp.planning.following import follow_sheet

    sheet = read_schedule(path, case, conventions)
    plans_with = defaultdict(list)
    for number in sheet.plans:
        solution, moved, added = follow_sheet(case, sheet, number)
        for fault in (*moved, *(f"not in the schedule: {sentence}" for sentence in added)):
            plans_with[fault].append(number)
    print_left_out(solution.case, solution.left_out)
    if not plans_with:
        say(f"{counted(len(sheet.plans), 'valid plan')}: all that the schedule gives can be kept.", "green")
        return
    _print_faults(plans_with)
    say("The schedule cannot be worked as it is. `pavp retime` writes it with these changes.", "red")
    raise typer.Exit(1)


def _print_faults(plans_with: dict[str, list[int]]) -> None:
    for fault, numbers in plans_with.items():
        say(f"plan{'s' if len(numbers) > 1 else ''} {_ranges(numbers)}: {fault}")


def _describe_case(case: "Case", doubts: int) -> None:
    from pavp.planning.clock import describe_clock
    from pavp.planning.slips import terminal_slips
    from pavp.scheduling.faults import unreached

    terminal = case.terminal
    for warning in [*unreached(terminal), *terminal_slips(terminal)]:
        warnings.warn(warning, stacklevel=1)
        doubts += 1
    plant = {"berth": terminal.berths, "node": terminal.nodes, "pipe": terminal.pipes, "tank": terminal.tanks}
    counts = [counted(len(items), noun) for noun, items in (plant | {"outage": terminal.outages}).items()]
    optional = {"changeover": terminal.changeovers, "tide point": terminal.tides}
    counts += [counted(len(items), noun) for noun, items in optional.items() if items]
    calls, parcels = counted(len(case.calls), "call"), counted(len(case.parcels), "parcel")
    volume_m3 = sum(parcel.volume_m3 for parcel in case.parcels)
    say(f"Terminal: {', '.join(counts)}.")
    loaded_m3 = sum(parcel.volume_m3 for parcel in case.parcels if parcel.is_load)
    loaded = f", of which {loaded_m3:,.0f} to load" if loaded_m3 else ""
    say(f"Line-up: {calls}, {parcels}, {volume_m3:,.0f} m³{loaded}.")
    say(describe_clock(case))
    if doubts:
        say(f"The case was read, but see the {counted(doubts, 'warning')} above.", "yellow")
    else:
        say("No mistakes found.", "green")


def _check_plans(case: "Case", plans: "tuple[Plan, ...]") -> None:
    from pavp.checking.rules import check
    from pavp.io.cases.tide_coverage import warn_of_plans_beyond_tides
    from pavp.planning.clock import describe_clock

    warn_of_plans_beyond_tides(case, plans)
    plans_with = defaultdict(list)  # by fault, since the plans of a front tend to share theirs
    for number, plan in enumerate(plans, 1):
        for breach in dict.fromkeys(check(case, plan)):
            plans_with[str(breach)].append(number)
    for number, (before, plan) in enumerate(pairwise(plans), 2):
        if not (plan.cost_usd > before.cost_usd and plan.time_h < before.time_h):
            plans_with["the front's order: not both dearer and faster than the plan before"].append(number)
    if not plans_with:
        say(f"{counted(len(plans), 'valid plan')}.", "green")
        return
    _print_faults(plans_with)
    if case.hour_zero:
        say(describe_clock(case))
    invalid = len(set().union(*plans_with.values()))
    say(f"Not valid: {invalid:,} of {counted(len(plans), 'plan')}.", "red")
    raise typer.Exit(1)


def _ranges(numbers: list[int]) -> str:
    """[1, 2, 3, 7] reads "1-3, 7"."""
    present = set(numbers)
    firsts = [number for number in numbers if number - 1 not in present]
    lasts = [number for number in numbers if number + 1 not in present]
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
