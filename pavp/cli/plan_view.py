"""One plan as the terminal shows it: schedule, waits, use and valve line-ups."""

from collections.abc import Sequence

from pavp.cli.console import heading, note, say, table
from pavp.model import Case, Operation, Plan
from pavp.model.left_out import LeftOut
from pavp.model.pricing import Visit, demurrage_usd, measure_route, plan_visits, total
from pavp.planning.choose import demurrage_rates
from pavp.planning.clock import describe_clock, moment, when
from pavp.planning.left_out import headline, sentences
from pavp.planning.lost_flows import LostFlow, describe_lost_flows, lost_flows
from pavp.planning.pins import UNDER_WAY, pin_notes
from pavp.planning.slack import SLACK_HEADINGS, PlanSlack, describe_slack, plan_slack, slack_texts
from pavp.planning.use import Use, asset_use
from pavp.planning.valves import contested_valves, flushes_by_operation, valve_lineup
from pavp.planning.waiting import describe_waiting
from pavp.scheduling.explanation import Wait, explain
from pavp.solution import Solution


def print_left_out(case: Case, left_out: Sequence[LeftOut]) -> None:
    """The calls that a partial plan does not serve. This goes before all else."""
    if left_out:
        say(f"{headline(left_out)}.", "bold yellow")
        for sentence in sentences(case, left_out):
            say(f"  {sentence}")
        say()


def print_bottleneck(case: Case, plan: Plan) -> None:
    """What the vessels wait for, the two busiest berths or lines, and any feed or drain that is lost."""
    explanation = explain(case, plan)
    busiest = asset_use(case, plan, explanation.waits)[:2]
    say(describe_waiting(explanation.waits))
    say(f"Busiest: {'; '.join(f'{use.asset}, {use.busy_share:.0%} of the time' for use in busiest)}.")
    for line in describe_lost_flows(lost_flows(case, plan, explanation.levels)):
        say(line)


def print_fragile_calls(case: Case, plan: Plan, demurrage_usd_per_day: float | None) -> None:
    """The calls with the least slack, and what their lateness would cost."""
    for line in describe_slack(plan_slack(case, plan, demurrage_usd_per_day)):
        say(line)


def print_totals(case: Case, plan: Plan) -> None:
    """Cost and time, each with its parts."""
    totals = total(case, plan.operations, plan.calls)
    parts = {"arms": totals.arm_usd, "pipes": totals.pipe_usd, "valves": totals.valve_usd}
    parts |= {
        name: usd for name, usd in (("pumps", totals.pump_usd), ("flushes", totals.changeover_usd)) if usd
    }
    say(f"Cost {totals.cost_usd:,.0f} USD: {', '.join(f'{name} {usd:,.0f}' for name, usd in parts.items())}.")
    say(f"Time {totals.time_h:,.1f} h: service {totals.service_h:,.1f}, waiting {totals.waiting_h:,.1f}.")
    overlap_h = totals.service_h + totals.waiting_h - totals.time_h
    if case.terminal.parameters.count_waiting and overlap_h > 0.05:
        say(f"Parcels pumped at once overlap by {overlap_h:,.1f} h of the service.")


def print_plan(
    solution: Solution, number: int, operations: Sequence[Operation], demurrage_usd_per_day: float | None
) -> None:
    """A plan's totals and use, and the schedule, waits and valve line-ups of these of its operations."""
    case, plan = solution.case, solution.plan(number)
    print_left_out(case, solution.left_out)
    say(f"Plan {number} of {len(solution.plans)}{f' for {case.name}' if case.name else ''}", "bold")
    print_totals(case, plan)
    if demurrage_rates(case, demurrage_usd_per_day):
        owed_usd = demurrage_usd(case, plan, demurrage_usd_per_day)
        say(f"Total {plan.cost_usd + owed_usd:,.0f} USD, with {owed_usd:,.0f} of demurrage.")
    say(describe_clock(case))
    vessels = {operation.vessel for operation in operations}
    explanation = explain(case, plan)
    _print_schedule(case, plan, operations)
    if plan.calls:
        _print_calls(case, [visit for visit in plan_visits(case, plan) if visit.call.vessel in vessels])
    _print_waits(case, [wait for wait in explanation.waits if wait.vessel in vessels])
    _print_use(asset_use(case, plan, explanation.waits))
    _print_lost_flows(lost_flows(case, plan, explanation.levels))
    _print_slack(plan_slack(case, plan, demurrage_usd_per_day), vessels)
    _print_lineups(case, plan, operations)


def warn_of_valves(case: Case, plan: Plan, operations: Sequence[Operation]) -> None:
    """One warning for the branches that have no valve, and one for the valves that cannot stay shut."""
    contested = contested_valves(case.terminal, plan)
    unguarded = [name for each in operations for name in valve_lineup(case.terminal, each).unguarded]
    opened = [valve for each in operations for valve in contested.get(each, ())]
    if unguarded:
        note(f"warning: no valve shuts off {_some(unguarded)} from a route in use.", "yellow")
    if opened:
        note(f"warning: one operation opens {_some(opened)} while another needs it shut.", "yellow")


