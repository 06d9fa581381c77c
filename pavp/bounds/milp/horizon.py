"""An hour by which some best plan is over, if there is any plan."""

from collections.abc import Sequence
from fractions import Fraction
from math import fsum, inf, lcm

from pavp.bounds.milp.program import Program
from pavp.bounds.milp.routes import RouteChoice
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import Problem
from pavp.bounds.stock import Stock
from pavp.model import Terminal

_LONGEST_PERIOD_H = 10**9  # far beyond any horizon that the program accepts


def horizon_h(
    program: Program, problem: Problem, calls: Sequence[OpenCall], routes: Sequence[RouteChoice]
) -> float:
    """After the last change of the calendar, a longer pause than any rule can need may be cut out of a plan.

    So it is enough to have time for each operation and movement on its own, each after such a pause.
    """
    terminal = problem.terminal
    stocks = [problem.stocks[tank] for route in routes for tank in route.tanks]
    moving_h = max(berth.mooring_h + berth.unmooring_h for berth in terminal.berths)
    busy_h = fsum(program.largest(route.duration_h) for route in routes) + len(calls) * moving_h
    pause_h = _longest_wait_h(terminal, stocks) + _period_h(terminal)
    pause_count = len(routes) + 2 * len(calls)
    return _last_change_h(problem, calls, stocks) + 1 + busy_h + pause_count * pause_h


def _last_change_h(problem: Problem, calls: Sequence[OpenCall], stocks: Sequence[Stock]) -> float:
    terminal = problem.terminal
    hours = [call.ready_h for call in calls]
    hours += [parcel.earliest_start_h for call in calls for parcel in call.parcels]
    hours += [node.last_used_h for node in terminal.nodes]
    hours += [outage.start_h for outage in terminal.outages]
    hours += [outage.end_h for outage in terminal.outages if outage.end_h < inf]
    hours += [point.time_h for point in terminal.tides[-1:]]
    hours += [stock.settled_h for stock in stocks]
    hours += [end_h for holds in problem.kept_holds.values() for _, end_h in holds]
    return max(hours)


def _longest_wait_h(terminal: Terminal, stocks: Sequence[Stock]) -> float:
    """The longest flush, or the longest that a tank takes to settle and then to fill or empty itself."""
    waits_h = [changeover.hours for changeover in terminal.changeovers]
    for stock in stocks:
        wait_h = stock.tank.settle_h
        if flow_m3h := abs(stock.tank.feed_m3h - stock.tank.drain_m3h):
            wait_h += stock.tank.capacity_m3 / flow_m3h
        waits_h.append(wait_h)
    return max(waits_h)


def _period_h(terminal: Terminal) -> float:
    """A time after which all the outages that repeat are in step again."""
    periods = [Fraction(outage.every_h) for outage in terminal.outages if outage.every_h < inf]
    if not periods:
        return 0.0
    return float(min(lcm(*(period.numerator for period in periods)), _LONGEST_PERIOD_H))
