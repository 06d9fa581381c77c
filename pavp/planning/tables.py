"""A solution as rows, for the CSV files and the workbook."""

from collections.abc import Iterable, Sequence
from math import fsum, inf
from operator import itemgetter

from pavp.io.results.plan_tables import Cell, Row
from pavp.io.results.routes import route_text
from pavp.model import Case, Operation, Plan
from pavp.model.pricing import (
    changeovers_usd,
    demurrage_usd,
    measure_route,
    plan_visits,
    quote_operation,
    total,
)
from pavp.planning.choose import demurrage_rates, usd_per_hour_saved
from pavp.planning.clock import date_at
from pavp.planning.lost_flows import lost_flows
from pavp.planning.pins import pin_notes
from pavp.planning.slack import LATE_H, PlanSlack, plan_slack
from pavp.planning.use import asset_use
from pavp.planning.valves import contested_valves, flushes_by_operation, valve_lineup
from pavp.planning.waiting import WAITING_FOR, hours_by_kind, waits_by_parcel
from pavp.scheduling.explanation import Level, Wait, explain
from pavp.solution import Solution


def front_rows(solution: Solution, recommended: int, demurrage_usd_per_day: float | None) -> list[Row]:
    """A plan a row. The paper's model has no pumps or flushes, and gets no columns for them."""
    case = solution.case
    rows: list[Row] = []
    for number, plan in enumerate(solution.plans, 1):
        row: dict[str, Cell] = {"plan": number, **vars(total(case, plan.operations, plan.calls))}
        if not case.features:
            del row["pump_usd"], row["changeover_usd"]
        row["usd_per_h_saved"] = usd_per_hour_saved(solution.plan(number - 1), plan) if number > 1 else None
        if demurrage_rates(case, demurrage_usd_per_day):
            time_usd = demurrage_usd(case, plan, demurrage_usd_per_day)
            row |= {"ship_time_usd": time_usd, "total_usd": plan.cost_usd + time_usd}
        rows.append(row | {"recommended": "yes" if number == recommended else None})
    return rows


def left_out_rows(solution: Solution) -> list[Row]:
    """A row for each call that a partial plan does not serve."""
    return [
        {"vessel": each.vessel, **_times(solution.case, arrival=each.arrival_h), "reason": each.reason}
        for each in solution.left_out
    ]


def schedule_rows(solution: Solution, number: int) -> list[Row]:
    """An operation a row, in order of start. `wait_h` is its call's idle time before it.

    The last operation of a call has the rest of that call's waiting, as `wait_to_sail_h`.
    """
    case, plan = solution.case, solution.plan(number)
    flush_usd, kept = changeovers_usd(case.terminal, plan.operations), set(case.kept)
    rows: list[Row] = []
    visits = plan_visits(case, plan)
    waits_h = waits_by_parcel(visits)
    pins = pin_notes(case, plan) if case.state_features else {}
    for visit in visits:
        for position, operation in zip(visit.call.parcels, visit.operations, strict=True):
            wait_h, wait_to_sail_h = waits_h[position]
            parcel = case.parcels[position]
            quote, changeover_usd = (
                quote_operation(case.terminal, parcel, operation),
                flush_usd.get(operation, 0.0),
            )
            row: dict[str, Cell] = {
                "plan": number,
                "vessel": operation.vessel,
                "cargo": operation.cargo,
                "volume_m3": fsum(operation.tanks.values()),
                **_times(case, arrival=operation.arrival_h, start=operation.start_h, end=operation.end_h),
                "wait_h": wait_h,
                "berth": operation.berth,
                "arms": "|".join(operation.arms),
                "tanks": "|".join(operation.tanks),
                "shares_m3": "|".join(
                    [f"{round(share_m3, 2):.12g}" for share_m3 in operation.tanks.values()]
                ),
                "length_m": measure_route(case.terminal, operation.pipes).length_m,
                "cost_usd": quote.cost_usd + changeover_usd,
            }
            if case.kept:
                row["kept"] = "yes" if operation in kept else None
            if case.features:
                row |= {"direction": operation.direction, "mode": parcel.mode}
                row |= _times(case, moor=visit.stay.moor_h, sail=visit.stay.sail_h)
                row |= {"flow_m3h": parcel.volume_m3 / quote.pumping_h}
                row |= {"pump_usd": quote.pump_usd, "changeover_usd": changeover_usd}
                row |= {"wait_to_sail_h": wait_to_sail_h}
            if pins:
                row["pin"] = pins.get(operation)
            row["route"] = route_text(operation.pipes)
            rows.append(row)
    return sorted(rows, key=itemgetter("start_h"))


