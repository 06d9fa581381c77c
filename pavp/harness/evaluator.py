"""What a function under `@pavp.algorithm` is given."""

from collections.abc import Iterable, Sequence
from numbers import Integral

from pavp.errors import InputError
from pavp.harness.scoring import Score, Scorer
from pavp.model import Case, Plan
from pavp.model.objectives import names_of
from pavp.routing.service import Access
from pavp.scheduling.backlog import QueuedCall
from pavp.scheduling.decision import Decision
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.replay import decisions_of
from pavp.scheduling.validation import berth_of


class Evaluator:
    """Scores decisions for one run. pavp makes it, and gives it to a function under `pavp.algorithm`.

    A parcel is named by its place in `case.parcels`. Use an evaluator from one thread.

    Attributes:
        case: The terminal and the line-up.
        objectives: The names of the objectives, in the order of `Score.objectives`.
        initial: The decisions of each plan that the run was given to start from. They are scored already.
        max_arms: The most arms that one operation can use.
    """

    def __init__(self, scorer: Scorer, initial: Sequence[Plan]) -> None:
        backlog = scorer.placer.backlog
        rows = [backlog.rows[number] for number in backlog.operations]
        self._scorer = scorer
        self._backlog = backlog
        self._access_of = dict(zip(rows, backlog.access, strict=True))
        self._first_come = _first_come(backlog.case)
        self.case = backlog.case
        self.objectives = names_of(scorer.goals.objectives)
        self.initial = [decisions_of(scorer.placer, plan) for plan in initial]
        self.max_arms = backlog.max_arms

    def first_come(self) -> list[Decision]:
        """A new list of the decisions of first come, first served. Its plan may break a rule.

        They name only arms and tanks, so any of these can be changed by itself.
        """
        return list(self._first_come)

    def score(self, decisions: Iterable[Decision]) -> Score:
        """Place the decisions, as `pavp.schedule` does, and offer their plan to the front.

        This counts as one evaluation. Once the budget is spent, it ends the run and does not return.

        Args:
            decisions: One for each parcel that is not kept.

        Returns:
            The objectives and the violation. Decisions that break a rule together have a score too.

        Raises:
            InputError: If a parcel has no decision or several, or a decision names what its parcel may not
                use. Such a call counts too.
        """
        return self._scorer.score(decisions)

    def plan(self, score: Score) -> Plan:
        """The checked plan behind a score. This is not an evaluation.

        Raises:
            InputError: If it is not given a `Score`.
            NoFeasiblePlanError: If the plan breaks a rule. It says what does not fit, and why.
        """
        if not isinstance(score, Score):
            raise InputError(f"plan needs a Score, such as score() gives, not a {type(score).__name__}.")
        return self._scorer.placer.plan(score.decisions)

    @property
    def front(self) -> list[Score]:
        """The scores with no violation that no other has beaten, in order of the first objective."""
        return list(self._scorer.front.archive.items)

    @property
    def nearest(self) -> Score | None:
        """The first score with the least violation so far, or None before any."""
        return self._scorer.nearest

    @property
    def evaluations(self) -> int:
        """The number of scores so far."""
        return self._scorer.meter.evaluations

    @property
    def share_done(self) -> float:
        """The share of the budget that is used, from 0 to 1: of the evaluations, or of the time."""
        return self._scorer.meter.share_spent

    def berths(self, parcel: int) -> list[str]:
        """The berths that can serve the parcel's call."""
        return list(self._call(parcel).berths)

    def arms(self, parcel: int, berth: str | None = None) -> list[str]:
        """The arms that the parcel may use, at one berth or at any.

        The arms of a call are all of one berth. A parcel with `fixed_arms` has to use all of those.
        """
        accesses = self._accesses(parcel)
        if berth is None:
            return [arm for access in accesses.values() for arm in access]
        if berth not in accesses:
            raise InputError(
                f"Parcel {parcel} cannot use berth {berth!r}; choose from {', '.join(accesses)}."
            )
        return list(accesses[berth])

    def tanks(self, parcel: int, arms: Sequence[str] = ()) -> list[str]:
        """The tanks that the parcel may use and all these arms reach. With no arms, those that any does."""
        if isinstance(arms, str):
            raise InputError(f"arms must be a list, not {arms!r}.")
        reach = {arm: tanks for access in self._accesses(parcel).values() for arm, tanks in access.items()}
        if len(arms) == 0:
            return sorted(frozenset().union(*reach.values()))
        if unusable := [arm for arm in arms if arm not in reach]:
            raise InputError(
                f"Parcel {parcel} cannot use arm {unusable[0]!r}; choose from {', '.join(reach)}."
            )
        return sorted(frozenset.intersection(*(reach[arm] for arm in arms)))

    def berth_of(self, decision: Decision) -> str | None:
        """The berth that a decision names, itself or by its arms; None if it leaves that to pavp."""
        if decision.arms and decision.arms[0] not in self._backlog.network.berth_of:
            raise InputError(f"The terminal has no arm {decision.arms[0]}.")
        return berth_of(self._backlog, decision)

    def call_of(self, parcel: int) -> list[int]:
        """The parcels of this one's call that take a decision, itself among them. They share one berth."""
        call = self._call(parcel)
        return [self._backlog.rows[number] for number in call.operations[-len(call.parcels) :]]

    def _accesses(self, parcel: int) -> dict[str, Access]:
        if not isinstance(parcel, int | Integral) or parcel not in self._access_of:
            raise InputError(
                f"{parcel!r} is not a parcel that takes a decision. Give its place in case.parcels, "
                "such as decision.parcel."
            )
        return self._access_of[parcel]

    def _call(self, parcel: int) -> QueuedCall:
        self._accesses(parcel)  # for its error
        return self._backlog.call_of[self._backlog.operation_of[parcel]]


def _first_come(case: Case) -> list[Decision]:
    schedule = first_come_schedule(case)
    backlog = schedule.backlog
    in_turn = sorted(backlog.operations, key=schedule.choices["rank_h"].__getitem__)
    return [Decision(backlog.rows[number], *schedule.choice(number)) for number in in_turn]
