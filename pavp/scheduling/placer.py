"""The engine's entry: decisions in, a score or a checked plan out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from pavp.checking.rules import check
from pavp.errors import InputError, NoFeasiblePlanError
from pavp.jit import Floats, Records
from pavp.model import Case, Plan
from pavp.model.pricing import priced_plan
from pavp.scheduling import serving
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.filling import berths_left, completions, is_complete
from pavp.scheduling.measures import COST_USD, TIME_H, new_measures
from pavp.scheduling.offers import Offers
from pavp.scheduling.records import DecisionTable
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.turns import Turns
from pavp.scheduling.validation import check_arms_reach_tanks, check_one_for_each_parcel


def schedule(case: Case, decisions: Iterable[Decision]) -> Plan:
    """The plan that these decisions give: each operation as early as the rules and those before it allow.

    The order of the list is the order on each berth, line and tank. A decision that cannot have its turn yet
    is put off: until its vessel's earlier parcels are placed, and no other call is half done at its berth.

    Args:
        case: The terminal and the line-up.
        decisions: One for each parcel. In a replan, the parcels that are kept have none.

    Returns:
        The plan, which has passed `check`.

    Raises:
        InputError: If a parcel has no decision or several, or a decision names an arm, tank or route that
            does not exist or that the parcel may not use.
        NoFeasiblePlanError: If the plan would break a rule. It says what does not fit, and why.
    """
    check_is_case(case, "schedule")
    if not isinstance(decisions, Iterable):
        raise InputError(f"schedule needs a list of decisions, not a {type(decisions).__name__}.")
    return Placer(Backlog(case)).plan(list(decisions))


def check_is_case(case: object, function: str) -> None:
    """Raise InputError unless a public function was given a case."""
    if not isinstance(case, Case):
        raise InputError(f"{function} needs a Case, such as load_case gives, not a {type(case).__name__}.")


def checked(case: Case, plan: Plan) -> Plan:
    """A plan that the engine calls valid, once the checker agrees."""
    if breaches := check(case, plan):
        raise RuntimeError(f"A fault in pavp: the search made a plan that breaks {breaches[0]}")
    return plan


class Score(NamedTuple):
    """What some decisions come to. `violation` is 0 for a valid plan.

    Otherwise it adds up the hours by which rules are broken, and 1 for each missing route and unused tank.
    """

    cost_usd: float
    time_h: float
    violation: float


class _Candidate(NamedTuple):
    """Complete decisions in the order of their turns, and their records."""

    rows: list[int]  # in the `DecisionTable`
    numbers: list[int]
    choices: Records
    picks: Records


class Placer:
    """Places lists of decisions for one case. Make it once, and use it from one thread.

    Every method takes one decision for each parcel that is not kept, in any order, and raises InputError as
    `schedule` does. Complete decisions that it has met before cost little more than the engine's own work.
    """

    def __init__(self, backlog: Backlog) -> None:
        self.backlog = backlog
        self._turns = Turns(backlog)
        self._later_parcels = [number for call in backlog.calls for number in call.operations[1:]]
        self._measures = new_measures(1)  # of the candidate that was scored last
        self._start_engine(tank_slots=0)

    def score(self, decisions: Sequence[Decision]) -> Score:
        """The objectives and the violation, without building a plan."""
        _, measures, violation = self.measure(decisions)
        return Score(measures[COST_USD], measures[TIME_H], violation)

    def measure(self, decisions: Sequence[Decision]) -> tuple[tuple[Decision, ...], list[float], float]:
        """The decisions as `in_turn` gives them, their value in each named objective, and the violation."""
        candidate = self._candidate(decisions)
        scores = (self._scores(candidate) + self.scheduler.kept_scores).tolist()
        violation = sum(scores[serving.LATE_H : serving.IDLE_TANKS + 1])
        in_turn = tuple(map(self._table.decisions.__getitem__, candidate.rows))
        return in_turn, self._measures[0].tolist(), violation

    def schedule(self, decisions: Sequence[Decision]) -> Schedule:
        """All that the engine makes of the decisions, valid or not."""
        return self._schedule(self._candidate(decisions))

    def plan(self, decisions: Sequence[Decision]) -> Plan:
        """The checked plan. Raises NoFeasiblePlanError, with each operation that does not fit."""
        candidate = self._candidate(decisions)
        placed = self._schedule(candidate)
        operations = [placed.operation(number) for number in range(len(self.backlog.rows))]
        for row, number in zip(candidate.rows, candidate.numbers, strict=True):
            decision = self._table.decisions[row]
            check_arms_reach_tanks(self.backlog, decision)
            # Arms and pipes are listed as they were given.
            pipes = decision.route or operations[number].pipes
            operations[number] = replace(operations[number], arms=tuple(decision.arms), pipes=pipes)
        if misfits := [*placed.misfits(), *placed.unused_tanks()]:
            raise NoFeasiblePlanError(*misfits)
        case = self.backlog.case
        return checked(case, priced_plan(case, operations, placed.stays()))

    def in_turn(self, decisions: Sequence[Decision]) -> list[Decision]:
        """The decisions, completed, in the order in which they are placed."""
        rows = self._candidate(decisions).rows
        return [self._table.decisions[row] for row in rows]

    def options(self, before: Sequence[Decision], of_call: Sequence[Decision]) -> list[tuple[Decision, ...]]:
        """Sensible ways to complete one call's decisions, behind some that are complete and in turn."""
        with self.scheduler.trial():
            self._add(before)
            return completions(self.backlog, self._offers, of_call)

    def _start_engine(self, tank_slots: int) -> None:
        self.scheduler = Scheduler(self.backlog, tank_slots=tank_slots)
        self._table = DecisionTable(self.scheduler)
        self._offers = Offers(self.scheduler, is_hurried=True)

    def _candidate(self, decisions: Sequence[Decision]) -> _Candidate:
        rows = self._table.rows(decisions)
        if self._table.most_tanks > self.scheduler.pick_width:
            self._start_engine(self._table.most_tanks)
            rows = self._table.rows(decisions)
        table = self._table
        numbers = [table.numbers[row] for row in rows]
        if not len(set(numbers)) == len(numbers) == len(self.backlog.operations):
            check_one_for_each_parcel(self.backlog, decisions)
        if not table.incomplete.isdisjoint(rows):
            return self._candidate(self._completed([table.decisions[row] for row in rows]))

        berths = [table.berths[row] for row in rows]
        if self._later_parcels:
            self._check_one_berth_a_call(rows, dict(zip(numbers, berths, strict=True)))
        return self._records([rows[place] for place in self._turns.order(numbers, berths)])

    def _check_one_berth_a_call(self, rows: list[int], berth_of: dict[int, int]) -> None:
        for number in self._later_parcels:
            if number - 1 in berth_of and berth_of[number - 1] != berth_of[number]:
                pair = [row for row in rows if self._table.numbers[row] in (number - 1, number)]
                berths_left(self.backlog, [self._table.decisions[row] for row in pair])

    def _records(self, rows: list[int]) -> _Candidate:
        table = self._table
        indices = np.array(rows, np.int64)
        numbers = [table.numbers[row] for row in rows]
        return _Candidate(rows, numbers, table.choices.take(indices), table.picks.take(indices, axis=0))

    def _scores(self, candidate: _Candidate) -> Floats:
        """Score a candidate. A call that meets an outage of its berth is first told to moor after it."""
        operations = self.scheduler.timetable.operations
        _, numbers, choices, picks = candidate
        while True:
            scores = self.scheduler.score(
                numbers, choices[None], picks[None], serving.AS_LISTED, self._measures
            )[0]
            if scores[serving.CLOSED_H] == 0:
                return scores
            rewinds_h = operations["rewind_h"][numbers]
            (places,) = np.nonzero(rewinds_h < inf)
            if len(places) == 0:
                return scores
            first = self.backlog.call_of[numbers[places[0]]].operations[0]
            choices["moor_from_h"][numbers.index(first)] = rewinds_h[places[0]]

    def _schedule(self, candidate: _Candidate) -> Schedule:
        self._scores(candidate)  # for the rewinds
        return self.scheduler.schedule_of(
            candidate.numbers, candidate.choices, candidate.picks, serving.AS_LISTED
        )

    def _add(self, decisions: Sequence[Decision]) -> None:
        candidate = self._records(self._table.rows(decisions))
        self.scheduler.add(candidate.numbers, candidate.choices, candidate.picks, serving.AS_LISTED)

    def _completed(self, decisions: list[Decision]) -> list[Decision]:
        """The decisions with all their arms and tanks. Calls are completed whole, each at its first turn."""
        backlog = self.backlog
        by_number = {backlog.operation_of[decision.parcel]: decision for decision in decisions}
        numbers = sorted(by_number, key=lambda number: not backlog.all_parcels[number].alongside_berth)
        # Berths are not all known yet, so here no call waits for another's.
        own_berths = [-1 - backlog.call_of[number].operations[0] for number in numbers]
        with self.scheduler.trial():
            for place in self._turns.order(numbers, own_berths):
                of_call = [n for n in backlog.call_of[numbers[place]].operations if n in by_number]
                if numbers[place] == of_call[0]:
                    best = self._best_completion([by_number[number] for number in of_call])
                    by_number.update(zip(of_call, best, strict=True))
                    candidate = self._records(self._table.rows(best))
                    self.scheduler.add(of_call, candidate.choices, candidate.picks, serving.ONE_CALL)
        return list(by_number.values())

    def _best_completion(self, of_call: list[Decision]) -> Sequence[Decision]:
        if all(map(is_complete, of_call)):
            return of_call
        options = completions(self.backlog, self._offers, of_call)
        candidates = [self._records(self._table.rows(option)) for option in options]
        choices = np.stack([candidate.choices for candidate in candidates])
        picks = np.stack([candidate.picks for candidate in candidates])
        scores = self.scheduler.score(candidates[0].numbers, choices, picks, serving.ONE_CALL)
        return options[self._offers.best(scores)]
