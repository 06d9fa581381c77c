"""The times of one call and its operations (rules 9 to 11 and 15 to 17), and what they cost."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from pavp.bounds.milp.program import Linear, Program, total
from pavp.bounds.milp.routes import RouteChoice
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.slack import SLACK_H, SLACK_M
from pavp.bounds.tariff import Tariff
from pavp.model import Berth
from pavp.scheduling.closures import Span

_ROUNDING_H = 1e-9
_BEFORE_ANY_PLAN_H = -1.0
_MOST_TIDE_SLACK_H = 0.01


@dataclass(eq=False)
class OperationVariables:
    """The route and the times of one parcel."""

    route: RouteChoice
    start_h: Linear
    end_h: Linear

    @property
    def is_load(self) -> bool:
        """Whether it flows from the tanks to the vessel."""
        return self.route.parcel.is_load


@dataclass(eq=False)
class CallVariables:
    """The berth and the times of one call. `is_at` is 1 for the name of its berth."""

    call: OpenCall
    is_at: dict[str, Linear]
    moor_h: Linear
    unmoor_h: Linear
    sail_h: Linear
    operations: list[OperationVariables] = field(default_factory=list)


def add_call(
    program: Program,
    problem: Problem,
    tariff: Tariff,
    call: OpenCall,
    routes: Sequence[RouteChoice],
    latest_h: float,
) -> CallVariables:
    """Add a call that sails by `latest_h`, with the rules that it must keep on its own, and its value."""
    is_at = {berth.name: routes[0].is_at(berth) for berth in call.berths}
    earliest_sail_h = min(map(call.earliest_sail_h, call.berthings))
    variables = CallVariables(
        call,
        is_at,
        moor_h=program.continuous(call.moor_h, call.moor_h if call.is_moored else latest_h),
        unmoor_h=program.continuous(call.ready_h, latest_h),
        sail_h=program.continuous(earliest_sail_h - _ROUNDING_H, latest_h),
    )
    unmooring_h = total(is_at[berth.name] * berth.unmooring_h for berth in call.berths)
    program.equal(variables.sail_h, variables.unmoor_h + unmooring_h)

    earliest_starts_h = np.min([call.earliest_starts_h(berthing) for berthing in call.berthings], axis=0)
    for route, earliest_h in zip(routes, earliest_starts_h.tolist(), strict=True):
        operation = _add_operation(program, problem, route, earliest_h, latest_h)
        program.objective += route.cost_usd * tariff.cost_weight
        program.at_most(operation.end_h, variables.unmoor_h)
        if variables.operations:
            _follow_earlier_parcels(program, variables, operation)
        variables.operations.append(operation)

    mooring_h = total(is_at[berth.name] * call.mooring_h(berth) for berth in call.berths)
    first_start_h = variables.operations[0].start_h
    program.at_most(variables.moor_h + mooring_h, first_start_h)
    if call.latest_start_h < inf:
        program.at_most(first_start_h - mooring_h, call.latest_start_h, slack=SLACK_H)
    for berth in call.berths:
        _avoid_closures(program, problem, variables, berth, latest_h)
    _add_demurrage(program, problem, tariff, variables)
    return variables


def _add_operation(
    program: Program, problem: Problem, route: RouteChoice, earliest_h: float, latest_h: float
) -> OperationVariables:
    deadline_h = route.parcel.deadline_h
    least_h = program.smallest(route.duration_h)
    latest_h = min(latest_h, deadline_h + SLACK_H)
    start_h = program.continuous(earliest_h, latest_h - least_h)
    end_h = program.continuous(earliest_h + least_h - _ROUNDING_H, latest_h)
    program.equal(end_h, start_h + route.duration_h)
    if deadline_h < inf:
        program.at_most(end_h, deadline_h, slack=SLACK_H)
    if route.parcel.latest_start_h < inf:
        program.at_most(start_h, route.parcel.latest_start_h, slack=SLACK_H)
    for node, is_held in route.holds.items():
        if node in problem.shared or node in route.tanks:
            spans = problem.closed_spans(node, latest_h)
            _avoid(program, zip(spans, spans, strict=True), start_h, end_h, is_held)
    return OperationVariables(route, start_h, end_h)


def _follow_earlier_parcels(
    program: Program, variables: CallVariables, operation: OperationVariables
) -> None:
    """Rules 9 and 17: one berth, the order listed, and at most `parallel` parcels at once."""
    earlier = variables.operations
    parallel = variables.call.call.parallel
    if parallel == 1:
        program.at_most(earlier[-1].end_h, operation.start_h)
    else:
        program.at_most(earlier[-1].start_h, operation.start_h)
    for berth in variables.call.berths:
        program.equal(operation.route.is_at(berth), variables.is_at[berth.name])
    if 1 < parallel <= len(earlier):
        are_done = [program.binary() for _ in earlier]
        program.at_most(len(earlier) - parallel + 1, total(are_done))
        for other, is_done in zip(earlier, are_done, strict=True):
            program.at_most(other.end_h, operation.start_h, when=is_done)


def _avoid_closures(
    program: Program, problem: Problem, variables: CallVariables, berth: Berth, latest_h: float
) -> None:
    """Rules 11 and 16: the outages of a berth, and the hours in which the call cannot come or go."""
    call = variables.call
    is_there = variables.is_at[berth.name]
    spans = problem.closed_spans(berth.name, latest_h)
    _avoid(program, zip(spans, spans, strict=True), variables.moor_h, variables.sail_h, is_there)
    movements = [(variables.unmoor_h, call.unmooring_at(berth))]
    if not call.is_moored:
        movements.append((variables.moor_h, call.mooring_at(berth)))
    for begin_h, movement in movements:
        relaxed = problem.no_move_spans(movement, latest_h, SLACK_M)
        exact = problem.no_move_spans(movement, latest_h, 0.0)
        pairs = [(span, _exact_span(span, exact)) for span in relaxed]
        _avoid(program, pairs, begin_h, begin_h, is_there)


def _exact_span(relaxed: Span, exact_spans: Sequence[Span]) -> Span:
    """A closed span as it is with no tolerance on the depth of water, at each end where that is close by."""
    from_h, to_h = relaxed
    for exact_from_h, exact_to_h in exact_spans:
        if 0 < relaxed[0] - exact_from_h < _MOST_TIDE_SLACK_H:
            from_h = exact_from_h
        if 0 < exact_to_h - relaxed[1] < _MOST_TIDE_SLACK_H:
            to_h = exact_to_h
    return from_h, to_h


def _avoid(
    program: Program, spans: Iterable[tuple[Span, Span]], from_h: Linear, to_h: Linear, when: Linear
) -> None:
    """Where `when` is 1, the time from `from_h` to `to_h` lies before or after each closed span.

    Each span comes twice: as the bound must take it, and as a plan that is made from the solution should.
    """
    may_be_after = when
    for (closes_h, opens_h), (exact_closes_h, exact_opens_h) in spans:
        if program.largest(to_h) <= closes_h or program.smallest(from_h) >= opens_h:
            continue
        is_after = program.binary()
        if closes_h < _BEFORE_ANY_PLAN_H:
            program.at_most(when, is_after)
        else:
            slack_h = closes_h - exact_closes_h + SLACK_H
            program.at_most(to_h, exact_closes_h, when=when - is_after, slack=slack_h)
        if opens_h > program.largest(from_h) + SLACK_H:
            program.at_most(is_after, 0)
        else:
            slack_h = exact_opens_h - opens_h + SLACK_H
            program.at_most(exact_opens_h, from_h, when=is_after, slack=slack_h)
        program.at_most(is_after, may_be_after)
        may_be_after = is_after


def _add_demurrage(program: Program, problem: Problem, tariff: Tariff, variables: CallVariables) -> None:
    call = variables.call
    if problem.terminal.parameters.count_waiting:
        time_h = variables.sail_h - call.call.arrival_h
    else:
        time_h = total(operation.route.duration_h for operation in variables.operations)
        time_h += total(variables.is_at[berth.name] * call.service_h(berth) for berth in call.berths)
    paid_h = program.continuous()
    program.at_most(time_h - tariff.free_h[call.number], paid_h, slack=SLACK_H)
    program.objective += paid_h * tariff.usd_per_h[call.number]
