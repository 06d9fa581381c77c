"""One stretch of simulated annealing. `walk` is the only kernel of the annealer that Python calls."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from pavp.anneal.archive import NOT_KEPT, Archive, add_point
from pavp.anneal.draft import Draft, edit, first_pick, keep_move, new_draft, undo_move
from pavp.anneal.genome import Genome
from pavp.anneal.moves.catalogue import MOVES, make_move, move_number
from pavp.anneal.moves.order import insert_idle_time
from pavp.anneal.moves.tanks import drop_idle_tanks
from pavp.anneal.options import Options
from pavp.anneal.rerouting import route_as_chosen, route_edited
from pavp.anneal.retiming import retime
from pavp.anneal.rng import below, chance, uniform
from pavp.anneal.score import SCORE, energy_usd, score_afresh
from pavp.anneal.selection import TALLY
from pavp.jit import NONE, Ints, Record, Records, entry_point, inlined, kernel, record_type
from pavp.routing.route_book import RouteBook
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.timetable import Timetable

STRETCH = record_type(
    evaluations=np.int64,
    starts_from_genome=np.bool_,  # or else from where the last stretch ended
    last_temperature_usd=np.float64,
    # The rest is carried from stretch to stretch.
    position=np.int64,  # among the movers
    seeks_least_total=np.bool_,  # then only plans below `best_total_usd` are archived
    best_total_usd=np.float64,
    cost_change_usd=np.float64,  # the sum of all moves' changes in cost, up or down
    least_excess_h=np.float64,  # of any plan so far
    accepted_rises=np.int64,  # moves that raised the energy, and were kept
    rejections=np.int64,
)
# The rows of `Walker.scores`.
CURRENT = 0
ON_TRIAL = 1

_DROP_IDLE_TANKS = move_number(drop_idle_tanks)
_INSERT_IDLE_TIME = move_number(insert_idle_time)
_CHANCE_TO_DROP_IDLE_TANKS = 0.3  # while the plan has any
_CHANCE_TO_REVISIT_IDLE_TIME = 0.2  # for an operation that has some
_DRAWS_PER_EVALUATION = 8  # so that a case with next to no choices ends too
_MOST_CREDIT = 5.0  # for one accepted move, in temperatures
_LEAST_RISE = 0.02  # in temperatures. A smaller one counts as no change

_EVALUATIONS_PER_PENALTY = 64
_PENALTY_RISE = 1.1
_PENALTY_FALL = 0.95

_ROUTE_BOOK_BITS = 17


class Walker(NamedTuple):
    """The memory of one thread."""

    timetable: Timetable
    book: RouteBook
    draft: Draft
    options: Options
    wheel: Ints  # each move's number, as often as it should be drawn
    tallies: Records  # by move
    scores: Records  # of the current plan, and of the plan on trial


def new_walker(backlog: Backlog, objective: str, options: Options, wheel: Ints) -> Walker:
    """A walker that holds only the kept operations. It only reads `options` and `wheel`."""
    scheduler = Scheduler(backlog, objective, entry_bits=_ROUTE_BOOK_BITS)
    timetable, draft = new_draft(scheduler.timetable, backlog)
    tallies = np.zeros(len(MOVES), TALLY)
    return Walker(timetable, scheduler.book, draft, options, wheel, tallies, np.zeros(2, SCORE))


@entry_point
def walk(
    walker: Walker,
    archive: Archive,
    stretch: Record,
    prices: Record,
    movers: Ints,
    genome: Genome,
    order: Ints,
) -> None:
    """Anneal, and offer every feasible plan to the archive. Moves start from each of the `movers` in turn.

    `genome` is the start, if the stretch says so, and `order` lists its operations by rank, the last first.
    Until a feasible plan is found, the genome is overwritten with the plan that is nearest to one.
    """
    draft = walker.draft
    current = walker.scores[CURRENT]
    on_trial = walker.scores[ON_TRIAL]
    cooling = (stretch.last_temperature_usd / prices.temperature_usd) ** (1 / max(1, stretch.evaluations))
    score_afresh(current, draft.operations, draft.marks)

    for evaluation in range(stretch.evaluations):
        is_start = evaluation == 0 and stretch.starts_from_genome
        move = NONE
        if is_start:
            _load_genome(walker.timetable, walker.book, draft, genome, order)
        else:
            move = _make_any_move(walker, stretch, prices, movers)

        if is_start or move != NONE:
            # The Metropolis rule, with its draw made first, so that a bad move can be given up early.
            old_usd = energy_usd(prices, current.cost_usd, current.delay, current.excess_h)
            max_usd = inf
            if not is_start:
                max_usd = old_usd - prices.temperature_usd * log(1.0 - uniform(draft.rng))

            walker.scores[ON_TRIAL] = current
            is_timed = retime(walker.timetable, draft, prices, on_trial, max_usd)
            if is_start:
                score_afresh(on_trial, draft.operations, draft.marks)
            else:
                stretch.cost_change_usd += abs(on_trial.cost_usd - current.cost_usd)
            if on_trial.broken_operations == 0:
                on_trial.excess_h = 0.0  # or else rounding errors would be left
            if is_timed:
                _remember_if_best(draft, archive, stretch, prices, on_trial, genome)

            new_usd = energy_usd(prices, on_trial.cost_usd, on_trial.delay, on_trial.excess_h)
            if is_timed and new_usd <= max_usd:
                if not is_start and current.broken_operations == 0 and on_trial.broken_operations == 0:
                    credit = min(abs(new_usd - old_usd) / prices.temperature_usd, _MOST_CREDIT)
                    walker.tallies[move].change += credit
                if not is_start and new_usd - old_usd > _LEAST_RISE * prices.temperature_usd:
                    stretch.accepted_rises += 1
                keep_move(draft)
                walker.scores[CURRENT] = on_trial
            else:
                stretch.rejections += 1
                undo_move(draft)

        if evaluation % _EVALUATIONS_PER_PENALTY == 0:
            _adapt_penalty(prices, current)
        prices.temperature_usd *= cooling


@inlined
def _make_any_move(walker: Walker, stretch: Record, prices: Record, movers: Ints) -> int:
    """Draw moves until one can be made, repaired and routed. Returns its number, or NONE."""
    draft = walker.draft
    for _ in range(_DRAWS_PER_EVALUATION):
        stretch.position += 1
        if stretch.position == len(movers):
            stretch.position = 0
        move, number = _draw_move(draft, walker.wheel, walker.scores[CURRENT], movers[stretch.position])
        walker.tallies[move].tries += 1
        if draft.operations[number].is_kept:
            continue
        is_made = make_move(move, draft, walker.options, prices, number)
        if is_made and route_edited(walker.timetable, walker.book, draft, prices):
            return move
        undo_move(draft)
    return NONE


@inlined
def _draw_move(draft: Draft, wheel: Ints, current: Record, number: int) -> tuple[int, int]:
    """A move, and the operation from which it starts: `number`, unless another has idle tanks to drop."""
    move = wheel[below(draft.rng, len(wheel))]
    if current.idle_tanks and chance(draft.rng, _CHANCE_TO_DROP_IDLE_TANKS):
        while draft.operations[number].idle_tanks == 0:
            number = (number + 1) % len(draft.marks)
        return _DROP_IDLE_TANKS, number
    if draft.choices[number].not_before_h > -inf and chance(draft.rng, _CHANCE_TO_REVISIT_IDLE_TIME):
        return _INSERT_IDLE_TIME, number
    return move, number


@inlined
def _remember_if_best(
    draft: Draft, archive: Archive, stretch: Record, prices: Record, score: Record, nearest: Genome
) -> None:
    """Offer a feasible plan to the archive. Keep any other if it is the nearest to feasible so far."""
    if score.broken_operations:
        if score.excess_h < stretch.least_excess_h:
            stretch.least_excess_h = score.excess_h
            _store_genome(draft, nearest.choices, nearest.picks)
        return
    if score.idle_tanks:
        return

    stretch.least_excess_h = 0.0
    if stretch.seeks_least_total:
        total_usd = score.cost_usd + score.delay
        if total_usd >= stretch.best_total_usd:
            return
        stretch.best_total_usd = total_usd
    slot = add_point(archive, score, prices.usd_per_delay)
    if slot != NOT_KEPT:
        _store_genome(draft, archive.choices[slot], archive.picks[slot])


@inlined
def _adapt_penalty(prices: Record, current: Record) -> None:
    """Strategic oscillation: broken rules get dearer while the walk has any, and cheaper while it has not."""
    factor = _PENALTY_RISE if current.broken_operations else _PENALTY_FALL
    usd_per_excess_h = max(prices.usd_per_excess_h * factor, prices.least_usd_per_excess_h)
    prices.usd_per_excess_h = min(usd_per_excess_h, prices.most_usd_per_excess_h)


@kernel
def _load_genome(timetable: Timetable, book: RouteBook, draft: Draft, genome: Genome, order: Ints) -> None:
    """Put a genome in the draft, as if one move had edited every operation."""
    for number in order:
        edit(draft, number)
        draft.choices[number] = genome.choices[number]
        for pick in range(first_pick(draft, number), first_pick(draft, number + 1)):
            draft.picks[pick] = genome.picks[pick]
        route_as_chosen(timetable, book, draft, number)


@kernel
def _store_genome(draft: Draft, choices: Records, picks: Records) -> None:
    for number in range(len(choices)):
        choices[number] = draft.choices[number]
        first = first_pick(draft, number)
        for pick in range(first, first + choices[number].tank_count):
            picks[pick] = draft.picks[pick]
