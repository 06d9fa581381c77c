"""A simple baseline for any number of objectives. It uses only public names, so you can start from a copy."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Annotated, TypeVar

import numpy as np
from numpy.random import Generator
from pydantic import Field

from pavp import Decision, Evaluator, Score, algorithm

Item = TypeVar("Item")
Move = Callable[[Evaluator, list[Decision], int, Generator], None]  # changes the list at a place
Steps = Annotated[int, Field(ge=1, description="the steps of the first climb; later climbs are longer")]
Slack = Annotated[
    float,
    Field(ge=0, allow_inf_nan=False, description="a factor on how much worse a step may be; 0 for never"),
]

GROWTH = 0.01  # a climb is longer by this share of the evaluations so far
SLACK = 0.005  # in widths of the front, for a climb with one step for each pair of parcels
WEIGHT_SPREAD = 0.5  # below 1, more climbs go to the ends of the front
LEAST_WIDTH = 0.1  # of the front in an objective, as a share of its values
RANDOM_START = 0.1  # the chance that a climb starts from any plan of the front, and not from the best
REMEMBERED = 20  # the moves of so many improving steps are drawn more often
ANOTHER_MOVE = 0.3  # the chance that a step makes one more move
MOST_DRAWS = 20  # of moves for one step, so that a case with no choices ends too
MOST_SHIFT = 5  # places in the order
ROUNDING = 1e-9  # weighted sums that differ by less are equal


@algorithm
def local_search(evaluator: Evaluator, rng: Generator, steps: Steps = 50, slack: Slack = 1.0) -> None:
    """Weigh the objectives at random, climb from the plan that is best under those weights, and repeat."""
    current = evaluator.score(evaluator.first_come())
    successes: deque[Move] = deque(maxlen=REMEMBERED)
    while True:
        rating = random_rating(evaluator, rng)
        current = min([current, *evaluator.front], key=rating)
        if evaluator.front and rng.random() < RANDOM_START:
            current = pick(evaluator.front, rng)
        length = steps + int(GROWTH * evaluator.evaluations)
        # A step may be a little worse, and less so as the climb goes on. That leads out of local optima.
        first_allowance = slack * SLACK * length / len(current.decisions) ** 2
        for allowance in np.linspace(first_allowance, 0, length):
            decisions, move = neighbour(evaluator, current.decisions, [*MOVES, *successes], rng)
            score = evaluator.score(decisions)
            violation, weighted_sum = rating(current)
            if rating(score) < (violation, weighted_sum - ROUNDING):
                successes.append(move)
            if rating(score) <= (violation, weighted_sum + allowance + ROUNDING):
                current = score


def random_rating(evaluator: Evaluator, rng: Generator) -> Callable[[Score], tuple[float, float]]:
    """A key to sort scores by: the violation, and then a weighted sum of objectives scaled to the front."""
    weights = rng.dirichlet([WEIGHT_SPREAD] * len(evaluator.objectives))
    if evaluator.front:
        points = np.array([score.objectives for score in evaluator.front])
        widths = np.maximum(np.ptp(points, axis=0), LEAST_WIDTH * np.abs(points).max(axis=0))
        weights /= np.where(widths > 0, widths, 1.0)
    return lambda score: (score.violation, float(weights @ score.objectives))


def neighbour(
    evaluator: Evaluator, start: Sequence[Decision], moves: Sequence[Move], rng: Generator
) -> tuple[list[Decision], Move]:
    """The decisions after a move or a few, and the last of these. One that changes nothing does not count."""
    decisions = list(start)
    for _ in range(MOST_DRAWS):
        before = decisions.copy()
        move = pick(moves, rng)
        move(evaluator, decisions, pick(range(len(decisions)), rng), rng)
        if decisions != before and rng.random() > ANOTHER_MOVE:
            break
    return decisions, move


def change_arms(evaluator: Evaluator, decisions: list[Decision], place: int, rng: Generator) -> None:
    """Add, drop or replace one arm."""
    decision = decisions[place]
    usable = evaluator.arms(decision.parcel, evaluator.berth_of(decision))
    decisions[place] = with_arms(evaluator, decision, varied(decision.arms, usable, rng), rng)


def change_berth(evaluator: Evaluator, decisions: list[Decision], place: int, rng: Generator) -> None:
    """Give the whole call a berth at random, with as many arms as before."""
    call = evaluator.call_of(decisions[place].parcel)
    berth = pick(evaluator.berths(call[0]), rng)
    for other, decision in enumerate(decisions):
        if decision.parcel in call:
            arms = evaluator.arms(decision.parcel, berth)
            rng.shuffle(arms)
            decisions[other] = with_arms(evaluator, decision, arms[: len(decision.arms)], rng)


def change_tanks(evaluator: Evaluator, decisions: list[Decision], place: int, rng: Generator) -> None:
    """Add, drop or replace one tank."""
    decision = decisions[place]
    usable = evaluator.tanks(decision.parcel, decision.arms)
    decisions[place] = Decision(decision.parcel, decision.arms, varied(decision.tanks, usable, rng))


def swap_tanks(evaluator: Evaluator, decisions: list[Decision], place: int, rng: Generator) -> None:
    """Exchange tanks with another parcel, if each can use the other's."""
    other = pick(range(len(decisions)), rng)
    ours = decisions[place]
    theirs = decisions[other]
    if can_use(evaluator, ours, theirs.tanks) and can_use(evaluator, theirs, ours.tanks):
        decisions[place] = Decision(ours.parcel, ours.arms, theirs.tanks)
        decisions[other] = Decision(theirs.parcel, theirs.arms, ours.tanks)


def shift(evaluator: Evaluator, decisions: list[Decision], place: int, rng: Generator) -> None:
    """Give a parcel an earlier or a later turn."""
    step = pick(range(-MOST_SHIFT, MOST_SHIFT + 1), rng)
    decisions.insert(max(0, place + step), decisions.pop(place))


MOVES = (change_arms, change_berth, change_tanks, swap_tanks, shift)


def with_arms(evaluator: Evaluator, decision: Decision, arms: list[str], rng: Generator) -> Decision:
    """The decision with these arms, and with those of its tanks that they reach, or else with another."""
    arms = sorted(evaluator.case.parcels[decision.parcel].fixed_arms or arms[: evaluator.max_arms])
    if not evaluator.tanks(decision.parcel, arms):  # no tank is in reach of them all
        arms = arms[:1]
    usable = evaluator.tanks(decision.parcel, arms)
    tanks = [tank for tank in decision.tanks if tank in usable]
    return Decision(decision.parcel, arms, tanks or [pick(usable, rng)])


def can_use(evaluator: Evaluator, decision: Decision, tanks: Sequence[str]) -> bool:
    """Whether the decision's parcel may use these tanks, through its arms."""
    return set(tanks) <= set(evaluator.tanks(decision.parcel, decision.arms))


def varied(names: Sequence[str], usable: list[str], rng: Generator) -> list[str]:
    """The names with one more, one fewer or one replaced. At least one stays."""
    changed = list(names)
    spare = [name for name in usable if name not in names]
    change = pick(["add", "drop", "replace"], rng)
    if change != "add":
        changed.remove(pick(changed, rng))
    if change != "drop" and spare:
        changed.insert(pick(range(len(changed) + 1), rng), pick(spare, rng))
    return changed or list(names)


def pick(items: Sequence[Item], rng: Generator) -> Item:
    """An item at random."""
    return items[int(rng.random() * len(items))]
