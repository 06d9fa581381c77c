"""A child of two plans: one plan, with the other's decisions for the calls of some period."""

from collections.abc import Sequence
from math import inf

import numpy as np

from pavp.anneal.draft import RANK_GAP_H
from pavp.anneal.genome import Genome
from pavp.jit import NONE, Records

_FEWEST_CALLS = 2
_MOST_CALLS_SHARE = 2 / 3


def splice(base: Genome, donor: Genome, calls: Records, rng: np.random.Generator) -> Genome:
    """The child's hours may clash at the two seams. Calls then wait, until a walk mends that."""
    ranks_h = base.choices["rank_h"] + donor.choices["rank_h"]
    in_order = np.argsort(ranks_h[calls["first"]], kind="stable")
    most = max(_FEWEST_CALLS, int(_MOST_CALLS_SHARE * len(calls)))
    taken = draw_period(in_order.tolist(), int(rng.integers(_FEWEST_CALLS, most + 1)), rng)
    numbers = [number for call in calls[taken] for number in range(call["first"], call["last"] + 1)]

    child = base.copy()
    child.choices[numbers] = donor.choices[numbers]
    operation_count = len(child.choices)
    child.picks.reshape(operation_count, -1)[numbers] = donor.picks.reshape(operation_count, -1)[numbers]
    _separate_calls(child, calls)
    return child


def draw_period(in_order: Sequence[int], count: int, rng: np.random.Generator) -> list[int]:
    """`count` items that follow each other. At either end there may be fewer, down to half of them."""
    middle = int(rng.integers(len(in_order)))
    first = middle - count // 2
    return list(in_order[max(0, first) : first + count])


def _separate_calls(genome: Genome, calls: Records) -> None:
    """Raise ranks until each call follows the whole of the one before, by berth and by vessel (rule 9)."""
    ranks_h = genome.choices["rank_h"]
    berths = genome.choices["berth"]
    spans = calls[["first", "last", "vessels_previous"]].tolist()

    def follow(first: int, last: int, after_h: float) -> None:
        for number in range(first, last + 1):
            after_h = max(ranks_h[number], after_h + RANK_GAP_H)
            ranks_h[number] = after_h

    def vessel_free_h(previous: int) -> float:
        return -inf if previous == NONE else ranks_h[previous]

    # First in order of arrival, so that the order by rank has each vessel's calls in turn.
    for first, last, previous in spans:
        follow(first, last, vessel_free_h(previous))
    # A call that is moored already keeps its berth, whatever its rank.
    turns = np.lexsort((ranks_h[calls["first"]], ~calls["is_moored"]))
    berth_free_h: dict[int, float] = {}
    for turn in turns:
        first, last, previous = spans[turn]
        follow(first, last, max(vessel_free_h(previous), berth_free_h.get(berths[first], -inf)))
        berth_free_h[berths[first]] = ranks_h[last]