def _print_schedule(case: Case, plan: Plan, operations: Sequence[Operation]) -> None:
    pins = pin_notes(case, plan)
    heading("Schedule")
    table(
        ("vessel", "cargo", ">arrival", ">start", ">end", "berth", ">arms", ">pipe m", "tanks", ""),
        (
            (
                each.vessel,
                f"{each.direction}s {each.cargo}" if "loading" in case.features else each.cargo,
                *(moment(case, hour) for hour in (each.arrival_h, each.start_h, each.end_h)),
                each.berth,
                str(len(each.arms)),
                f"{measure_route(case.terminal, each.pipes).length_m:,.0f}",
                ", ".join(each.tanks),
                "kept" if each in case.kept else pins.get(each, ""),
            )
            for each in operations
        ),
    )


def _print_calls(case: Case, visits: Sequence[Visit]) -> None:
    heading("Calls")
    table(
        ("vessel", "berth", ">arrives", ">moors", ">has left", ">waiting h"),
        (
            (
                visit.call.vessel,
                visit.berth.name,
                *(
                    moment(case, hour)
                    for hour in (visit.call.arrival_h, visit.stay.moor_h, visit.stay.sail_h)
                ),
                f"{visit.waiting_h:,.1f}",
            )
            for visit in visits
        ),
    )


def _print_waits(case: Case, waits: Sequence[Wait]) -> None:
    heading("Waits")
    say(describe_waiting(waits))
    if waits:
        table(
            ("vessel", "cargo", ">from", ">hours", "waits for"),
            (
                (
                    wait.vessel,
                    wait.cargo,
                    moment(case, wait.start_h),
                    f"{wait.duration_h:,.2f}",
                    wait.cause,
                )
                for wait in waits
            ),
        )


def _print_use(uses: Sequence[Use]) -> None:
    heading("Use of berths and shared lines")
    rows = [
        (
            use.asset,
            str(use.operations),
            f"{use.busy_h:,.1f}",
            f"{use.busy_share:.0%}",
            f"{use.waited_h:,.1f}",
        )
        for use in uses
    ]
    table(("", ">operations", ">busy h", ">busy", ">waited for, h"), rows)


def _print_lost_flows(flows: Sequence[LostFlow]) -> None:
    rows = []
    for flow in flows:
        if flow.lost_m3 > 0:
            hours = (flow.lost_h, flow.busy_h, flow.settling_h, flow.full_h, flow.empty_h)
            volume = (f"{flow.lost_m3:,.0f}", f"{flow.lost_share:.0%}")
            rows.append((flow.tank, flow.flow, *volume, *(f"{each:,.1f}" for each in hours)))
    if rows:
        heading(f"Feed and drain turned away in the plan's {flows[0].period_h:,.0f} h")
        table(("tank", "flow", ">m³", ">share", ">hours", ">busy", ">settling", ">full", ">empty"), rows)


def _print_slack(slack: PlanSlack, vessels: set[str]) -> None:
    rows = slack_texts([each for each in slack.calls if each.call.vessel in vessels])
    if rows or slack.note:
        heading("Slack: how late a call can come, if the plan is kept")
    if rows:
        vessel, *figures, then = SLACK_HEADINGS
        say(f"A late call adds this to the {'total' if slack.has_rates else 'time in port of all calls'}.")
        table((vessel, *(f">{each}" for each in figures), then), rows)
    if slack.note:
        say(slack.note)


def _print_lineups(case: Case, plan: Plan, operations: Sequence[Operation]) -> None:
    contested = contested_valves(case.terminal, plan)
    flushes_for = flushes_by_operation(case.terminal, plan)
    pins = pin_notes(case, plan)
    heading("Valve line-ups, in the direction of flow")
    for operation in operations:
        lineup = valve_lineup(case.terminal, operation)
        start = when(case, operation.start_h)
        if pins.get(operation) == UNDER_WAY:
            start = "under way; check that it is lined up like this"
        shares = ", ".join(f"{tank} {share_m3:,.0f} m³" for tank, share_m3 in operation.tanks.items())
        say()
        say(f"{operation.vessel} ({operation.cargo}), berth {operation.berth}, {start}")
        ends = ("arms", ", ".join(operation.arms)), ("tanks", shares)
        for word, (kind, names) in zip(
            ("from", "to"), ends[::-1] if operation.is_load else ends, strict=True
        ):
            say(f"  {f'{word} {kind}:':12}{names}")
        for flush in flushes_for.get(operation, ()):
            after = f"{flush.follows} ({flush.before.cargo})"
            say(f"  flush:      {flush.changeover.hours:g} h after {after}: {', '.join(flush.nodes)}")
        say(f"  keep shut:  {', '.join(lineup.shut) or 'none'}")
        say(f"  open:       {', '.join(lineup.open) or 'none'}")
        if lineup.pumps:
            say(f"  then start: {', '.join(lineup.pumps)}")
        if lineup.unguarded:
            say(f"  no valve shuts off {', '.join(lineup.unguarded)}", "yellow")
        for valve, vessel in contested.get(operation, {}).items():
            say(f"  {valve} cannot stay shut: {vessel} opens it meanwhile", "yellow")


def _some(names: Sequence[str], shown: int = 5) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:shown]) + (
        f" and {len(distinct) - shown} more" if len(distinct) > shown else ""
    )
