"""What the page shows, as JSON. Every cost, time and level is worked out here, not in the page's scripts.

Plans share most of their routes and causes of waiting, so each is stored once and referred to by position.
"""

from collections.abc import Hashable
from dataclasses import asdict
from datetime import UTC
from math import isfinite
from typing import Any, Generic, TypeVar

import numpy as np

from pavp.model import Case, Operation, Plan, Terminal
from pavp.model.front import frame_of, knee, needs_log, shortlist
from pavp.model.pricing import (
    Visit,
    changeovers_usd,
    demurrage_usd,
    measure_route,
    plan_visits,
    quote_operation,
    total,
)
from pavp.planning.choose import demurrage_rates
from pavp.planning.gaps import is_bound_wrong
from pavp.planning.lost_flows import LostFlow, describe_lost_flows, lost_flows
from pavp.planning.pins import pin_note
from pavp.planning.use import asset_use
from pavp.planning.valves import flushes_by_operation, valve_lineup
from pavp.planning.waiting import describe_waiting, waits_by_parcel
from pavp.plots import style
from pavp.plots.grades import Grades
from pavp.plots.marks import LOOKS, TIDE_COLOUR, TIDE_TINT, Mark, closure_marks, plan_marks
from pavp.plots.symbols import strokes_of, symbols_of
from pavp.plots.terminal_layout import lay_out
from pavp.plots.timeline import (
    bar_lanes,
    horizon,
    level_curve,
    present_h,
    slots,
    tide_curve,
    tide_range_m,
    wait_lanes,
)
from pavp.plots.wording import berth_word
from pavp.scheduling.explanation import Wait, explain
from pavp.solution import Solution

Json = dict[str, Any]
Key = TypeVar("Key", bound=Hashable)

_HOUR_DIGITS = 3  # the page shows minutes
_SUM_DIGITS = 6  # of a table's hours, which the page rounds again: 22.4498 must not become 22.45, then 22.5
# Of operations: explaining every plan of a very long line-up takes longer than finding it.
_MOST_EXPLAINED = 8_000


class _Positions(dict[Key, int], Generic[Key]):
    """Numbers its keys in the order in which they are first asked for."""

    def __missing__(self, key: Key) -> int:
        return self.setdefault(key, len(self))


def page_data(solution: Solution, recommended: int, demurrage_usd_per_day: float | None) -> Json:
    """All that the page needs."""
    case, terminal = solution.case, solution.case.terminal
    grades, packer = Grades(terminal), _PlanPacker(case, demurrage_usd_per_day)
    from_h, to_h = horizon(solution.plans[0])[0], max(horizon(plan)[1] for plan in solution.plans)
    front = [(plan.cost_usd, plan.time_h) for plan in solution.plans]
    explained = shortlist(front, max(1, _MOST_EXPLAINED // len(case.parcels)), keep=recommended - 1)
    explained.append(recommended - 1)
    frame = frame_of(front)
    bound = None if is_bound_wrong(solution) else solution.bound
    return {
        "recommended": recommended,
        "knee": knee(front) + 1,
        "lines": [vars(line) for line in bound.lines] if bound else [],
        "logCost": needs_log(frame.points[:, 0]),
        "logTime": needs_log(frame.points[:, 1]),
        "topH": frame.time_limits_h[1] if frame.time_limits_h else None,
        "timeName": style.time_name(terminal.parameters.count_waiting),
        "isWholeTerminal": bool(case.features),
        "countWaiting": terminal.parameters.count_waiting,
        "hourZeroMs": case.hour_zero and case.hour_zero.replace(tzinfo=UTC).timestamp() * 1000,
        "zone": case.hour_zero and case.hour_zero.tzname(),
        "nowH": _finite(present_h(case)),
        "grades": [grade._asdict() for grade in grades.all],
        "berths": [{"name": berth.name, "word": berth_word(berth)} for berth in terminal.berths],
        "looks": [look._asdict() for look in LOOKS],
        "closures": _packed(closure_marks(terminal, from_h, to_h)),
        "tide": _tide(case, from_h, to_h),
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
                "isLoad": parcel.is_load,
                "arrivalH": parcel.arrival_h,
                "pin": pin_note(parcel),
                "grade": grades.all.index(grades.of(parcel)),
            }
            for parcel in case.parcels
        ],
        "plans": [
            packer.plan(plan) | (packer.explanation(plan) if at in explained else {})
            for at, plan in enumerate(solution.plans)
        ],
        "routes": packer.routes,
        "causes": list(packer.causes),
        **_drawing(terminal, packer.node_at),
    }


def _finite(hour: float) -> float | None:
    return hour if isfinite(hour) else None


def _packed(marks: list[Mark]) -> list[list[float | str]]:
    return [
        [LOOKS.index(look), asset, round(from_h, _HOUR_DIGITS), round(to_h, _HOUR_DIGITS)]
        for look, asset, from_h, to_h in marks
    ]


def _lost_flow(flow: LostFlow) -> list[float | str]:
    hours = (flow.lost_h, flow.busy_h, flow.settling_h, flow.full_h, flow.empty_h)
    rounded_h = [round(each, _SUM_DIGITS) for each in hours]
    return [flow.tank, flow.flow, round(flow.lost_m3), round(flow.lost_share, 4), *rounded_h]


