"""The work on one group of calls at one tariff: Lagrangian relaxation first, then the integer program."""

from collections.abc import Mapping, Sequence
from math import fsum, inf
from time import monotonic
from typing import NamedTuple

from pavp.bounds.clock import Clock
from pavp.bounds.lagrangian.prices import PriceSearch
from pavp.bounds.milp.plan_program import PlanProgram
from pavp.bounds.milp.program import TooLargeError
from pavp.bounds.open_calls import OpenCall
from pavp.bounds.problem import PartialPlan, Problem
from pavp.bounds.tariff import Tariff
from pavp.checking.rules import check_operations
from pavp.model.case import call_key
from pavp.model.parameters import TOLERANCE_USD

_CLOSED_GAP = 3e-5  # a gap that is not worth more work
_ROUNDING = 1e-6  # of a sum of money
_FIRST_SOLVE_SHARE = 0.55  # of the time; the rest is for the solve that confirms it


def rounded_down_usd(bound_usd: float) -> float:
    """A bound, lowered by more than any rounding error in it."""
    return max(0.0, bound_usd * (1 - _ROUNDING) - TOLERANCE_USD)


class Outcome(NamedTuple):
    """A bound from the integer program, which is infinite if it has no solution, and the best valid plan met.

    `is_final` says that more time would change nothing.
    """

    bound_usd: float
    found: PartialPlan | None
    is_final: bool


class Proof:
    """Raises `bound_usd` towards `known_usd`, what the calls add in a known plan that ends at `until_h`.

    `found` is the integer program's best plan for these calls, if it has one.
    """

    def __init__(
        self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff, known_usd: float, until_h: float
    ) -> None:
        self.problem = problem
        self.calls = calls
        self.tariff = tariff
        self.known_usd = known_usd
        self.parcel_count = sum(len(call.parcels) for call in calls)
        self.prices = PriceSearch(problem, calls, tariff, known_usd, until_h)
        self.found: PartialPlan | None = None
        self.spent_s = 0.0
        self._is_solved = False
        self._program_usd = -inf

    @property
    def bound_usd(self) -> float:
        """No plan gives these calls a lower value."""
        return max(self.prices.bound_usd, self._program_usd)

    @property
    def is_closed(self) -> bool:
        """Whether no more work can tell anything."""
        return self._is_solved or self.bound_usd >= self.known_usd * (1 - _CLOSED_GAP)

    @property
    def is_refuted(self) -> bool:
        """Whether the bound lies above the known plan, which shows a fault."""
        return rounded_down_usd(self.bound_usd) > self.known_usd

    def price(self, clock: Clock) -> None:
        """Search for better prices."""
        began_s = monotonic()
        while not (self.prices.is_done or self.is_closed) and clock.left_s:
            self.prices.step()
        self.spent_s += monotonic() - began_s

    def solve(self, clock: Clock) -> None:
        """Hand the calls to the integer program, which need only cover plans as good as the known one."""
        spare_usd = self.known_usd * (1 + _ROUNDING) - fsum(self.prices.alone_usd)
        ceilings_usd = {
            call.number: alone_usd + spare_usd
            for call, alone_usd in zip(self.calls, self.prices.alone_usd, strict=True)
        }
        outcome = solve_program(self.problem, self.calls, self.tariff, ceilings_usd, clock, self.bound_usd)
        self.found = outcome.found
        self._is_solved = outcome.is_final
        self._program_usd = max(self._program_usd, outcome.bound_usd)


def solve_program(
    problem: Problem,
    calls: Sequence[OpenCall],
    tariff: Tariff,
    ceilings_usd: Mapping[int, float],
    clock: Clock,
    proved_usd: float = -inf,
) -> Outcome:
    """Solve the integer program for the plans in which no call adds more than its ceiling.

    HiGHS works in floating point, and its claims are now and then wrong. So it solves the program twice,
    with presolve and without, and the lower bound of the two counts. A bound that is no higher than
    `proved_usd` tells nothing new, and needs no second solve.
    """
    try:
        model = PlanProgram(problem, calls, tariff, ceilings_usd, clock)
        first = _solve_with_cuts(problem, model, clock.share(_FIRST_SOLVE_SHARE), presolve=True)
        if first.bound_usd <= proved_usd:
            return first
        second = _solve_with_cuts(problem, model, clock, presolve=False)
    except TooLargeError:
        return Outcome(-inf, None, is_final=clock.left_s > 0)
    found = first.found or second.found
    if second.found and second.is_final and second.bound_usd < first.bound_usd * (1 - _CLOSED_GAP):
        found = second.found
    return Outcome(min(first.bound_usd, second.bound_usd), found, first.is_final and second.is_final)


def _solve_with_cuts(problem: Problem, model: PlanProgram, clock: Clock, *, presolve: bool) -> Outcome:
    """Solve, forbid any cycle or bypass in the solution's routes, and solve again until there is none."""
    bound_usd = -inf
    while clock.left_s:
        answer = model.program.solve(clock, presolve=presolve)
        bound_usd = max(bound_usd, answer.bound)
        found = None
        if answer.values is not None:
            found = model.decode(answer.values)
        if found is None:
            return Outcome(bound_usd, None, answer.is_final)
        if model.forbid_flaws(found.operations):
            continue
        if not _is_valid(problem, found):
            found = None
        return Outcome(bound_usd, found, answer.is_final)
    return Outcome(bound_usd, None, is_final=False)


def _is_valid(problem: Problem, partial: PartialPlan) -> bool:
    case = problem.case
    planned = set(map(call_key, partial.stays))
    other_stays = [stay for stay in case.kept_stays if call_key(stay) not in planned]
    return not check_operations(case, [*case.kept, *partial.operations], [*other_stays, *partial.stays])
