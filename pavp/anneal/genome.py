"""A plan as the search stores it, and the way back to a schedule."""

from math import inf
from typing import NamedTuple

import numpy as np

from pavp.jit import Ints, Records
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import AS_LISTED


class Genome(NamedTuple):
    """All that a search decides: a timetable's choices and picks."""

    choices: Records
    picks: Records

    @classmethod
    def of(cls, schedule: Schedule) -> "Genome":
        """The genome that gives this schedule."""
        return cls(schedule.choices.copy(), schedule.picks.ravel().copy())

    def copy(self) -> "Genome":
        """The same genome in arrays of its own."""
        return Genome(self.choices.copy(), self.picks.copy())

    def order(self, operations: Records) -> Ints:
        """The operations that are not kept, in order of rank."""
        order = np.argsort(self.choices["rank_h"], kind="stable")
        return order[~operations["is_kept"][order]]


def decode(scheduler: Scheduler, genome: Genome) -> Schedule:
    """The schedule that the engine makes of a genome."""
    order = genome.order(scheduler.timetable.operations)
    picks = genome.picks.reshape(len(genome.choices), -1)
    return scheduler.schedule_of(order.tolist(), genome.choices[order], picks[order], AS_LISTED)


def is_feasible(schedule: Schedule) -> bool:
    """Whether a schedule keeps every rule, with a share for each of its tanks."""
    return not any(schedule.violations()) and not schedule.operations["idle_tanks"].any()


def decode_promptly(scheduler: Scheduler, genome: Genome) -> Schedule:
    """The schedule of a feasible genome, without any delay that gains nothing and so looks like a mistake."""
    schedule = decode(scheduler, genome)
    is_free = ~schedule.operations["is_kept"]
    for field in ("not_before_h", "moor_from_h"):
        is_delayed = genome.choices[field] > -inf
        for number in np.flatnonzero(is_delayed & is_free):
            trial = genome.copy()
            trial.choices[field][number] = -inf
            sooner = decode(scheduler, trial)
            if is_feasible(sooner) and np.less_equal(sooner.objectives(), schedule.objectives()).all():
                genome = trial
                schedule = sooner
    return schedule