def _tide(case: Case, from_h: float, to_h: float) -> Json | None:
    if not (corners := tide_curve(case, from_h, to_h)):
        return None
    rounded = np.round(corners, _HOUR_DIGITS).tolist()
    return {"corners": rounded, "rangeM": tide_range_m(case), "colour": TIDE_COLOUR, "tint": TIDE_TINT}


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

    def __init__(self, case: Case, demurrage_usd_per_day: float | None) -> None:
        self.case, self.terminal, self._usd_per_day = case, case.terminal, demurrage_usd_per_day
        self._has_rates = demurrage_rates(case, demurrage_usd_per_day) is not None
        self.node_at = {name: at for at, name in enumerate(self.terminal.kind_of)}
        self.routes: list[Json] = []
        self.causes: _Positions[str] = _Positions()
        self._route_at: _Positions[tuple[tuple[str, str], ...]] = _Positions()
        self._pipe_at = {pipe: at for at, pipe in enumerate(self.terminal.pipe_between)}
        self._berth_at = {name: at for at, name in enumerate(self.terminal.berth_named)}
        self._kept = set(case.kept)

    def plan(self, plan: Plan) -> Json:
        case, visits = self.case, plan_visits(self.case, plan)
        return {
            "totals": asdict(total(case, plan.operations, plan.calls)),
            "demurrageUsd": demurrage_usd(case, plan, self._usd_per_day) if self._has_rates else None,
            "horizon": horizon(plan),
            "operations": self._operations(plan, visits),
            "stays": [self._stay(visit) for visit in visits] if plan.calls or self._has_rates else [],
            "flushes": self._flushes(plan, visits),
            "marks": _packed(plan_marks(case, plan, visits)),
        }

    def explanation(self, plan: Plan) -> Json:
        case = self.case
        span = horizon(plan)
        explanation = explain(case, plan)
        used = {name for operation in plan.operations for name in operation.tanks}
        flows = lost_flows(case, plan, explanation.levels)
        return {
            "waiting": describe_waiting(explanation.waits),
            "waits": [self._wait(wait) for wait in explanation.waits],
            "lostSummary": describe_lost_flows(flows),
            "lostFlows": [_lost_flow(flow) for flow in flows if flow.lost_m3 > 0],
            "use": [
                [use.asset, use.operations, round(use.busy_share, 4), round(use.waited_h, _SUM_DIGITS)]
                for use in asset_use(case, plan, explanation.waits)
            ],
            "levels": [
                np.round(level_curve(explanation.levels[name], *span), _HOUR_DIGITS).ravel().tolist()
                if name in used
                else None
                for name in self.terminal.tank_named
            ],
        }

    def _operations(self, plan: Plan, visits: list[Visit]) -> list[list[Any]]:
        all_slots = slots(self.case, visits)
        queue = wait_lanes(all_slots)
        lane_of = bar_lanes(all_slots)
        flush_usd = changeovers_usd(self.terminal, plan.operations)
        waits_h = waits_by_parcel(visits)
        rows = []
        for row, parcel, operation, drawn_wait in all_slots:
            hours = (*drawn_wait, operation.start_h, operation.end_h, *waits_h[row])
            quote = quote_operation(self.terminal, parcel, operation)
            rows.append(
                [
                    row,
                    self._berth_at[operation.berth],
                    self._route(operation),
                    [round(hour, _HOUR_DIGITS) for hour in hours],
                    queue.get(row),
                    lane_of[row],
                    round(quote.cost_usd + (flush_usd.get(operation, 0.0) if flush_usd else 0.0)),
                    round(parcel.volume_m3 / quote.pumping_h),
                    [[self.node_at[tank], round(share_m3)] for tank, share_m3 in operation.tanks.items()],
                    int(operation.start_h < self.case.now_h and operation in self._kept),
                ]
            )
        return rows

    def _stay(self, visit: Visit) -> list[Any]:
        hours = round(visit.stay.moor_h, _HOUR_DIGITS), round(visit.stay.sail_h, _HOUR_DIGITS)
        return [
            visit.call.parcels,
            *hours,
            round(visit.demurrage_usd(self.terminal.parameters, self._usd_per_day)),
        ]

    def _flushes(self, plan: Plan, visits: list[Visit]) -> list[list[Any]]:
        needed = flushes_by_operation(self.terminal, plan)
        return [
            [
                row,
                each.follows,
                each.before.cargo,
                each.changeover.hours,
                [self.node_at[n] for n in each.nodes],
            ]
            for visit in (visits if needed else ())
            for row, operation in zip(visit.call.parcels, visit.operations, strict=True)
            for each in needed.get(operation, ())
        ]

    def _wait(self, wait: Wait) -> list[float]:
        start_h = round(wait.start_h, _SUM_DIGITS)
        end_h = round(wait.end_h, _SUM_DIGITS)
        return [wait.parcel, start_h, end_h, self.causes[wait.cause], int(wait.is_to_sail)]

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
                    "pumps": [self.node_at[pump] for pump in lineup.pumps],
                    "unguarded": lineup.unguarded,
                }
            )
        return at
