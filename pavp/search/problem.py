"""The PAVP as a pymoo problem."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import Problem

from pavp.errors import InputError
from pavp.jit import warm_up
from pavp.model import Case, Plan
from pavp.routing.dijkstra_router import DijkstraRouter
from pavp.routing.heap_arrays import new_route_book
from pavp.routing.heap_router import HeapRouter
from pavp.scheduling.backlog import Backlog
from pavp.scheduling.compiled_decoder import decode_population
from pavp.scheduling.decoder import Router, decode
from pavp.scheduling.first_come import first_come_schedule
from pavp.scheduling.schedule import Schedule, Violations
from pavp.scheduling.tables import new_draft, new_state, tabulate
from pavp.search.encoding import Encoding, Genes

ROUTINGS = ("dijkstra", "heap", "compiled")


class PavpProblem(Problem):
    """Minimise cost in USD and time in hours over the chromosome of `Encoding`.

    `routing` is "dijkstra" (networkx at every evaluation), "heap" (paths found once, read in plain Python)
    or "compiled" (the same heap, read by numba). The constraints are the five sums of `Violations`.
    """

    def __init__(self, case: Case, routing: str = "compiled", *, objective: str = "front") -> None:
        if routing not in ROUTINGS:
            raise InputError(f"There is no routing '{routing}'; choose from {', '.join(ROUTINGS)}.")
        self.case, self.routing = case, routing
        self._backlog = backlog = Backlog(case)
        self.encoding = Encoding(backlog)
        self._router: Router = (
            DijkstraRouter(backlog.network) if routing == "dijkstra" else HeapRouter(backlog.heap)
        )
        upper = np.tile(self.encoding.upper, len(backlog.parcels))
        super().__init__(
            n_var=len(upper), n_obj=2, n_ieq_constr=len(Violations._fields), xl=0, xu=upper, vtype=int
        )
        if routing == "compiled":
            tables, heap = tabulate(backlog)
            self._arrays = tables, heap, new_route_book(heap), new_state(tables), new_draft(backlog, tables)
            warm_up("the decoder", lambda: self._scores(np.zeros((0, *self.encoding.shape), np.int32)))

    def plan(self, chromosome: ArrayLike) -> Plan:
        """The plan that a chromosome stands for. It is valid if the chromosome is feasible."""
        return self.schedule(chromosome).plan()

    def first_come_chromosome(self) -> Genes:
        """The arms and tanks of first come, first served."""
        placements = first_come_schedule(self.case).placements
        rows = [self.encoding.row(each.arms, tuple(each.shares_m3)) for each in placements]
        return np.array(rows, np.int32).ravel()

    def misfits(self, chromosome: ArrayLike) -> list[str]:
        """Each parcel that breaks a rule under this chromosome, and how."""
        return list(self.schedule(chromosome).misfits())

    def schedule(self, chromosome: ArrayLike) -> Schedule:
        return decode(self._backlog, self._router, self.encoding.choices(np.asarray(chromosome, np.int32)))

    def _evaluate(self, X: NDArray[Any], out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genes = np.ascontiguousarray(X, np.int32).reshape(len(X), *self.encoding.shape)
        if not self.encoding.is_decodable(genes):
            raise ValueError("A chromosome is not valid. Give the algorithm `repair=ChromosomeRepair()`.")
        scores = self._scores(genes)
        out["F"], out["G"] = scores[:, :2], scores[:, 2:]

    def _scores(self, genes: Genes) -> NDArray[np.float64]:
        if self.routing != "compiled":
            schedules = map(self.schedule, genes)
            return np.array([(*schedule.objectives(), *schedule.violations()) for schedule in schedules])
        scores = np.zeros((len(genes), self.n_obj + self.n_ieq_constr))
        decode_population(*self._arrays, genes, scores)
        return scores

    def __deepcopy__(self, memo: dict[int, Any]) -> "PavpProblem":
        return self  # pymoo copies the problem into each generation of a saved history