def plan_sheets(solution: Solution, number: int, demurrage_usd_per_day: float | None) -> dict[str, list[Row]]:
    """All that a terminal needs to work to one plan."""
    case, plan = solution.case, solution.plan(number)
    explanation = explain(case, plan)
    return {
        "Schedule": schedule_rows(solution, number),
        "Valves": valve_rows(case, plan, plan.operations),
        "Tank levels": _tank_rows(case, explanation.levels),
        "Waits": wait_rows(case, explanation.waits),
        "Use": [use._asdict() for use in asset_use(case, plan, explanation.waits)],
        "Calls": _call_rows(case, plan, demurrage_usd_per_day),
        "Flushes": [
            {"after_vessel": before.vessel or None, "from_cargo": before.cargo}
            | {"for_vessel": after.vessel, "to_cargo": after.cargo}
            | _times(case, line_free=before.end_h, needed=after.start_h)
            | {"flush_h": changeover.hours, "flush_usd": changeover.cost_usd, "nodes": "|".join(nodes)}
            for needed in flushes_by_operation(case.terminal, plan).values()
            for before, after, nodes, changeover in needed
        ],
        "Causes": _cause_rows(explanation.waits),
        "Turned away": [flow._asdict() for flow in lost_flows(case, plan, explanation.levels)],
        "Slack": _slack_sheet(case, plan_slack(case, plan, demurrage_usd_per_day)),
    }


def slack_columns(case: Case, has_rates: bool) -> list[str]:
    """The columns of `slack_rows`."""
    units = ("h", "usd") if has_rates else ("h",)
    extras = [f"late_{late_h}_extra_{unit}" for late_h in LATE_H for unit in units]
    return ["vessel", *_times(case, arrival=0.0), "slack_h", "then", "harmed", *extras]


def slack_rows(case: Case, slack: PlanSlack, no_fit: Cell) -> list[Row]:
    """A row for each call that can be late. `no_fit` stands for the price of a lateness that does not fit."""
    rows: list[Row] = []
    for each in slack.calls:
        row: dict[str, Cell] = {"vessel": each.call.vessel, **_times(case, arrival=each.call.arrival_h)}
        row |= {"slack_h": each.slack_h, "then": each.then or None, "harmed": each.harmed or None}
        for late_h, extra in zip(LATE_H, each.extras, strict=True):
            row[f"late_{late_h}_extra_h"] = extra.time_h if extra else no_fit
            if slack.has_rates:
                row[f"late_{late_h}_extra_usd"] = extra.total_usd if extra else no_fit
        rows.append(row)
    return rows


def _slack_sheet(case: Case, slack: PlanSlack) -> list[Row]:
    """A cell cannot hold infinity, so the sheet has words for it."""
    rows = slack_rows(case, slack, no_fit="does not fit")
    rows = [{**row, "slack_h": "no limit"} if row["slack_h"] == inf else row for row in rows]
    if slack.note:
        rows.append({**dict.fromkeys(slack_columns(case, slack.has_rates)), "then": slack.note})
    return rows


def wait_columns(case: Case) -> list[str]:
    """The columns of `wait_rows`."""
    span = _times(case, start=0.0, end=0.0)
    arrival = _times(case, arrival=0.0)
    return ["vessel", "cargo", *span, "wait_h", "waits_for", "kind", "behind", "before", *arrival]


def wait_rows(case: Case, waits: Iterable[Wait]) -> list[Row]:
    """A row for each stretch of a wait."""
    return [
        {
            "vessel": wait.vessel,
            "cargo": wait.cargo,
            **_times(case, start=wait.start_h, end=wait.end_h),
            "wait_h": wait.duration_h,
            "waits_for": wait.cause,
            "kind": wait.kind,
            "behind": wait.behind or None,
            "before": "sailing" if wait.is_to_sail else "pumping",
            **_times(case, arrival=wait.arrival_h),
        }
        for wait in waits
    ]


