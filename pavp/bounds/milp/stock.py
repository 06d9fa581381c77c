"""What one tank can take and give (rules 6, 7, 12 and 13). Its own flow may be less than it really is."""

from collections.abc import Sequence
from itertools import permutations
from math import fsum

from pavp.bounds.milp.calls import OperationVariables
from pavp.bounds.milp.program import Linear, total
from pavp.bounds.milp.sequencing import Precedence
from pavp.bounds.slack import SLACK_H, SLACK_M3
from pavp.bounds.stock import Stock

# An operation on the tank, and a later one. In place of the first, None stands for the tank's initial state.
_Pair = tuple[OperationVariables | None, OperationVariables]


class TankConstraints:
    """The constraints of one tank. Volumes are in tankfuls, which keeps the program's numbers near 1."""

    def __init__(
        self, precedence: Precedence, stock: Stock, operations: Sequence[OperationVariables]
    ) -> None:
        self._precedence = precedence
        self._program = precedence.program
        self._stock = stock
        self._tank = stock.tank
        self._operations = [each for each in operations if stock.tank.name in each.route.tanks]
        self._follows = self._add_order()

    def add(self, call_numbers: set[int]) -> None:
        """Add settling, room and cargo. What a call outside these may provide is not limited."""
        self._add_settling(has_all_receipts=self._stock.receivers <= call_numbers)
        for is_load in (False, True):
            if self._stock.providers(is_load) <= call_numbers:
                self._add_balance(is_load)

    def _add_order(self) -> dict[_Pair, Linear]:
        """Whether one operation follows another: at any distance, or directly if they go both ways."""
        program = self._program
        is_before = self._precedence.is_before
        uses = {each: each.route.tanks[self._tank.name] for each in self._operations}
        pairs = [pair for pair in permutations(uses, 2) if program.largest(is_before(*pair)) > 0]
        follows: dict[_Pair, Linear] = {}
        if len({each.is_load for each in uses}) <= 1:
            for one, other in pairs:
                follows[one, other] = uses[one] + uses[other] + is_before(one, other) - 2
            for operation, is_used in uses.items():
                follows[None, operation] = is_used
            return follows

        for one, other in pairs:
            follows[one, other] = program.binary()
            program.at_most(follows[one, other], is_before(one, other))
        for operation in uses:
            follows[None, operation] = program.binary()
        program.at_most(total(follows[None, operation] for operation in uses), 1)
        for operation, is_used in uses.items():
            successors = [variable for (earlier, _), variable in follows.items() if earlier is operation]
            predecessors = [variable for (_, later), variable in follows.items() if later is operation]
            program.at_most(total(successors), is_used)
            program.equal(total(predecessors), is_used)
        return follows

    def _flows_from_h(self, operation: OperationVariables | None) -> Linear:
        """When the tank is at rest after an operation, and its own flow runs again."""
        if operation is None:
            return Linear(constant=self._stock.flows_from_h)
        if operation.is_load:
            return operation.end_h
        return operation.end_h + self._tank.settle_h

    def _add_settling(self, *, has_all_receipts: bool) -> None:
        for (earlier, later), follows in self._follows.items():
            if later.is_load and not (earlier and earlier.is_load):
                settled_h = self._flows_from_h(earlier)
                if earlier is None and has_all_receipts:
                    settled_h = Linear(constant=self._stock.settled_h)
                self._program.at_most(settled_h, later.start_h, when=follows, slack=SLACK_H)

    def _add_balance(self, is_load: bool) -> None:
        """Each receipt finds room for its share. With `is_load`, each load finds cargo."""
        program = self._program
        capacity_m3 = self._tank.capacity_m3
        takers = [each for each in self._operations if each.is_load == is_load]
        if fsum(each.route.parcel.volume_m3 for each in takers) <= self._stock.spare_m3(is_load):
            return
        initial = self._stock.spare_m3(is_load) / capacity_m3
        gain_per_h = self._stock.gain_m3h(is_load) / capacity_m3
        slack = SLACK_M3 / capacity_m3
        taken = {}
        for operation in self._operations:
            share = operation.route.share_m3(self._tank.name) * (1 / capacity_m3)
            taken[operation] = share if operation in takers else -share
        has_providers = len(takers) < len(self._operations)
        if not gain_per_h and not has_providers:
            program.at_most(total(taken.values()), initial, slack=slack)
            return

        spare = {operation: program.continuous(0, 1) for operation in self._operations}  # as each starts
        for operation in takers:
            program.at_most(taken[operation], spare[operation], slack=slack)
        if has_providers:
            slack *= 2
        for (earlier, later), follows in self._follows.items():
            left = Linear(constant=initial)
            if earlier:
                left = spare[earlier] - taken[earlier]
            if gain_per_h:
                left += self._flowing_h(earlier, later) * gain_per_h
            program.at_most(spare[later], left, when=follows, slack=slack)

    def _flowing_h(self, earlier: OperationVariables | None, later: OperationVariables) -> Linear:
        """At most the hours for which the tank's own flow runs between two operations."""
        program = self._program
        gap_h = later.start_h - self._flows_from_h(earlier)
        if program.smallest(gap_h) >= 0:
            return gap_h
        longest_h = max(0.0, program.largest(gap_h))
        flowing_h = program.continuous(0, longest_h)
        does_flow = program.binary()
        program.at_most(flowing_h, does_flow * longest_h)
        program.at_most(flowing_h, gap_h, when=does_flow, slack=SLACK_H)
        return flowing_h
