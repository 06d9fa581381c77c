"""The search for a first feasible plan, where first come, first served breaks a rule."""

from dataclasses import dataclass, replace

import numpy as np

from pavp.anneal.aiming import Aim
from pavp.anneal.cooling import WalkSettings
from pavp.anneal.genome import Genome, decode
from pavp.anneal.rounds import Rounds
from pavp.jit import Floats

_WALKS = 2
_EVALUATIONS_PER_MOVER = (30, 60, 150)  # here and below, one value of a tuple is drawn at random
_LEAST_PROGRESS_H = 1e-6
# Ordinary walks come first, because they also keep the plan cheap.
_ORDINARY_EVALUATIONS_PER_PARCEL = 100
_ORDINARY_PROGRESS = 0.7  # they go on while a round leaves less than this share of the violations

_RULE_PRICE_FACTOR = 1e4  # so that cost and time hardly count
_NEIGHBOUR_COUNTS = (0, 1, 3, 6, 12)  # calls on either side
_FIRST_HEATS = (0.06, 0.2, 0.6, 2.0)  # as shares of a typical operation's hours
_LAST_HEAT = 0.05
_WEIGHT_POWERS = (0, 1)  # the first heat is scaled by the heaviest weight, to one of these
_CHANCE_OF_EARLIEST_MISFIT = 0.7  # and else the same chance for the next, and so on
_WEIGHT_RISE = 3.0
_WEIGHT_MEMORY = 0.95  # after each walk, the weights are raised to this power
_MOST_WEIGHT = 1e4


@dataclass
class _Attempt:
    """A plan that breaks rules, and the weight that each operation's violations have gained."""

    genome: Genome
    weights: Floats


def find_feasible_plan(rounds: Rounds, aim: Aim) -> None:
    """Search until the front has a plan, or the run is over. `front.nearest` keeps the least violation."""
    front = rounds.front
    if front.genomes:
        return
    _walk_as_usual(rounds, aim)
    operation_count = len(front.nearest.choices)
    attempts = [_Attempt(front.nearest, np.ones(operation_count)) for _ in range(rounds.walk_count(_WALKS))]
    while not front.genomes and not rounds.is_over:
        reach = int(aim.rng.choice(_NEIGHBOUR_COUNTS))
        movers = [_weigh_a_misfit(rounds, aim, attempt, reach) for attempt in attempts]
        evaluations = sum(map(len, movers)) * int(aim.rng.choice(_EVALUATIONS_PER_MOVER))
        lengths = rounds.lengths(len(attempts), evaluations)
        walks = [_rescue_walk(aim, *each) for each in zip(attempts, movers, lengths, strict=True)]
        for attempt, outcome in zip(attempts, rounds.make(walks), strict=True):
            attempt.genome = outcome.nearest


def _walk_as_usual(rounds: Rounds, aim: Aim) -> None:
    """Make ordinary walks, for as long as they come much nearer to a feasible plan."""
    front = rounds.front
    usd_per_delay = 1.0 if rounds.is_total else aim.typical_usd_per_h
    count = rounds.walk_count(_WALKS)
    evaluations_per_walk = _ORDINARY_EVALUATIONS_PER_PARCEL * len(aim.backlog.parcels)
    while not front.genomes and not rounds.is_over:
        excess_h = front.nearest_excess_h
        lengths = rounds.lengths(count, count * evaluations_per_walk)
        for outcome in rounds.make([aim.at_price(usd_per_delay, length) for length in lengths]):
            _note_if_nearest(rounds, outcome.nearest)
        if front.nearest_excess_h > _ORDINARY_PROGRESS * excess_h:
            return


def _note_if_nearest(rounds: Rounds, genome: Genome) -> Floats:
    """Keep a plan that breaks the rules less than any before it. Returns each operation's violations."""
    front = rounds.front
    excess_h = decode(rounds.scheduler, genome).operations["excess_h"][: len(genome.choices)]
    if excess_h.sum() < front.nearest_excess_h - _LEAST_PROGRESS_H:
        front.nearest = genome
        front.nearest_excess_h = float(excess_h.sum())
        rounds.note_progress()
    return excess_h


def _weigh_a_misfit(rounds: Rounds, aim: Aim, attempt: _Attempt, reach: int) -> list[int]:
    """Raise the weight of one call that still breaks a rule. Returns the operations around it.

    Most often it is the earliest such call, because a late call makes those behind it late too. Without the
    weights a search gives up one call so that all others fit, and stays there.
    """
    is_broken = _note_if_nearest(rounds, attempt.genome) > 0
    calls = aim.backlog.calls
    broken = [number for number, call in enumerate(calls) if is_broken[call.operations].any()]
    if not broken:
        return list(aim.backlog.operations)
    middle = broken[min(len(broken), aim.rng.geometric(_CHANCE_OF_EARLIEST_MISFIT)) - 1]

    weights = attempt.weights**_WEIGHT_MEMORY
    weights[[number for number in calls[middle].operations if is_broken[number]]] *= _WEIGHT_RISE
    attempt.weights = np.minimum(weights, _MOST_WEIGHT)
    nearby = calls[max(0, middle - reach) : middle + reach + 1]
    return [number for call in nearby for number in call.operations]


def _rescue_walk(aim: Aim, attempt: _Attempt, movers: list[int], evaluations: int) -> WalkSettings:
    """A walk on the broken rules alone, at a fixed price. It can break one rule to keep another."""
    walk = aim.at_price(1.0, evaluations)
    usd_per_excess_h = _RULE_PRICE_FACTOR * walk.least_usd_per_excess_h
    typical_usd = aim.typical_h * usd_per_excess_h
    # A heavy operation is frozen at the usual heats, and may need several changes at once.
    weight = attempt.weights[movers].max() ** aim.rng.choice(_WEIGHT_POWERS)
    return replace(
        walk,
        start=attempt.genome,
        movers=movers,
        rule_weights=attempt.weights,
        least_usd_per_excess_h=usd_per_excess_h,
        most_usd_per_excess_h=usd_per_excess_h,
        first_temperature_usd=float(aim.rng.choice(_FIRST_HEATS) * weight) * typical_usd,
        last_temperature_usd=_LAST_HEAT * typical_usd,
        ends_with_quench=True,
    )
