"""The PAVP as a pymoo problem."""

from collections.abc import Iterable
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import Problem

from pavp.errors import InputError
from pavp.harness.goals import Goals
from pavp.harness.onlooker import tell_run
from pavp.harness.request import check_objective, check_one_aim
from pavp.jit import Records
from pavp.model import Case, Plan
from pavp.model.objectives import COST_AND_TIME, Objective, PlanFunction
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.measures import new_measures
from pavp.scheduling.schedule import Schedule, Violations
from pavp.scheduling.scheduler import Scheduler
from pavp.scheduling.serving import COST_USD, DELAY, LATE_H, WHOLE_QUEUE
from pavp.search.encoding import Encoding, Genes

ROUTINGS = ("dijkstra", "heap", "compiled")
_ENTRY_BITS = 16
_RULE_COUNT = len(Violations._fields)


class PavpProblem(Problem):
    """Minimise cost in USD and time in hours, or other objectives, over the chromosome of `Encoding`.

    The first five constraints are the sums of `Violations`. Threads may share a problem; they take turns to
    evaluate.

    Args:
        case: The terminal and the line-up.
        routing: "dijkstra" (networkx at every evaluation), "heap" (paths found once, and put together in
            plain Python) or "compiled" (the same heap, in machine code).
        objective: With "total", the two objectives are the cost and the demurrage in USD.
        objectives: One to four of cost_usd, time_h, total_usd, waiting_h, makespan_h, valve_strokes and
            energy_kwh, or functions of the case and the plan. By default they are cost_usd and time_h.
        constraints: Further constraints: functions of the case and the plan that give 0 or less where they
            are kept. Functions see only valid plans. For any other chromosome they count as 1e9.

    Raises:
        InputError: If an argument is wrong, or some parcel cannot be served at all.
    """

    def __init__(
        self,
        case: Case,
        routing: str = "compiled",
        *,
        objective: str = "front",
        objectives: Objective | Iterable[Objective] | None = None,
        constraints: PlanFunction | Iterable[PlanFunction] | None = None,
    ) -> None:
        if routing not in ROUTINGS:
            raise InputError(f"There is no routing '{routing}'; choose from {', '.join(ROUTINGS)}.")
        check_objective(case, objective)
        self._goals = Goals(case, objectives, constraints)
        check_one_aim(objective, self._goals.objectives)
        self.case = case
        self.routing = routing
        self.objective = objective
        self.objectives = self._goals.objectives
        self.constraints = self._goals.constraints
        backlog = Backlog(case)
        self._backlog = backlog
        self.encoding = Encoding(backlog)
        upper = np.tile(self.encoding.upper, len(backlog.parcels))
        super().__init__(
            n_var=len(upper),
            n_obj=len(self.objectives),
            n_ieq_constr=_RULE_COUNT + len(self.constraints),
            xl=0,
            xu=upper,
            vtype=int,
        )
        # By gene: an arm's berth and bit, as the engine has them. Tanks keep their order.
        arms = backlog.network.arms
        self._berths = np.array([0, *(backlog.asset_number[backlog.network.berth_of[arm]] for arm in arms)])
        self._arm_bits = np.array([0, *map(backlog.arm_bit.__getitem__, arms)])
        self._start_engine()

    @property
    def searches(self) -> int:
        """The runs of Dijkstra's algorithm behind the routes so far. For the heap, those that built it."""
        return self._scheduler.searches

    def plan(self, chromosome: ArrayLike) -> Plan:
        """The plan that a chromosome stands for. It is valid if the chromosome is feasible."""
        return self.schedule(chromosome).plan()

    def first_come_chromosome(self) -> Genes:
        """The arms and tanks of first come, first served."""
        choices = map(first_come_schedule(self.case).choice, self._backlog.operations)
        return np.array([self.encoding.row(*choice) for choice in choices], np.int32).ravel()

    def misfits(self, chromosome: ArrayLike) -> list[str]:
        """Each parcel that breaks a rule under this chromosome, and how; or else each broken constraint."""
        schedule = self.schedule(chromosome)
        return list(schedule.misfits()) or self._goals.misfits(schedule.plan())

    def schedule(self, chromosome: ArrayLike) -> Schedule:
        """What the engine makes of a chromosome, feasible or not."""
        chromosomes = np.asarray(chromosome).reshape(1, -1)
        choices, picks = self._candidates(chromosomes)
        tell_run(self, chromosomes, only_if_new=True)
        return self._schedule(choices[0], picks[0])

    def _schedule(self, choices: Records, picks: Records) -> Schedule:
        with self._lock:
            return self._scheduler.schedule_of(self._backlog.operations, choices, picks, WHOLE_QUEUE)

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        goals = self._goals
        choices, picks = self._candidates(X)
        tell_run(self, X)
        is_plain = self.objectives == COST_AND_TIME  # then the scores have them, and nothing is measured
        measures = new_measures(0 if is_plain else len(X))
        with self._lock:
            scores = self._scheduler.score(self._backlog.operations, choices, picks, WHOLE_QUEUE, measures)
        scores += self._scheduler.kept_scores
        violations = scores[:, LATE_H : LATE_H + _RULE_COUNT]

        plans: list[Plan | None] = [None] * len(X)
        if goals.needs_plans:
            for row in np.flatnonzero(~violations.any(axis=1)):
                plans[row] = self._schedule(choices[row], picks[row]).plan()

        if is_plain:
            out["F"] = scores[:, [COST_USD, DELAY]]
        elif len(goals.columns) == self.n_obj:
            out["F"] = measures[:, goals.columns]
        else:
            out["F"] = np.array(list(map(goals.objective_values, measures.tolist(), plans)))
        out["G"] = violations
        if self.constraints:
            out["G"] = np.hstack([violations, list(map(goals.constraint_values, plans))])

    def _candidates(self, chromosomes: NDArray[Any]) -> tuple[Records, Records]:
        """Chromosomes as the engine's records."""
        encoding = self.encoding
        genes = np.ascontiguousarray(chromosomes, np.int32).reshape(len(chromosomes), *encoding.shape)
        if not encoding.is_decodable(genes):
            raise ValueError("A chromosome is not valid. Give the algorithm `repair=ChromosomeRepair()`.")
        arms = genes[:, :, : encoding.arm_slots]
        tanks = genes[:, :, encoding.arm_slots :]
        is_tank = tanks > 0
        if (is_tank[:, :, 1:] > is_tank[:, :, :-1]).any():  # padding may stand anywhere
            tanks = np.take_along_axis(tanks, np.argsort(~is_tank, kind="stable"), axis=2)
        choices, picks = self._scheduler.candidates(*genes.shape[:2])
        choices["berth"] = self._berths[arms[:, :, 0]]
        # These sum over each segment. `sum` itself is slow on so short an axis.
        choices["arms"] = np.einsum("ijk->ij", self._arm_bits[arms])
        choices["tank_count"] = np.einsum("ijk->ij", is_tank, dtype=np.int64)
        picks["tank"][:, :, : encoding.tank_slots] = tanks - 1
        return choices, picks

    def _start_engine(self) -> None:
        self._lock = Lock()
        self._scheduler = Scheduler(
            self._backlog, self.objective, routing=self.routing, entry_bits=_ENTRY_BITS
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_lock", "_scheduler")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._start_engine()

    def __deepcopy__(self, memo: dict[int, Any]) -> "PavpProblem":
        return self  # pymoo copies the problem into each generation of a saved history
