"""The order in which the engine places operations that may be listed in any order.

An operation is put off until the parcel before it in its call is placed. A call's first operation is put off
until the vessel's previous call is placed whole, and so is any call that has begun at its berth. What has to
start at hour 0 goes before all else, wherever it is listed.
"""

from collections.abc import Sequence

from pavp.jit import NONE
from pavp.model.parameters import TOLERANCE_H
from pavp.scheduling.backlog import Backlog


def starting_at_once(backlog: Backlog) -> set[int]:
    """The operations that are under way or pinned to hour 0, and those before them in their calls."""
    numbers: set[int] = set()
    for number, parcel in zip(backlog.operations, backlog.parcels, strict=True):
        if parcel.latest_start_h <= TOLERANCE_H:
            numbers.update(range(backlog.call_of[number].operations[0], number + 1))
    return numbers


class Turns:
    """The rule for one backlog. Operations and berths go by their numbers."""

    def __init__(self, backlog: Backlog) -> None:
        count = len(backlog.all_parcels)
        self._follows = [int(NONE)] * count  # by operation: the one that has to be placed before it
        self._first_of_call = [call.operations[0] for call in backlog.call_of]
        self._is_last = [number == call.operations[-1] for number, call in enumerate(backlog.call_of)]
        self._is_kept = [number in backlog.kept for number in range(count)]
        self._alongside: dict[int, int] = {}  # by berth: the first operation of the call that is there

        latest_of_vessel: dict[str, int] = {}
        for call in backlog.all_calls:
            first = call.operations[0]
            for number in call.operations:
                self._follows[number] = latest_of_vessel.get(call.call.vessel, int(NONE))
                latest_of_vessel[call.call.vessel] = number
            if call.parcels and not backlog.moors_with(first):
                self._alongside[backlog.asset_number[call.berths[0]]] = first
        self._at_once = starting_at_once(backlog)
        still_open = set(backlog.operations)
        self._followers = [number for number in backlog.operations if self._follows[number] in still_open]

    def order(self, numbers: Sequence[int], berths: Sequence[int]) -> list[int]:
        """Places in the list `numbers`, in the order of their turns. It lists each open operation once.

        `berths` gives the berth for each place, and the operations of one call must agree in it.
        """
        if self._is_in_turn(numbers, berths):  # as most lists of a search are; this is much quicker to see
            return list(range(len(numbers)))
        return self._sorted(numbers, berths)

    def _is_in_turn(self, numbers: Sequence[int], berths: Sequence[int]) -> bool:
        if self._at_once or self._alongside:
            return False
        place_of = dict(zip(numbers, range(len(numbers)), strict=True))
        for number in self._followers:
            place = place_of[number]
            earlier = place_of[self._follows[number]]
            if earlier > place:
                return False
            is_within_call = number != self._first_of_call[number]
            if is_within_call and berths[place] in berths[earlier + 1 : place]:
                return False
        return True

    def _sorted(self, numbers: Sequence[int], berths: Sequence[int]) -> list[int]:
        is_placed = [*self._is_kept, True]  # the last stands for NONE
        alongside = dict(self._alongside)
        order = []

        def take_turn(place: int) -> bool:
            number = numbers[place]
            call = self._first_of_call[number]
            if not is_placed[self._follows[number]] or alongside.setdefault(berths[place], call) != call:
                return False
            if self._is_last[number]:
                del alongside[berths[place]]
            is_placed[number] = True
            order.append(place)
            return True

        places: Sequence[int] = range(len(numbers))
        if self._at_once:
            places = sorted(places, key=lambda place: numbers[place] not in self._at_once)
        put_off: list[int] = []
        for place in places:
            if not take_turn(place):
                put_off.append(place)
                continue
            tried = 0
            while tried < len(put_off):
                if take_turn(put_off[tried]):
                    del put_off[tried]
                    tried = 0
                else:
                    tried += 1
        return order
