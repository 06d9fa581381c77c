"""An overbooked line-up: which calls to leave out, as few as can be found, so that the others fit."""

from collections.abc import Collection, Iterable
from math import inf
from time import perf_counter
from typing import NamedTuple

from pavp.errors import NoFeasiblePlanError
from pavp.harness.request import Request
from pavp.model import Call, Case, Plan
from pavp.model.case import call_key
from pavp.model.left_out import LeftOut
from pavp.planning.left_out import only
from pavp.planning.previous import refitted
from pavp.planning.quick import quick_plan
from pavp.planning.remainder import remainder
from pavp.planning.replan import match_calls
from pavp.scheduling.faults import service_faults
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.openings import opening_faults

Calls = frozenset[Call]

# Each set of calls is tried with a share of the evaluations that the whole search had.
_TRIAL_SHARE = 0.02
_LEAST_TRIAL_EVALUATIONS_PER_PARCEL = 1000
_MOST_TRIAL_EVALUATIONS = 100_000
_MOST_EXCHANGE_TRIALS = 40


class Selection(NamedTuple):
    """The case of the calls that fit, a valid plan for it, and the other calls."""

    case: Case
    plan: Plan
    left_out: tuple[LeftOut, ...]


class _Trial(NamedTuple):
    """A plan for some calls, or else what did not fit. `is_certain` if that was clear without a search."""

    plan: Plan | None
    misfits: tuple[str, ...] = ()
    is_certain: bool = False


def evident_faults(case: Case) -> list[str]:
    """Why some calls of a case cannot be served, as far as that is clear without a search."""
    return service_faults(case) or list(opening_faults(case))


def selection(case: Case, request: Request, evaluations: int, previous: Plan | None) -> Selection | None:
    """As many calls as are found to fit; None if none does, or those that have moored do not.

    `request` and `evaluations` are those of the search for all. Between equally large sets, one that has the
    calls of the `previous` plan goes first.
    """
    return _Selector(case, request, evaluations, previous).select()


