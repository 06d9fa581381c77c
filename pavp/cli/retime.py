"""`pavp retime`: a schedule from anywhere, made into a checked plan."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pavp.cli.arguments import DemurrageOption, OutOption, TerminalArgument, VesselsArgument
from pavp.cli.console import counted, heading, say
from pavp.cli.reading import DateOrderOption, DecimalOption, EncodingOption, HourZeroOption
from pavp.errors import InputError

if TYPE_CHECKING:
    from pavp.planning.following import RetimedSchedule


def command(
    terminal: TerminalArgument,
    vessels: VesselsArgument = None,
    schedule: Annotated[
        Path | None,
        typer.Argument(
            metavar="SCHEDULE", help="A plans.json, a schedule.csv or plans.xlsx, or a sheet of your own."
        ),
    ] = None,
    out: OutOption = Path("out"),
    plan: Annotated[
        int | None, typer.Option(metavar="K", help="Which of its plans; by default the recommended.")
    ] = None,
    demurrage: DemurrageOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    hour_zero: HourZeroOption = None,
) -> None:
    """Keep what a schedule gives, fill in the rest, and say what had to move.

    A sheet needs only a vessel and a berth in each row. It may also give start, arms and tanks.

    Examples:

      pavp retime terminal vessels.csv my-plan.xlsx --out mine
      pavp retime terminal late.csv monday/plans.json --out late
      pavp retime mixed-42 out/schedule.csv --plan 12 --out edited
    """
    from pavp.cli import plan_view
    from pavp.cli.replanning import copy_if_replaced
    from pavp.io.atomic import refuse_to_overwrite, require_writable
    from pavp.io.cases.packaged import PACKAGED_NAMES
    from pavp.io.results.plans_json import is_plans_json, plans_file
    from pavp.outputs import ONE_PLAN_FILES, save
    from pavp.planning.choose import demurrage_rates, total_usd
    from pavp.planning.following import retime_schedule
    from pavp.reading import load_case

    if schedule is None:
        if vessels is None or terminal not in PACKAGED_NAMES:
            raise InputError("Give TERMINAL VESSELS SCHEDULE, or a packaged case and SCHEDULE.")
        schedule = vessels
        vessels = None
    reading: dict[str, Any] = {"date_order": date_order, "decimal": decimal, "encoding": encoding}
    # The schedule may leave out a call that cannot be served. Any other is refused when it is planned.
    case = load_case(terminal, vessels, hour_zero=hour_zero, partial=True, **reading)
    has_rates = demurrage_rates(case, demurrage) is not None
    require_writable(out, ONE_PLAN_FILES)
    inputs = [Path(terminal), vessels, None if is_plans_json(schedule) else schedule]
    refuse_to_overwrite(inputs, [out / name for name in ONE_PLAN_FILES])

    retimed = retime_schedule(case, schedule, plan=plan, **reading)
    solution = retimed.solution
    copy_if_replaced(plans_file(schedule), out)
    save(solution, out, demurrage_usd_per_day=demurrage)

    case = solution.case
    plan_view.print_left_out(case, solution.left_out)
    say(f"{case.name}: {schedule.name}, re-timed for {counted(len(case.calls), 'call')}", "bold")
    plan_view.print_totals(case, solution.plan(1))
    if has_rates:
        say(f"Total {total_usd(case, solution.plan(1), demurrage):,.0f} USD, with demurrage.")
    plan_view.warn_of_valves(case, solution.plan(1), solution.plan(1).operations)
    print_moves(retimed)
    heading(f"Written to {out}")
    say(", ".join(ONE_PLAN_FILES))
    say(f"To see how much better pavp can do, solve with --objective total --previous {out / 'plans.json'}")


def print_moves(retimed: "RetimedSchedule") -> None:
    """What could not be kept, and the calls that the schedule lacked."""
    heading("What had to move" if retimed.moved else "All that was given is kept")
    for sentence in retimed.moved:
        say(f"  {sentence}")
    if retimed.added:
        heading("Not in the schedule, and fitted in")
    for sentence in retimed.added:
        say(f"  {sentence}")