def _cause_rows(waits: Sequence[Wait]) -> list[Row]:
    all_h = fsum(wait.duration_h for wait in waits)
    return [
        {"kind": kind, "waits_for": WAITING_FOR[kind], "wait_h": hours, "wait_share": hours / all_h}
        for kind, hours in hours_by_kind(waits).items()
    ]


def _call_rows(case: Case, plan: Plan, demurrage_usd_per_day: float | None) -> list[Row]:
    parameters, has_rates = case.terminal.parameters, demurrage_rates(case, demurrage_usd_per_day)
    return [
        {"vessel": visit.call.vessel, "mode": visit.berth.mode, "berth": visit.berth.name}
        | _times(case, arrival=visit.call.arrival_h, moor=visit.stay.moor_h, sail=visit.stay.sail_h)
        | {
            "waiting_h": visit.waiting_h,
            "time_h": visit.time_h(parameters),
            "laytime_h": visit.call.laytime_h,
        }
        | {"demurrage_usd": visit.demurrage_usd(parameters, demurrage_usd_per_day) if has_rates else None}
        for visit in plan_visits(case, plan)
    ]


def valve_columns(case: Case) -> list[str]:
    """The columns of `valve_rows`."""
    return ["vessel", "cargo", *_times(case, start=0.0), "action", "step", "node", "kind", "warning"]


def valve_rows(case: Case, plan: Plan, operations: Iterable[Operation]) -> list[Row]:
    """A row for each action of the valve line-ups of these operations of a plan."""
    contested = contested_valves(case.terminal, plan)
    flushes_for = flushes_by_operation(case.terminal, plan)
    rows: list[Row] = []
    for operation in operations:
        lineup = valve_lineup(case.terminal, operation)
        openers = contested.get(operation, {})
        steps: list[tuple[str, int | None, str, str | None]] = [
            *(
                (
                    "flush",
                    None,
                    node,
                    f"{each.changeover.hours:g} h after {each.follows} ({each.before.cargo})",
                )
                for each in flushes_for.get(operation, ())
                for node in each.nodes
            ),
            *(("no valve", None, name, "nothing shuts this off from the route") for name in lineup.unguarded),
            *(
                (
                    "keep shut",
                    None,
                    valve,
                    f"{openers[valve]} opens it meanwhile" if valve in openers else None,
                )
                for valve in lineup.shut
            ),
            *(("open", step, valve, None) for step, valve in enumerate(lineup.open, 1)),
            *(("start", step, pump, None) for step, pump in enumerate(lineup.pumps, len(lineup.open) + 1)),
        ]
        which = {
            "vessel": operation.vessel,
            "cargo": operation.cargo,
            **_times(case, start=operation.start_h),
        }
        for action, step, name, warning in steps:
            kind = case.terminal.kind_of.get(name, "pipe")
            rows.append(
                which | {"action": action, "step": step, "node": name, "kind": kind, "warning": warning}
            )
    return rows


def _tank_rows(case: Case, levels: dict[str, list[Level]]) -> list[Row]:
    return [
        {
            "tank": tank.name,
            "cargo": tank.cargo,
            "event": event,
            "vessel": operation.vessel if operation else None,
        }
        | _times(case, at=hour)
        | {"level_m3": level_m3, "capacity_m3": tank.capacity_m3, "full_share": level_m3 / tank.capacity_m3}
        for tank in case.terminal.tanks
        for hour, level_m3, event, operation, _ in levels[tank.name]
    ]


def _times(case: Case, **hours: float) -> dict[str, Cell]:
    """Columns such as `start_h`, after columns such as `start` if the case has dates."""
    columns: dict[str, Cell] = {}
    if case.hour_zero is not None:
        columns |= {name: date_at(case.hour_zero, hour) for name, hour in hours.items()}
    return columns | {f"{name}_h": hour for name, hour in hours.items()}
