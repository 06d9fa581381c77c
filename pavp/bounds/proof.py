"""The work on one group of calls at one tariff: prices first, then the integer program."""

from collections.abc import Sequence
from math import fsum, inf
from time import monotonic

from pavp.bounds.clock import Clock
from pavp.bounds.plan_program import PlanProgram
from pavp.bounds.prices import PriceSearch
from pavp.bounds.problem import OpenCall, Problem, Tariff
from pavp.bounds.program import TooLargeError
from pavp.checking.rules import check_operations
from pavp.model import Operation, Stay
from pavp.model.case import call_key

_CLOSED = 3e-5  # a gap that is not worth more work

Piece = tuple[list[Operation], list[Stay]]  # what a plan has for some calls


class Proof:
    """Raises `bound_usd` towards `known_usd`, what the calls add in a known plan that ends at `until_h`.

    `found` is a piece of a plan that the integer program holds to be better, if any.
    """

    def __init__(
        self, problem: Problem, calls: Sequence[OpenCall], tariff: Tariff, known_usd: float, until_h: float
    ) -> None:
        self.problem, self.calls, self.tariff, self.known_usd = problem, calls, tariff, known_usd
        self.parcel_count = sum(len(call.parcels) for call in calls)
        self.prices = PriceSearch(problem, calls, tariff, known_usd, until_h)
        self.found: Piece | None = None
        self.spent_s, self.is_solved, self._solved_usd = 0.0, False, -inf

    @property
    def bound_usd(self) -> float:
        """No plan gives these calls a lower value."""
        return max(self.prices.bound_usd, self._solved_usd)

    @property
    def is_closed(self) -> bool:
        """Whether no more work can tell anything."""
        return self.is_solved or self.bound_usd >= self.known_usd * (1 - _CLOSED)

    def price(self, clock: Clock) -> None:
        """Search for better prices."""
        began_s = monotonic()
        while not (self.prices.is_done or self.is_closed) and clock.left_s:
            self.prices.step()
        self.spent_s += monotonic() - began_s

    def solve(self, clock: Clock) -> None:
        """Hand the calls to the integer program, which need only cover plans as good as the known one."""
        spare_usd = self.known_usd - fsum(self.prices.alone_usd)
        ceilings_usd = {
            c.number: usd + spare_usd for c, usd in zip(self.calls, self.prices.alone_usd, strict=True)
        }
        bound_usd, self.found, self.is_solved = solve_program(
            self.problem, self.calls, self.tariff, ceilings_usd, clock
        )
        if bound_usd <= self.known_usd * (1 + 1e-7):  # the known plan is a solution; else HiGHS has slipped
            self._solved_usd = max(self._solved_usd, bound_usd)


def solve_program(
    problem: Problem, calls: Sequence[OpenCall], tariff: Tariff, ceilings_usd: dict[int, float], clock: Clock
) -> tuple[float, Piece | None, bool]:
    """A bound under the ceilings, the best valid piece found, and whether more time would change nothing."""
    bound_usd = -inf
    try:
        model = PlanProgram(problem, calls, tariff, ceilings_usd, clock)
        while clock.left_s:
            answer = model.program.solve()
            bound_usd = max(bound_usd, answer.bound)
            values = (
                None if answer.values is None else model.program.polished(answer.values, model.lateness_usd)
            )
            if values is None:
                return bound_usd, None, answer.is_final
            piece = model.decode(values)
            if not model.forbid_flaws(piece[0]):
                return bound_usd, piece if _is_valid(problem, piece) else None, answer.is_final
    except TooLargeError:
        return bound_usd, None, clock.left_s > 0
    return bound_usd, None, False


def _is_valid(problem: Problem, piece: Piece) -> bool:
    case, (operations, stays) = problem.case, piece
    planned = set(map(call_key, stays))
    others = [stay for stay in case.kept_stays if call_key(stay) not in planned]
    return not check_operations(case, [*case.kept, *operations], [*others, *stays])