class _Selector:
    """Drops the calls that are in trouble, takes back each that fits, and then exchanges one for two."""

    def __init__(self, case: Case, request: Request, evaluations: int, previous: Plan | None) -> None:
        self._case = case
        self._seed = request.seed
        self._stop = request.stop
        self._time_limit_s = request.time_limit_s or inf
        self._previous = previous
        least = _LEAST_TRIAL_EVALUATIONS_PER_PARCEL * len(case.parcels)
        self._evaluations = min(max(least, round(_TRIAL_SHARE * evaluations)), _MOST_TRIAL_EVALUATIONS)
        self._all = frozenset(case.calls)
        begun = {call_key(each) for each in case.kept} | {call_key(each) for each in case.kept_stays}
        self._moored = {call for call in case.calls if call.alongside_berth or call_key(call) in begun}
        self._promised: set[Call] = set()
        if previous is not None:
            self._promised = set(match_calls(remainder(case, previous), case).values())
        self._trials: dict[Calls, _Trial] = {}
        self._failures: dict[Call, _Trial] = {}  # the last try to take each call back

    def select(self) -> Selection | None:
        served = self._some_that_fit()
        if served is None:
            return None
        served = self._exchanged(self._filled(served, self._all - served, self._plan_of(served)))
        if not served:
            return None
        plan = self._trials[served].plan
        assert plan is not None
        others = [call for call in self._case.calls if call not in served]
        left_out = [LeftOut(call.vessel, call.arrival_h, self._reason(call)) for call in others]
        return Selection(only(self._case, served), plan, tuple(left_out))

    def _some_that_fit(self) -> Calls | None:
        served = self._all
        while served:
            trial = self._trial(served, self._previous)
            if trial.plan is not None:
                break
            blamed = {call for call in served if self._misfit_of(call, trial.misfits)}
            dropped = blamed - self._moored or self._likely_in_the_way(served, blamed)
            if not dropped:
                return None
            served -= dropped
        return served

    def _likely_in_the_way(self, served: Calls, blamed: Collection[Call]) -> set[Call]:
        """For calls that cannot be left out: the earlier half of their rivals for cargo, or of all."""
        free = [call for call in self._case.calls if call in served and call not in self._moored]
        rivals = [call for call in free if any(self._want_the_same(call, other) for other in blamed)]
        suspects = rivals or free
        return set(suspects[: (len(suspects) + 1) // 2])

    def _filled(self, served: Calls, candidates: Iterable[Call], near: Plan | None) -> Calls:
        """With each of the candidates that fits: those of the previous plan first, and then the smallest."""
        queue = sorted(candidates, key=self._claim)
        while queue and not self._stop.is_set():
            call = queue.pop(0)
            trial = self._trial(served | {call}, near)
            if trial.plan is None:
                self._failures[call] = trial
                continue
            served |= {call}
            near = trial.plan
            # It may bring the cargo, or make the room, for a call that did not fit before.
            helped = [
                other for other in self._all - served if other not in queue and self._helps(call, other)
            ]
            queue += sorted(helped, key=self._claim)
        return served

    def _exchanged(self, served: Calls) -> Calls:
        """Leave out another call wherever that lets more calls in, or one of the previous plan."""
        last_trial = len(self._trials) + _MOST_EXCHANGE_TRIALS
        last_second = perf_counter() + self._time_limit_s
        tried: set[Call] = set()
        while len(self._trials) < last_trial and perf_counter() < last_second and not self._stop.is_set():
            held_up = self._held_up(served)
            call = next((each for each in held_up if each not in tried), None)
            if call is None:
                break
            tried.add(call)
            failures = dict(self._failures)
            others = self._filled(served - {call}, held_up[call], self._plan_of(served))
            if self._merit(others) > self._merit(served):
                served = self._filled(others, {call} - others, self._plan_of(others))
            else:
                self._failures = failures
        return served

    def _held_up(self, served: Calls) -> dict[Call, list[Call]]:
        """For each served call that may be worth giving up, best first, the calls that it may keep out."""
        plan = self._plan_of(served)
        if plan is None:
            return {}
        end_h = {call_key(operation): operation.end_h for operation in plan.operations}
        waiting = [call for call in self._all - served if not self._is_hopeless(call)]
        held_up = {}
        ranks = {}
        for call in served - self._moored:
            meets = [
                other
                for other in waiting
                if call.arrival_h <= self._last_hour(other) and other.arrival_h < end_h[call_key(call)]
            ]
            rivals = [other for other in waiting if self._want_the_same(call, other)]
            others = list({*meets, *rivals})
            if self._merit(frozenset(others)) > self._merit(frozenset([call])):
                held_up[call] = others
                ranks[call] = (-len(meets) - len(rivals), -self._volume_m3(call), call.arrival_h, call.vessel)
        return {call: held_up[call] for call in sorted(held_up, key=ranks.__getitem__)}

    def _trial(self, calls: Calls, near: Plan | None) -> _Trial:
        """Try these calls alone, starting from a plan for nearly the same ones."""
        if calls not in self._trials:
            self._trials[calls] = self._search(only(self._case, calls), near)
        return self._trials[calls]

    def _search(self, case: Case, near: Plan | None) -> _Trial:
        if faults := evident_faults(case):
            return _Trial(None, tuple(faults), is_certain=True)
        first_come = first_come_schedule(case)
        if not any(first_come.violations()):
            return _Trial(first_come.plan())
        if near is not None and (plan := refitted(case, near).plan):
            return _Trial(plan)
        try:
            return _Trial(quick_plan(case, self._evaluations, seed=self._seed))
        except NoFeasiblePlanError as error:
            return _Trial(None, error.misfits)

    def _reason(self, call: Call) -> str:
        trial = self._failures.get(call)
        if trial is None or not trial.misfits:
            return "The search was stopped before it had found a place for it."
        own = self._misfit_of(call, trial.misfits)
        if not own:
            return f"With it, another call does not fit: {trial.misfits[0]}"
        if trial.is_certain:
            return own[0].upper() + own[1:]
        return f"In the nearest plan that has it, it {own}"

    def _misfit_of(self, call: Call, misfits: Iterable[str]) -> str:
        """What the first message about one of the call's parcels says of it; empty if there is none."""
        for misfit in misfits:
            for row in call.parcels:
                label = self._case.parcels[row].label
                if misfit.startswith(label):
                    return misfit.removeprefix(f"{label}: ")
        return ""

    def _is_hopeless(self, call: Call) -> bool:
        """Whether it cannot be served even with none of its rivals there."""
        if call not in self._failures or not self._failures[call].is_certain:
            return False
        others = [each for each in self._all - self._moored if not self._want_the_same(call, each)]
        faults = evident_faults(only(self._case, {call, *others, *self._moored}))
        return bool(self._misfit_of(call, faults))

    def _plan_of(self, calls: Calls) -> Plan | None:
        return self._trials[calls].plan if calls in self._trials else None

    def _merit(self, calls: Calls) -> tuple[int, int]:
        return len(calls), len(self._promised & calls)

    def _claim(self, call: Call) -> tuple[bool, float, float, str]:
        return call not in self._promised, self._volume_m3(call), call.arrival_h, call.vessel

    def _volume_m3(self, call: Call) -> float:
        return sum(self._case.parcels[row].volume_m3 for row in call.parcels)

    def _last_hour(self, call: Call) -> float:
        """The hour after which another call can no longer be in this one's way."""
        deadline_h = max(self._case.parcels[row].deadline_h for row in call.parcels)
        return min(deadline_h, call.arrival_h + self._case.terminal.parameters.max_wait_h)

    def _helps(self, call: Call, other: Call) -> bool:
        """Whether one discharges a cargo that the other loads."""
        parcels = self._case.parcels
        opposites = {(parcels[row].cargo, not parcels[row].is_load) for row in call.parcels}
        return any((parcels[row].cargo, parcels[row].is_load) in opposites for row in other.parcels)

    def _want_the_same(self, call: Call, other: Call) -> bool:
        """Whether both load one cargo, or both need room for it."""
        parcels = self._case.parcels
        wants = {(parcels[row].cargo, parcels[row].direction) for row in call.parcels}
        return any((parcels[row].cargo, parcels[row].direction) in wants for row in other.parcels)
