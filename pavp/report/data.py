"""What the page shows, as JSON. Every cost, time and level is worked out here, not in the page's scripts.

Plans share most of their routes and causes of waiting, so each is stored once and referred to by position.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import asdict
from datetime import UTC
from math import isfinite
from typing import Any, Generic, TypeVar

from pavp.model import Case, Operation, Plan, Terminal
from pavp.model.front import knee, needs_log
from pavp.model.pricing import measure_route, quote_operation, total
from pavp.planning.use import asset_use
from pavp.planning.valves import valve_lineup
from pavp.plots import style
from pavp.plots.grades import Grades
from pavp.plots.symbols import strokes_of, symbols_of
from pavp.plots.terminal_layout import lay_out
from pavp.plots.timeline import Stay, horizon, level_curve, stays, wait_lanes
from pavp.scheduling.explanation import Wait, explain
from pavp.solution import Solution

Json = dict[str, Any]
Key = TypeVar("Key", bound=Hashable)

_HOUR_DIGITS = 3  # the page shows minutes


class _Positions(dict[Key, int], Generic[Key]):
    """Numbers its keys in the order in which they are first asked for."""

    def __missing__(self, key: Key) -> int:
        return self.setdefault(key, len(self))


def page_data(solution: Solution, recommended: int) -> Json:
    case, terminal = solution.case, solution.case.terminal
    grades, packer = Grades(terminal), _PlanPacker(case)
    front = [(plan.cost_usd, plan.time_h) for plan in solution.plans]
    return {
        "recommended": recommended,
        "knee": knee(front) + 1,
        "logCost": needs_log([cost_usd for cost_usd, _ in front]),
        "logTime": needs_log([time_h for _, time_h in front]),
        "timeName": style.time_name(terminal.parameters.count_waiting),
        "countWaiting": terminal.parameters.count_waiting,
        "hourZeroMs": case.hour_zero and case.hour_zero.replace(tzinfo=UTC).timestamp() * 1000,
        "zone": case.hour_zero and case.hour_zero.tzname(),
        "nowH": _finite(case.now_h),
        "grades": [grade._asdict() for grade in grades.all],
        "berths": list(terminal.berth_named),
        "outages": [[each.asset, _finite(each.start_h), _finite(each.end_h)] for each in terminal.outages],
        "tanks": [
            {
                "node": packer.node_at[tank.name],
                "capacityM3": tank.capacity_m3,
                "grade": grades.all.index(grades.of(tank)),
            }
            for tank in terminal.tanks
        ],
        "parcels": [
            {
                "vessel": parcel.vessel,
                "cargo": parcel.cargo,
                "volumeM3": parcel.volume_m3,
                "arrivalH": parcel.arrival_h,
                "grade": grades.all.index(grades.of(parcel)),
            }
            for parcel in case.parcels
        ],
        "plans": [packer.plan(plan) for plan in solution.plans],
        "routes": packer.routes,
        "causes": list(packer.causes),
        **_drawing(terminal, packer.node_at),
    }


def _finite(hour: float) -> float | None:
    return hour if isfinite(hour) else None


def _drawing(terminal: Terminal, node_at: dict[str, int]) -> Json:
    layout = lay_out(terminal)
    return {
        "nodes": [[name, kind, *layout.places[name]] for name, kind in terminal.kind_of.items()],
        "pipes": [
            layout.pipes.get(pipe) or layout.pipes.get(pipe[::-1], []) for pipe in terminal.pipe_between
        ],
        "drawing": {
            "columns": layout.columns,
            "rows": layout.rows,
            "berths": list(layout.berths.items()),
            "symbols": [
                {**symbol._asdict(), "nodes": [node_at[name] for name in names]}
                for symbol, names in symbols_of(terminal.kind_of).items()
            ],
            "strokes": [
                {**stroke._asdict(), "lines": lines} for stroke, lines in strokes_of(terminal, layout).items()
            ],
        },
    }


class _PlanPacker:
    """Turns plans into rows of numbers, which page/data.js names again, and collects what they share."""

    def __init__(self, case: Case) -> None:
        self.case, self.terminal = case, case.terminal
        self.node_at = {name: at for at, name in enumerate(self.terminal.kind_of)}
        self.routes: list[Json] = []
        self.causes: _Positions[str] = _Positions()
        self._route_at: _Positions[tuple[tuple[str, str], ...]] = _Positions()
        self._pipe_at = {pipe: at for at, pipe in enumerate(self.terminal.pipe_between)}
        self._berth_at = {name: at for at, name in enumerate(self.terminal.berth_named)}
        self._costs_usd: dict[tuple[int, int], int] = {}
        self._kept = set(case.kept)

    def plan(self, plan: Plan) -> Json:
        from_h, to_h = horizon(plan)
        explanation = explain(self.case, plan)
        used = {name for operation in plan.operations for name in operation.tanks}
        all_stays = stays(self.case, plan)
        lanes, waits = wait_lanes(all_stays), explanation.waits
        return {
            "totals": asdict(total(self.case, plan.operations)),
            "horizon": [from_h, to_h],
            "operations": [
                [
                    row,
                    self._berth_at[operation.berth],
                    route := self._route(operation),
                    *(round(hour, _HOUR_DIGITS) for hour in (ready_h, operation.start_h, operation.end_h)),
                    lanes.get(row),
                    self._cost_usd(row, route, operation),
                    [[self.node_at[tank], round(share_m3)] for tank, share_m3 in operation.tanks.items()],
                    int(operation.start_h < self.case.now_h and operation in self._kept),
                ]
                for row, _, operation, ready_h in all_stays
            ],
            "waits": self._waits(waits, all_stays),
            "use": [
                [use.asset, use.operations, round(use.busy_share, 4), round(use.waited_h, _HOUR_DIGITS)]
                for use in asset_use(self.case, plan, waits)
            ],
            "levels": [
                [
                    number
                    for hour, level_m3 in level_curve(explanation.levels[tank.name], from_h, to_h)
                    for number in (round(hour, _HOUR_DIGITS), round(level_m3))
                ]
                if tank.name in used
                else None
                for tank in self.terminal.tanks
            ],
        }

    def _waits(self, waits: list[Wait], all_stays: list[Stay]) -> list[list[float]]:
        by_call = defaultdict(list)
        for stay in all_stays:
            by_call[stay.operation.vessel, stay.operation.arrival_h].append(stay)
        rows = []
        for wait in waits:
            middle_h = (wait.start_h + wait.end_h) / 2
            delayed = next(s for s in by_call[wait.vessel, wait.arrival_h] if s.operation.start_h >= middle_h)
            span = round(wait.start_h, _HOUR_DIGITS), round(wait.end_h, _HOUR_DIGITS)
            rows.append([delayed.row, *span, self.causes[wait.cause]])
        return rows

    def _cost_usd(self, row: int, route: int, operation: Operation) -> int:
        if (row, route) not in self._costs_usd:
            quote = quote_operation(self.terminal, self.case.parcels[row], operation)
            self._costs_usd[row, route] = round(quote.cost_usd)
        return self._costs_usd[row, route]

    def _route(self, operation: Operation) -> int:
        at = self._route_at[operation.pipes]
        if at == len(self.routes):
            lineup = valve_lineup(self.terminal, operation)
            self.routes.append(
                {
                    "lengthM": measure_route(self.terminal, operation.pipes).length_m,
                    "pipes": [self._pipe_at[pipe] for pipe in operation.pipes],
                    "arms": [self.node_at[arm] for arm in operation.arms],
                    "open": [self.node_at[valve] for valve in lineup.open],
                    "shut": [self.node_at[valve] for valve in lineup.shut],
                    "unguarded": lineup.unguarded,
                }
            )
        return at
