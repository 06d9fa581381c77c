"""From a genome back to a schedule."""

from math import inf

import numpy as np

from pavp.anneal.archive import Genome
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import AS_LISTED


def decode(scheduler: Scheduler, genome: Genome) -> Schedule:
    """What the engine makes of a genome."""
    order = genome.order(scheduler.timetable.operations)
    picks = genome.picks.reshape(len(genome.choices), -1)
    return scheduler.schedule_of(order.tolist(), genome.choices[order], picks[order], AS_LISTED)


def decode_promptly(scheduler: Scheduler, genome: Genome) -> Schedule:
    """The same for a feasible genome, less each delay that gains nothing: it would look like a mistake."""
    schedule = decode(scheduler, genome)
    is_free = ~schedule.operations["is_kept"]
    for field in ("not_before_h", "moor_from_h"):
        for number in np.flatnonzero((genome.choices[field] > -inf) & is_free):
            trial = genome._replace(choices=genome.choices.copy())
            trial.choices[field][number] = -inf
            sooner = decode(scheduler, trial)
            is_valid = not any(sooner.violations()) and not sooner.operations["idle_tanks"].any()
            if is_valid and np.less_equal(sooner.objectives(), schedule.objectives()).all():
                genome, schedule = trial, sooner
    return schedule
