"""One stretch of simulated annealing: the only kernel of the annealer that Python calls."""

from math import inf, log

import numpy as np

from pavp.jit import Ints, Record, Records, entry_point, inlined, record_type
from pavp.scheduling.compiled_decoder import routes_of, take_route
from pavp.search.anneal.archive import NOT_KEPT, Archive, offer
from pavp.search.anneal.dice import below, uniform
from pavp.search.anneal.moves import propose
from pavp.search.anneal.timeline import CURRENT, ON_TRIAL, conclude, edit, energy, respace, retime, set_held
from pavp.search.anneal.walker import FIRST_ARM, ROUTE, TURN, VACANT, Walker, read_row, write_genome

STRETCH = record_type(
    evaluations=np.int64,
    from_genome=np.bool_,  # or else from where the last stretch ended
    first_call=np.int64,  # moves start from these calls, in order of arrival
    call_count=np.int64,
    usd_per_h=np.float64,
    usd_per_excess_h=np.float64,  # the walk adapts it, between the two bounds below
    least_usd_per_excess_h=np.float64,
    most_usd_per_excess_h=np.float64,
    first_temperature_usd=np.float64,
    last_temperature_usd=np.float64,
    cost_change_usd=np.float64,  # out: the sum of all moves' changes in cost, up or down
    least_excess_h=np.float64,  # out: that of the genome
)

_DRAWS_PER_EVALUATION = 8  # so that a case with next to no choices ends too
_ADAPT_EVERY = 64


@entry_point
def walk(walker: Walker, archive: Archive, stretches: Records, move_table: Ints, genome: Ints) -> None:
    """Anneal, offering every feasible plan to the archive.

    `genome` is the start, if the stretch says so. Until a feasible plan is found it is overwritten
    with the plan nearest to one. `move_table` lists each move as often as it should be drawn.
    """
    tables, timeline, stretch = walker.tables, walker.timeline, stretches[0]
    current, on_trial = timeline.scores[CURRENT], timeline.scores[ON_TRIAL]
    temperature_usd = stretch.first_temperature_usd
    cooling = (stretch.last_temperature_usd / temperature_usd) ** (1 / max(1, stretch.evaluations))
    kept_since_respacing = 0
    for evaluation in range(stretch.evaluations):
        is_start = evaluation == 0 and stretch.from_genome
        if is_start:
            _load(walker, genome)
            max_energy = inf
        elif _draw_move(walker, stretch, move_table):
            max_energy = energy(current, stretch) - temperature_usd * log(1.0 - uniform(walker.dice))
        else:
            continue
        is_whole = retime(walker, stretch, max_energy)
        keep = is_whole and energy(on_trial, stretch) <= max_energy
        if not is_start:
            stretch.cost_change_usd += abs(on_trial.cost_usd - current.cost_usd)
            if is_whole:
                _remember(walker, archive, stretch, on_trial, genome)
        conclude(tables, timeline, walker.draft, walker.backup, keep, True)
        kept_since_respacing += keep
        if is_start or kept_since_respacing > 2 * len(tables.calls) + 16:
            respace(walker)
            kept_since_respacing = 0
            _remember(walker, archive, stretch, current, genome)
        if evaluation % _ADAPT_EVERY == 0:
            # Dearer while the walk breaks rules and cheaper while it does not, so that it follows the border.
            price = stretch.usd_per_excess_h * (1.1 if current.broken else 0.95)
            stretch.usd_per_excess_h = min(
                max(price, stretch.least_usd_per_excess_h), stretch.most_usd_per_excess_h
            )
        temperature_usd *= cooling


@inlined
def _draw_move(walker: Walker, stretch: Record, move_table: Ints) -> bool:
    timeline = walker.timeline
    for _ in range(_DRAWS_PER_EVALUATION):
        call = stretch.first_call + below(walker.dice, stretch.call_count)
        if propose(walker, move_table[below(walker.dice, len(move_table))], call):
            return True
        conclude(walker.tables, timeline, walker.draft, walker.backup, False, False)
    return False


@inlined
def _remember(walker: Walker, archive: Archive, stretch: Record, score: Record, nearest: Ints) -> None:
    if score.broken == 0 and score.idle == 0:
        stretch.least_excess_h = 0.0
        slot = offer(archive, score, stretch.usd_per_h)
        if slot != NOT_KEPT:
            write_genome(walker.tables, walker.timeline, walker.draft, archive.genomes[slot])
    elif score.broken and score.excess_h < stretch.least_excess_h:
        stretch.least_excess_h = score.excess_h
        write_genome(walker.tables, walker.timeline, walker.draft, nearest)


@inlined
def _load(walker: Walker, genome: Ints) -> None:
    """Put a genome in the draft as if one move had edited every call, ready to be re-timed."""
    tables, timeline, draft = walker.tables, walker.timeline, walker.draft
    for turn in range(len(timeline.call_at)):
        if timeline.call_at[turn] != VACANT:
            set_held(tables, timeline, draft, timeline.call_at[turn], turn, False)
    for call in range(len(tables.calls)):
        for parcel in range(tables.calls[call].first_parcel, tables.calls[call].end_parcel):
            row = genome[parcel]
            read_row(draft, parcel, row)
            draft.operations[parcel].berth = tables.berth_of_arm[row[FIRST_ARM]]
            entry = routes_of(walker.heap, walker.book, draft, parcel)
            take_route(tables, walker.book, draft, parcel, entry, row[ROUTE])
            timeline.standings[call].turn = row[TURN]
        edit(tables, timeline, draft, walker.backup, call)
