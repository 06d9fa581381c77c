"""`pavp advance`: the files of a case as its plan expects it to be at a later time."""

import shlex
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pavp.cli.console import counted, heading, note, say, table
from pavp.cli.reading import DateOrderOption
from pavp.errors import InputError

if TYPE_CHECKING:
    from pavp.model import Case, Parcel, Plan

_COPIES_NAME = "before-advance"


def command(
    plans_json: Annotated[
        Path, typer.Argument(metavar="PLANS_JSON", help="A plans.json from pavp solve, or its folder.")
    ],
    now: Annotated[
        str, typer.Option(metavar="TIME", help="The new hour 0: in the plan's hours, or as a date.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the new case to.")],
    plan: Annotated[
        int | None,
        typer.Option(metavar="K", help="The plan that is being worked to; by default the recommended."),
    ] = None,
    dates: Annotated[bool, typer.Option("--dates", help="Write times as dates, and not as hours.")] = False,
    date_order: DateOrderOption = None,
) -> None:
    """Write the terminal and the line-up as a plan expects them to be at a later time.

    Correct the files from the dips and the log, and solve them. They carry their own hour 0.

    Examples:

      pavp advance monday/plans.json --now 24 --out tuesday
      pavp advance monday --plan 12 --now "2025-03-04 06:00" --dates --out tuesday
    """
    from pavp.io.cases.case_writer import write_case
    from pavp.io.cells.dates import parse_moment
    from pavp.io.results.plans_json import checked_solution, plans_file, read_plans
    from pavp.outputs import recommended_number
    from pavp.planning.advancing import advance
    from pavp.planning.choose import demurrage_rates
    from pavp.planning.clock import when

    stored = read_plans(plans_json)
    solution = checked_solution(stored, plans_file(plans_json))
    case = solution.case
    if dates and case.hour_zero is None:
        raise InputError(f"--dates needs a case with dates, but {plans_json} has only hours.")
    try:
        now_h = parse_moment(now, case.hour_zero, date_order)
    except InputError as error:
        raise InputError(*(f"--now: {mistake}" for mistake in error.mistakes)) from None
    if plan is None:
        plan = stored.recommended or recommended_number(solution, stored.demurrage_usd_per_day)

    advanced = advance(case, solution.plan(plan), now_h)
    _copy_if_replaced(out)
    write_case(advanced, out, as_dates=dates)
    say(f"Plan {plan} at {when(case, now_h)}, which is hour 0 of the new files.")
    _print_state(case, advanced)
    _print_leaving(case, solution.plan(plan), now_h, advanced)
    if solution.left_out:
        vessels = ", ".join(each.vessel for each in solution.left_out)
        note(f"warning: The plan leaves out {vessels}. Add to vessels.csv those that still come.", "yellow")
    if not advanced.parcels:
        note("warning: The plan has pumped everything by then. Add the next calls to vessels.csv.", "yellow")
    heading(f"Written to {out}")
    say("terminal, vessels.csv. Correct them from the dips and the log, and then:")
    words = ["pavp", "solve", str(out / "terminal"), str(out / "vessels.csv"), "--previous", str(plans_json)]
    if len(solution.plans) > 1:
        words += ["--plan", str(plan)]
    if demurrage_rates(case, stored.demurrage_usd_per_day) is not None:
        words += ["--objective", "total"]  # only then are changes charged for
    if stored.demurrage_usd_per_day is not None:
        words += ["--demurrage", f"{stored.demurrage_usd_per_day:.10g}"]
    say(f"  {shlex.join(words)}")


def _copy_if_replaced(out: Path) -> None:
    """Files in the folder may have been written or corrected by hand, so they must outlive the new ones."""
    replaced = [path for path in (out / "terminal", out / "vessels.csv") if path.exists()]
    if not replaced:
        return
    copies = out / _COPIES_NAME
    try:
        shutil.rmtree(copies, ignore_errors=True)
        copies.mkdir()
        for path in replaced:
            copy = shutil.copytree if path.is_dir() else shutil.copyfile
            copy(path, copies / path.name)
    except OSError as error:
        raise InputError(f"{copies}: cannot write here: {error.strerror or error}.") from error
    note(f"The files that were in {out} are now in {copies}.")


def _print_state(case: "Case", advanced: "Case") -> None:
    alongside = [call for call in advanced.calls if call.alongside_berth]
    done = counted(len(case.calls) - len(advanced.calls), "call")
    say(f"{done} done, {len(alongside):,} alongside, {len(advanced.calls) - len(alongside):,} to moor.")
    if alongside:
        heading("Alongside")
        rows = [
            (each.vessel, each.alongside_berth, each.cargo, f"{each.volume_m3:,.0f}", _progress(each))
            for each in advanced.parcels
            if each.alongside_berth
        ]
        table(("vessel", "berth", "cargo", ">m³ left", "state"), rows)
    if settling := [tank for tank in advanced.terminal.tanks if tank.settling_until_h > 0]:
        heading("Settling")
        rows_of_tanks = [
            (tank.name, f"{tank.level_m3:,.0f}", f"{tank.settling_until_h:,.2f}") for tank in settling
        ]
        table(("tank", ">level m³", ">hours left"), rows_of_tanks)


def _progress(parcel: "Parcel") -> str:
    if parcel.under_way:
        return "under way"
    if parcel.fixed_start_h == 0:
        return "being prepared"
    return "to start"


def _print_leaving(case: "Case", plan: "Plan", now_h: float, advanced: "Case") -> None:
    """Say why a berth has a new outage."""
    from pavp.model.pricing import plan_visits

    taken = {call.alongside_berth for call in advanced.calls}
    for call, stay, berth, _ in plan_visits(case, plan):
        if stay.moor_h < now_h < stay.sail_h and berth.name not in taken:
            say()
            say(
                f"{call.vessel} has nothing left to pump, but holds berth {berth.name} for another "
                f"{stay.sail_h - now_h:,.2f} h. That is written as an outage of the berth."
            )
