"""Starting a search from first come, first served, and from any plans that it is given."""

from collections.abc import Sequence

import numpy as np

from pavp.anneal.front import Front
from pavp.anneal.genome import Genome, decode, is_feasible
from pavp.model import Plan
from pavp.scheduling.replay import schedule_of_plan
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler


def add_given_plans(front: Front, scheduler: Scheduler, plans: Sequence[Plan]) -> None:
    """Put valid plans of the case on an empty front. Walkers must be made after this, to know their routes.

    The front's own start joins them, so that a poor plan does not take the place of a better start.
    """
    genomes = [front.nearest]
    for plan in plans:
        schedule = schedule_of_plan(scheduler.backlog, plan)
        if _has_only_offered_berths(schedule):
            genomes.append(Genome.of(schedule))

    # Decoded again, because this scheduler measures the objective of the search.
    schedules = [decode(scheduler, genome) for genome in genomes]
    feasible = [row for row, schedule in enumerate(schedules) if is_feasible(schedule)]
    if feasible:
        points = np.array([schedules[row].objectives() for row in feasible])
        front.merge(points, [genomes[row] for row in feasible])
    else:  # a plan may have more tanks to an operation than a genome holds
        violations = [sum(schedule.violations()) for schedule in schedules]
        front.nearest = genomes[int(np.argmin(violations))]


def _has_only_offered_berths(schedule: Schedule) -> bool:
    """A plan may use a berth from which the heap has found no route. Moves have nothing to draw there."""
    backlog = schedule.backlog
    berths = schedule.choices["berth"]
    return all(backlog.assets[berths[call.operations[-1]]] in call.berths for call in backlog.calls)
