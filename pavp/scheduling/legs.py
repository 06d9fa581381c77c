"""A backlog's calls, cut into the legs that take turns in `queueing`."""

from collections.abc import Iterator
from math import inf

import numpy as np

from pavp.jit import NONE, Records
from pavp.scheduling.backlog import Backlog, QueuedCall
from pavp.scheduling.queueing import LEG, QUEUE
from pavp.scheduling.timetable import CARGO_BITS


def new_queue(backlog: Backlog) -> tuple[Records, Records]:
    """The one record of a queue, and its legs, for the operations that are not kept."""
    cut = [(call, numbers) for call in backlog.calls for numbers in _cut_at_pins(backlog, call)]
    legs = np.zeros(len(cut), LEG)
    latest_of: dict[str, int] = {}
    for place, (leg, (queued, numbers)) in enumerate(zip(legs, cut, strict=True)):
        call = queued.call
        leg["first"] = numbers[0]
        leg["last"] = numbers[-1]
        leg["previous"] = latest_of.get(call.vessel, NONE)
        leg["has_berth"] = not backlog.moors_with(numbers[0])
        leg["berth"] = backlog.asset_number[queued.berths[0]]
        leg["earliest_h"] = max(call.arrival_h, 0.0, backlog.case.now_h)
        leg["pin_h"] = backlog.all_parcels[numbers[-1]].latest_start_h
        for number in numbers:
            parcel = backlog.all_parcels[number]
            cargo_bit = 1 << (backlog.cargoes.index(parcel.cargo) % CARGO_BITS)
            leg["takes" if parcel.is_load else "brings"] |= cargo_bit
        latest_of[call.vessel] = place
    brought = np.bitwise_or.reduce(legs["brings"])
    taken = np.bitwise_or.reduce(legs["takes"])
    legs["may_wait_for"] = (legs["takes"] & brought) | (legs["brings"] & taken)

    queue = np.zeros(1, QUEUE)
    queue["has_state"] = (legs["pin_h"] < inf).any() or any(each.alongside_berth for each in backlog.parcels)
    return queue, legs


def _cut_at_pins(backlog: Backlog, call: QueuedCall) -> Iterator[list[int]]:
    numbers = []
    for number in call.operations[-len(call.parcels) :]:
        numbers.append(number)
        if backlog.all_parcels[number].pinned_start_h is not None or number == call.operations[-1]:
            yield numbers
            numbers = []
