"""The whole program for some calls, and the way from its solution back to a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import fsum, inf

from pavp.bounds.clock import Clock
from pavp.bounds.milp.calls import CallVariables, OperationVariables, add_call
from pavp.bounds.milp.choices import affordable_choices
from pavp.bounds.milp.horizon import horizon_h
from pavp.bounds.milp.program import Linear, Program, TooLargeError, total
from pavp.bounds.milp.sequencing import Precedence, add_changeovers, keep_calls_apart, keep_operations_apart
from pavp.bounds.milp.stock import TankConstraints
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import PartialPlan, Problem
from pavp.bounds.tariff import Tariff
from pavp.jit import Floats
from pavp.model import Operation, Stay
from pavp.model.pricing import quote_operation
from pavp.scheduling.closures import within_tide_table

_MOST_ROWS = 60_000
_LONGEST_H = 50_000.0  # over a longer time, HiGHS's tolerances would be larger than the slack
_LEAST_SHARE_M3 = 1e-3  # a smaller share in a solution is taken for a rounding error
# Of equal plans, the one is taken that pumps and sails earliest, and then moors latest.
_LATENESS_WEIGHT = 1e-4
_EARLY_MOORING_WEIGHT = 1e-6


class PlanProgram:
    """Covers the plans in which each call adds no more than `ceilings_usd` says, by the call's number."""

    def __init__(
        self,
        problem: Problem,
        calls: Sequence[OpenCall],
        tariff: Tariff,
        ceilings_usd: Mapping[int, float],
        clock: Clock,
    ) -> None:
        self._terminal = problem.terminal
        self.program = Program(_MOST_ROWS, clock)
        program = self.program
        choices = [
            affordable_choices(program, problem, call, tariff, ceilings_usd.get(call.number, inf))
            for call in calls
        ]
        end_h = horizon_h(program, problem, calls, [route for each in choices for route in each.routes])
        self._calls: list[CallVariables] = []
        for call, (routes, latest_sail_h) in zip(calls, choices, strict=True):
            latest_h = min(latest_sail_h, end_h)
            if latest_h > _LONGEST_H:
                raise TooLargeError
            self._calls.append(add_call(program, problem, tariff, call, routes, latest_h))
        self._operations = [operation for call in self._calls for operation in call.operations]

        keep_calls_apart(program, self._calls)
        precedence = Precedence(program)
        keep_operations_apart(precedence, problem, self._operations)
        if tuple(calls) in problem.groups:  # otherwise a call that is left out might spare a flush
            program.objective += add_changeovers(precedence, problem, self._operations) * tariff.cost_weight
        for stock in problem.stocks.values():
            TankConstraints(precedence, stock, self._operations).add({call.number for call in calls})

    def decode(self, values: Floats) -> PartialPlan | None:
        """The plan of a solution, or None if it needs the slack. It may break a rule that is relaxed."""
        exact = self.program.polished(values, self._tie_break())
        if exact is None:
            return None
        operations = [self._decode_operation(operation, exact) for operation in self._operations]
        stays = [self._decode_stay(call, exact) for call in self._calls]
        return PartialPlan(operations, stays)

    def _tie_break(self) -> Linear:
        starts_h = total(operation.start_h for operation in self._operations)
        sailings_h = total(call.sail_h for call in self._calls)
        moorings_h = total(call.moor_h for call in self._calls)
        return _LATENESS_WEIGHT * (starts_h + sailings_h) - _EARLY_MOORING_WEIGHT * moorings_h

    def _decode_operation(self, variables: OperationVariables, values: Floats) -> Operation:
        route = variables.route
        shares_m3 = {tank: route.share_m3(tank).at(values) for tank in route.tanks}
        least_m3 = min(_LEAST_SHARE_M3, max(shares_m3.values()) / 2)
        shares_m3 = {
            tank: share_m3
            for tank, share_m3 in shares_m3.items()
            if share_m3 > least_m3 and route.tanks[tank].at(values) > 0.5
        }
        scale = route.parcel.volume_m3 / fsum(shares_m3.values())
        operation = route.operation(values, {tank: share_m3 * scale for tank, share_m3 in shares_m3.items()})
        start_h = max(0.0, round(variables.start_h.at(values), 9))
        duration_h = quote_operation(self._terminal, route.parcel, operation).duration_h
        return replace(operation, start_h=start_h, end_h=start_h + duration_h)

    def _decode_stay(self, variables: CallVariables, values: Floats) -> Stay:
        call = variables.call
        berth = max(variables.is_at, key=lambda name: variables.is_at[name].at(values))
        if call.begun:
            moor_h = call.begun.stay.moor_h
        elif call.is_moored:
            moor_h = 0.0
        else:
            moor_h = variables.moor_h.at(values)
        stay = Stay(call.call.vessel, call.call.arrival_h, moor_h, variables.sail_h.at(values), berth)
        return within_tide_table(self._terminal, stay)

    def forbid_flaws(self, operations: Sequence[Operation]) -> bool:
        """Rule out the cycles and bypasses of these decoded operations. False if they have none."""
        are_flawed = [
            variables.route.forbid_if_flawed(operation)
            for variables, operation in zip(self._operations, operations, strict=True)
        ]
        return any(are_flawed)
