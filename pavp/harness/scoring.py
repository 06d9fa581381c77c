"""Scoring decisions within a run's budget, and keeping the best. `evaluator` is the public face of this."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pavp.errors import InputError, NoFeasiblePlanError
from pavp.harness.archive import Archive
from pavp.harness.goals import Goals
from pavp.harness.meter import Meter
from pavp.harness.request import POPULATION, Request, SearchResult
from pavp.harness.supervising import end_function
from pavp.model import Case
from pavp.model.objectives import tolerances_of
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.decision import Decision
from pavp.scheduling.measures import COST_USD, TIME_H
from pavp.scheduling.placer import Placer


class Score(NamedTuple):
    """What a list of decisions comes to."""

    cost_usd: float
    """The plan's cost, whatever the objectives are."""
    time_h: float
    """Its time in port."""
    objectives: tuple[float, ...]
    """Its value in each objective of the run. Less is better."""
    violation: float
    """0 for a valid plan that keeps the run's constraints. Otherwise, less is nearer to one."""
    decisions: tuple[Decision, ...]
    """The decisions, each with its arms and tanks, in the order in which they were placed."""

    def __repr__(self) -> str:
        return f"<Score: objectives {self.objectives}, violation {self.violation:g}>"


class Scorer:
    """The scores of one run. The request's budget must be one of evaluations or of time."""

    def __init__(self, case: Case, request: Request) -> None:
        self.goals = Goals(case, request.objectives, request.constraints)
        self.placer = Placer(Backlog(case))
        self.meter = Meter(request)
        self.front = _Front(self.goals)
        self.nearest: Score | None = None
        self._on_progress = request.on_progress
        self._is_scoring = False

    def score(self, decisions: Iterable[Decision]) -> Score:
        """Count an evaluation and make it, or else end the function that asks for it."""
        self._is_scoring = True
        if not self.meter.spend(1):
            self._is_scoring = False
            end_function()
        try:
            return self._score(decisions)
        finally:
            self._is_scoring = False
            if self.meter.evaluations % POPULATION == 0:
                self._end_generation()

    def is_over(self) -> bool:
        """Whether the budget is spent, and the last score is made. Another thread may ask."""
        is_spent = self.meter.evaluations_left == 0 or self.meter.progress.must_end
        return is_spent and not self._is_scoring

    def result(self) -> SearchResult:
        """What was found, once the run is over."""
        front = self.front.archive
        progress = self.meter.progress
        progress.record(self.meter.evaluations, front.points)
        self._on_progress(1.0)
        return SearchResult(
            checkpoints=list(progress.checkpoints),
            plan=lambda row: self.placer.plan(front.items[row].decisions),
            settings={"routing": "compiled"},
            misfits=[] if front.items else self._misfits(),
        )

    def _score(self, decisions: Iterable[Decision]) -> Score:
        goals = self.goals
        if isinstance(decisions, Score) or not hasattr(decisions, "__iter__"):
            raise InputError(f"score needs a list of decisions, not a {type(decisions).__name__}.")
        placed, measures, violation = self.placer.measure(list(decisions))
        plan = None
        if goals.needs_plans and violation == 0:
            plan = self.placer.schedule(placed).plan()
        if goals.constraints:
            violation += sum(max(0.0, value) for value in goals.constraint_values(plan))
        objectives = goals.objective_values(measures, plan)
        score = Score(measures[COST_USD], measures[TIME_H], objectives, violation, placed)

        if self.nearest is None or violation < self.nearest.violation:
            self.nearest = score
        if violation == 0:
            self.front.offer(score)
        return score

    def _end_generation(self) -> None:
        meter = self.meter
        if meter.progress.is_due(meter.evaluations // POPULATION):
            meter.progress.record(meter.evaluations, self.front.archive.points)
        self._on_progress(meter.share_spent)

    def _misfits(self) -> list[str]:
        if self.nearest is None:
            return ["anything: the run ended before any decisions were scored."]
        try:
            plan = self.placer.plan(self.nearest.decisions)
        except (NoFeasiblePlanError, InputError) as error:  # the second, if an arm has no way to a tank
            return list(error.args)
        return self.goals.misfits(plan)


class _Front:
    """An archive of scores that is quick to turn one away, as it must with nearly all."""

    def __init__(self, goals: Goals) -> None:
        self.archive: Archive[Score] = Archive(goals.objectives)
        self._tolerances = tolerances_of(goals.objectives)
        self._limits = np.zeros((len(goals.objectives), 0))  # by objective: each point less the tolerance

    def offer(self, score: Score) -> None:
        point = np.array(score.objectives)
        if (self._limits <= point[:, None]).all(axis=0).any():
            return
        self.archive = self.archive.merged([score.objectives], [score])
        self._limits = (np.array(self.archive.points) - self._tolerances).T.copy()
