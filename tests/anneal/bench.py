"""Trying one move by itself. Python cannot call a move, so a walk gets a wheel with nothing else on it."""

from threading import Event

import numpy as np

from pavp import check
from pavp.anneal.archive import inherit, new_archive
from pavp.anneal.cooling import WalkSettings, cool
from pavp.anneal.genome import Genome, decode, is_feasible
from pavp.anneal.moves.catalogue import move_number
from pavp.anneal.options import build_options
from pavp.anneal.walk import new_walker
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.scheduler import Scheduler

ACCEPTS_ALL_USD = 1e12


class Bench:
    """A case and a plan to start from: that of first come, first served, unless `start` is changed."""

    def __init__(self, case):
        first_come = first_come_schedule(case)
        self.case = case
        self.backlog = first_come.backlog
        self.start = Genome.of(first_come)
        self.scheduler = Scheduler(self.backlog)
        self.walker = new_walker(self.backlog, "front", build_options(self.backlog), np.zeros(1, np.int64))
        self.archive = new_archive(10, self.start)

    def give_tanks(self, number, *tanks):
        """Change an operation's tanks in the start."""
        self.start.choices["tank_count"][number] = len(tanks)
        picks = self.start.picks.reshape(len(self.start.choices), -1)
        picks["tank"][number, : len(tanks)] = [self.backlog.asset_number[tank] for tank in tanks]

    def before(self):
        """The start's operations, by vessel."""
        return by_vessel(decode(self.scheduler, self.start).plan())

    def after(self, move, number=0, tries=100, temperature_usd=ACCEPTS_ALL_USD):
        """The valid plans, each by vessel, that one move from an operation makes of the start."""
        plans = []
        for seed in range(tries):
            schedule = self.walk(move, [number], seed, 1, temperature_usd)
            if is_feasible(schedule):
                plan = schedule.plan()
                assert check(self.case, plan) == []
                plans.append(by_vessel(plan))
        before = self.before()
        return [plan for plan in plans if plan != before]

    def walk(self, move, movers, seed, move_count, temperature_usd):
        """What the engine makes, from scratch, of the decisions with which a walk ends."""
        self.walker.wheel[:] = move_number(move)
        settings = WalkSettings(
            seed=seed,
            start=self.start,
            movers=movers,
            usd_per_delay=1000.0,
            usd_per_h=1000.0,
            delay_per_gain_h=2.0,
            least_usd_per_excess_h=1000.0,
            most_usd_per_excess_h=1000.0,
            first_temperature_usd=temperature_usd,
            last_temperature_usd=temperature_usd,
            evaluations=1 + move_count,  # the first places the start
        )
        inherit(self.archive, np.zeros((0, 2)))
        cool(self.walker, self.archive, settings, Event())
        draft = self.walker.draft
        genome = Genome(draft.choices[: len(self.start.choices)], draft.picks[: len(self.start.picks)])
        return decode(self.scheduler, genome)


def by_vessel(plan):
    return {operation.vessel: operation for operation in plan.operations}


def order_of(plan):
    """The vessels' names, joined in order of start."""
    return "".join(sorted(plan, key=lambda vessel: plan[vessel].start_h))


def tanks_of(plan):
    """The tanks of each vessel, in order of name, as in "T1+T2 T3"."""
    return " ".join("+".join(plan[vessel].tanks) for vessel in sorted(plan))
