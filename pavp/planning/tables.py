"""A solution as rows, for the CSV files and the workbook."""

from itertools import pairwise
from math import fsum

from pavp.io.results.plan_tables import Cell, Row
from pavp.model import Case, Operation, Plan
from pavp.model.pricing import measure_route, quote_operation, total
from pavp.planning.choose import demurrage_rates, ship_time_usd, usd_per_hour_saved
from pavp.planning.clock import date_at
from pavp.planning.use import asset_use
from pavp.planning.valves import contested_valves, valve_lineup
from pavp.scheduling.explanation import Level, explain
from pavp.solution import Solution


def front_rows(solution: Solution, recommended: int, demurrage_usd_per_day: float | None) -> list[Row]:
    case = solution.case
    rates = demurrage_rates(case, demurrage_usd_per_day)
    rows: list[Row] = []
    for number, plan in enumerate(solution.plans, 1):
        row: dict[str, Cell] = {"plan": number, **vars(total(case, plan.operations))}
        row["usd_per_h_saved"] = usd_per_hour_saved(solution.plan(number - 1), plan) if number > 1 else None
        if rates is not None:
            time_usd = ship_time_usd(case, plan, rates)
            row |= {"ship_time_usd": time_usd, "total_usd": plan.cost_usd + time_usd}
        rows.append(row | {"recommended": "yes" if number == recommended else None})
    return rows


def schedule_rows(solution: Solution, number: int) -> list[Row]:
    """An operation a row, in order of start. `wait_h` runs from the arrival, or from the parcel before."""
    case, plan = solution.case, solution.plan(number)
    unloads, _ = case.match(plan.operations)
    ready_h = {
        later: unloads[earlier].end_h for call in case.calls for earlier, later in pairwise(call.parcels)
    }
    rows: list[Row] = []
    for parcel_row, operation in unloads.items():
        row: dict[str, Cell] = {
            "plan": number,
            "vessel": operation.vessel,
            "cargo": operation.cargo,
            "volume_m3": fsum(operation.tanks.values()),
            **_times(case, arrival=operation.arrival_h, start=operation.start_h, end=operation.end_h),
            "wait_h": max(0.0, round(operation.start_h - ready_h.get(parcel_row, operation.arrival_h), 9)),
            "berth": operation.berth,
            "arms": "|".join(operation.arms),
            "tanks": "|".join(operation.tanks),
            "shares_m3": "|".join(f"{round(share_m3, 2):.12g}" for share_m3 in operation.tanks.values()),
            "length_m": measure_route(case.terminal, operation.pipes).length_m,
            "cost_usd": quote_operation(case.terminal, case.parcels[parcel_row], operation).cost_usd,
        }
        if case.kept:
            row["kept"] = "yes" if operation in case.kept else None
        rows.append(row)
    return rows


def plan_sheets(solution: Solution, number: int) -> dict[str, list[Row]]:
    """All that a terminal needs to work to one plan."""
    case, plan = solution.case, solution.plan(number)
    explanation = explain(case, plan)
    waits = explanation.waits
    return {
        "Schedule": schedule_rows(solution, number),
        "Valves": _valve_rows(case, plan),
        "Tank levels": _tank_rows(case, explanation.levels),
        "Waits": [
            {"vessel": wait.vessel, "cargo": wait.cargo}
            | _times(case, start=wait.start_h, end=wait.end_h)
            | {"wait_h": wait.end_h - wait.start_h, "waits_for": wait.cause}
            for wait in waits
        ],
        "Use": [use._asdict() for use in asset_use(case, plan, waits)],
    }


def _valve_rows(case: Case, plan: Plan) -> list[Row]:
    contested = contested_valves(case.terminal, plan)
    rows: list[Row] = []
    for operation in plan.operations:
        lineup, openers = valve_lineup(case.terminal, operation), contested.get(operation, {})
        steps: list[tuple[str, int | None, str, str | None]] = [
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
        which = _which(case, operation)
        for action, step, name, warning in steps:
            kind = case.terminal.kind_of.get(name, "pipe")
            rows.append(
                which | {"action": action, "step": step, "node": name, "kind": kind, "warning": warning}
            )
    return rows


def _which(case: Case, operation: Operation) -> dict[str, Cell]:
    return {"vessel": operation.vessel, "cargo": operation.cargo, **_times(case, start=operation.start_h)}


def _tank_rows(case: Case, levels: dict[str, list[Level]]) -> list[Row]:
    return [
        {"tank": tank.name, "cargo": tank.cargo, "event": event, "vessel": operation and operation.vessel}
        | _times(case, at=hour)
        | {"level_m3": level_m3, "capacity_m3": tank.capacity_m3, "full_share": level_m3 / tank.capacity_m3}
        for tank in case.terminal.tanks
        for hour, level_m3, event, operation in levels[tank.name]
    ]


def _times(case: Case, **hours: float) -> dict[str, Cell]:
    """Columns such as `start_h`, after columns such as `start` if the case has dates."""
    columns: dict[str, Cell] = {}
    if case.hour_zero is not None:
        columns |= {name: date_at(case.hour_zero, hour) for name, hour in hours.items()}
    return columns | {f"{name}_h": hour for name, hour in hours.items()}
