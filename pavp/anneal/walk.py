"""One stretch of simulated annealing: the only kernel of the annealer that Python calls."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from pavp.anneal.archive import NOT_KEPT, Archive, Genome, offer
from pavp.anneal.draft import SAME_ROUTE, Draft, conclude, edit
from pavp.anneal.menu import DELAY, TIDY, Menu
from pavp.anneal.moves import propose
from pavp.anneal.rerouting import reroute
from pavp.anneal.retiming import energy, retime, score_afresh
from pavp.anneal.rng import below, chance, uniform
from pavp.jit import Ints, Records, entry_point, inlined, kernel, record_type
from pavp.routing.route_book import RouteBook
from pavp.scheduling.timetable import Timetable

STRETCH = record_type(
    evaluations=np.int64,
    from_genome=np.bool_,  # or else from where the last stretch ended
    position=np.int64,  # among the operations from which moves start
    usd_per_delay=np.float64,
    usd_per_overrun=np.float64,  # on top, for the delay beyond `delay_limit`
    delay_limit=np.float64,
    usd_per_h=np.float64,  # what an hour of one call comes to, roughly
    delay_per_gain_h=np.float64,  # the most that a queue is taken to gain when its head gains an hour
    usd_per_excess_h=np.float64,  # the walk adapts it, between the two bounds below
    least_usd_per_excess_h=np.float64,
    most_usd_per_excess_h=np.float64,
    temperature_usd=np.float64,
    last_temperature_usd=np.float64,
    best_total_usd=np.float64,  # unless it is NaN, only plans of a lower cost plus delay are archived
    cost_change_usd=np.float64,  # out: the sum of all moves' changes in cost, up or down
    least_excess_h=np.float64,  # out: that of the genome
)
CURRENT, ON_TRIAL = range(2)

_DRAWS_PER_EVALUATION = 8  # so that a case with next to no choices ends too
_ADAPT_EVERY = 64


class Walker(NamedTuple):
    """The memory of one thread."""

    timetable: Timetable
    book: RouteBook
    draft: Draft
    menu: Menu
    move_table: Ints  # each move as often as it should be drawn
    tallies: Records  # out: by move
    scores: Records  # of the current plan, and of the plan on trial


@entry_point
def walk(
    walker: Walker, archive: Archive, stretches: Records, movers: Ints, genome: Genome, order: Ints
) -> None:
    """Anneal, offering every feasible plan to the archive. Moves start from the `movers`, in turn.

    `genome` is the start, if the stretch says so, and `order` its operations by rank, the last first.
    Until a feasible plan is found the genome is overwritten with the plan nearest to one.
    """
    draft, stretch, scores = walker.draft, stretches[0], walker.scores
    state, current, on_trial = draft.state[0], scores[CURRENT], scores[ON_TRIAL]
    cooling = (stretch.last_temperature_usd / stretch.temperature_usd) ** (1 / max(1, stretch.evaluations))
    score_afresh(current, draft.operations, len(draft.marks))
    for evaluation in range(stretch.evaluations):
        is_start, is_possible, move = evaluation == 0 and stretch.from_genome, False, TIDY
        for _ in range(_DRAWS_PER_EVALUATION):
            if is_start:
                _load(draft, genome, order)
                is_possible = True
            else:
                stretch.position = stretch.position + 1 if stretch.position + 1 < len(movers) else 0
                move = walker.move_table[below(state, len(walker.move_table))]
                number = movers[stretch.position]
                if current.idle and chance(state, 0.3):
                    move = TIDY
                    while not draft.operations[number].idle_tanks:
                        number = number + 1 if number + 1 < len(draft.marks) else 0
                elif draft.choices[number].not_before_h > -inf and chance(state, 0.2):
                    move = DELAY
                walker.tallies[move].tries += 1
                is_possible = not draft.operations[number].is_kept and propose(
                    draft, walker.menu, move, number, stretch
                )
            for place in range(state.edited_count if is_possible else 0):
                number = draft.marks[place].saved
                if is_start or draft.marks[number].route_wish != SAME_ROUTE:
                    is_possible = (
                        reroute(walker.timetable, walker.book, draft, number) or is_start
                    ) and is_possible
            if is_possible:
                break
            conclude(draft, is_possible)

        if is_possible:
            old_energy = energy(stretch, current.cost_usd, current.delay, current.excess_h)
            max_energy = inf if is_start else old_energy - stretch.temperature_usd * log(1.0 - uniform(state))
            scores[ON_TRIAL] = current
            is_whole = retime(walker.timetable, draft, stretch, on_trial, max_energy)
            if is_start:
                score_afresh(on_trial, draft.operations, len(draft.marks))
            on_trial.excess_h = on_trial.excess_h if on_trial.broken else 0.0
            stretch.cost_change_usd += 0.0 if is_start else abs(on_trial.cost_usd - current.cost_usd)
            if is_whole and on_trial.broken == 0 and on_trial.idle == 0:
                stretch.least_excess_h = 0.0
                if not on_trial.cost_usd + on_trial.delay >= stretch.best_total_usd:
                    stretch.best_total_usd = np.minimum(
                        stretch.best_total_usd, on_trial.cost_usd + on_trial.delay
                    )
                    slot = offer(archive, on_trial, stretch.usd_per_delay)
                    if slot != NOT_KEPT:
                        _store(draft, archive.choices[slot], archive.picks[slot])
            elif is_whole and on_trial.broken and on_trial.excess_h < stretch.least_excess_h:
                stretch.least_excess_h = on_trial.excess_h
                _store(draft, genome.choices, genome.picks)
            new_energy = energy(stretch, on_trial.cost_usd, on_trial.delay, on_trial.excess_h)
            keep = is_whole and new_energy <= max_energy
            if keep and not (current.broken or on_trial.broken):
                walker.tallies[move].change += min(
                    abs(new_energy - old_energy) / stretch.temperature_usd, 5.0
                )
            conclude(draft, keep)
            if keep:
                scores[CURRENT] = on_trial
        if evaluation % _ADAPT_EVERY == 0:
            # Dearer while the walk breaks rules and cheaper while it does not, so that it follows the border.
            price = stretch.usd_per_excess_h * (1.1 if current.broken else 0.95)
            stretch.usd_per_excess_h = min(
                max(price, stretch.least_usd_per_excess_h), stretch.most_usd_per_excess_h
            )
        stretch.temperature_usd *= cooling


@inlined
def _load(draft: Draft, genome: Genome, order: Ints) -> None:
    """Put a genome in the draft, as if one move had edited every operation."""
    width = draft.state[0].pick_width
    for number in order:
        edit(draft, number)
        draft.choices[number] = genome.choices[number]
        for pick in range(number * width, (number + 1) * width):
            draft.picks[pick] = genome.picks[pick]


@kernel
def _store(draft: Draft, choices: Records, picks: Records) -> None:
    width = draft.state[0].pick_width
    for number in range(len(choices)):
        choices[number] = draft.choices[number]
        for pick in range(number * width, number * width + choices[number].tank_count):
            picks[pick] = draft.picks[pick]
