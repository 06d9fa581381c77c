"""The engine as Python uses it."""

import ctypes
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pavp.jit import Floats, Records, plain, warm_up
from pavp.model.plan import Pipes
from pavp.routing.dijkstra_router import DijkstraRouter
from pavp.routing.given import GivenRoute
from pavp.routing.heap_router import HeapRouter
from pavp.routing.route_book import new_route_book
from pavp.scheduling import serving
from pavp.scheduling import timetable as why
from pavp.scheduling.backlog import Backlog, Choice
from pavp.scheduling.legs import new_queue
from pavp.scheduling.measures import call_terms, new_measures
from pavp.scheduling.queueing import LEG, QUEUE
from pavp.scheduling.schedule import Schedule
from pavp.scheduling.serving import AS_LISTED, SCORE_COUNT, Batch, serve, survey
from pavp.scheduling.tabulating import new_choices, new_picks, tabulate
from pavp.scheduling.timetable import first_hold, unlink

_ASK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_ROUTER_LOG_SIZE = 4096  # a router in Python may ask what held a route back
_NO_MEASURES = new_measures(0)
_NO_QUEUE = (np.zeros(0, QUEUE), np.zeros(0, LEG))


class Scheduler:
    """One thread's timetable. It holds the kept operations, and others can be tried in it or added."""

    def __init__(
        self,
        backlog: Backlog,
        objective: str = "front",
        *,
        routing: str = "compiled",
        log_size: int = 0,
        entry_bits: int = 12,
        places_kept: bool = True,
        tank_slots: int = 0,
    ) -> None:
        self.backlog = backlog
        self._routers = _python_routers(backlog, routing)
        if self._routers:
            log_size = _ROUTER_LOG_SIZE
        self.timetable = tabulate(backlog, objective, log_size, tank_slots)
        self.book = new_route_book(backlog.heaps, backlog.asset_number, entry_bits)
        self.pick_width = int(self.timetable.rules[0]["pick_width"])
        self._offsets = np.cumsum([0, *(len(heap.network.segments) for heap in backlog.heaps)]).tolist()
        self._unions: Iterator[frozenset[int]] = iter(())
        self._was_sound = True
        self._failure: BaseException | None = None
        me = weakref.proxy(self)  # or else its large arrays would outlive it, until a full collection
        self._ask = _ASK(lambda number, verdict: me._next_union(number, verdict))
        self._segments = np.zeros((len(backlog.all_parcels), self._offsets[-1]), bool)
        self._added: list[int] = []
        self._terms = call_terms(backlog)
        warm_up("the engine", lambda: self.score([], *self.candidates(0, 0), AS_LISTED))
        self.kept_scores = self.add_kept() if places_kept else np.zeros(SCORE_COUNT)

    @property
    def searches(self) -> int:
        """The runs of Dijkstra's algorithm behind the routes so far. For the heap, those that built it."""
        if self._routers:
            return sum(router.searches for router in self._routers)
        return sum(heap.finder.searches for heap in self.backlog.heaps)

    @cached_property
    def queue(self) -> tuple[Records, Records]:
        """The record of the queue in which calls take their turns, and its legs."""
        return new_queue(self.backlog)

    def learn_routes(self) -> None:
        """Enter in the book the routes that the backlog has been given since. This may replace `book`."""
        self.book = self.backlog.given_routes.entered_in(self.book)

    def given_route(self, number: int, arms: Sequence[str], pipes: Pipes) -> int:
        """The `route` by which a choice names these pipes for an operation. They must keep rules 3 to 5."""
        backlog = self.backlog
        direction = backlog.directions.index(backlog.all_parcels[number].direction)
        segments = backlog.heaps[direction].network.segments_of(pipes)
        route = GivenRoute(
            direction=direction,
            berth=backlog.asset_number[backlog.network.berth_of[arms[0]]],
            arms=sum(backlog.arm_bit[arm] for arm in arms),
            segments=tuple(self._offsets[direction] + segment for segment in segments),
        )
        return backlog.given_routes.number_of(route)

    def candidates(self, count: int, operation_count: int) -> tuple[Records, Records]:
        """Blank choices and picks for some candidates."""
        return new_choices(count, operation_count), new_picks(count, operation_count, self.pick_width)

    def encode(self, candidates: Sequence[Sequence[Choice]]) -> tuple[Records, Records]:
        """Choices by name, as the engine's records."""
        asset_number = self.backlog.asset_number
        berth_of = self.backlog.network.berth_of
        named = [choice for candidate in candidates for choice in candidate]
        tank_numbers = [[asset_number[tank] for tank in tanks] for _, tanks in named]
        choices, picks = self.candidates(len(candidates), len(candidates[0]))
        choices["berth"].flat = [asset_number[berth_of[arms[0]]] for arms, _ in named]
        choices["arms"].flat = [sum(self.backlog.arm_bit[arm] for arm in arms) for arms, _ in named]
        choices["tank_count"].flat = [len(tanks) for tanks in tank_numbers]
        picks["tank"].flat = [tanks + [0] * (self.pick_width - len(tanks)) for tanks in tank_numbers]
        return choices, picks

    def score(
        self,
        operations: Sequence[int],
        choices: Records,
        picks: Records,
        manner: int,
        measures: Floats = _NO_MEASURES,
    ) -> Floats:
        """A row of scores for each candidate, in the columns that `serving` names. Changes nothing.

        Candidates for all that is left can also have their rows of `measures.new_measures` filled in.
        """
        return self._serve(operations, choices, picks, manner, self._segments[:0], measures)

    def add(self, operations: Sequence[int], choices: Records, picks: Records, manner: int) -> Floats:
        """Place one candidate for good, and give its scores."""
        segments = np.zeros((len(operations), self._offsets[-1]), bool)
        scores = self._serve(operations, choices[None], picks[None], manner, segments, _NO_MEASURES)
        self._segments[operations] = segments
        self._added += operations
        return scores[0]

    def take_back(self, count: int) -> None:
        """Take the operations that were added last out of the plan again."""
        timetable = self.timetable
        for _ in range(count):
            number = self._added.pop()
            hold_count = timetable.operations[number].hold_count
            plain(unlink)(timetable.holds, plain(first_hold)(timetable, number), hold_count)

    def add_kept(self) -> Floats:
        """Place the kept operations, in order of start."""
        kept = sorted(self.backlog.kept, key=lambda number: self.backlog.kept[number].start_h)
        picks = self.timetable.picks.reshape(-1, self.pick_width)
        return self.add(kept, self.timetable.choices[kept], picks[kept], AS_LISTED)

    def schedule_of(
        self, operations: Sequence[int], choices: Records, picks: Records, manner: int
    ) -> Schedule:
        """The schedule that one candidate for all that is left would give. Changes nothing."""
        with self.trial():
            self.add(operations, choices, picks, manner)
            return self.schedule()

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Whatever is added inside this block is taken out again at its end."""
        holds = self.timetable.holds.copy()
        count = len(self._added)
        try:
            yield
        finally:
            self.timetable.holds[:] = holds
            del self._added[count:]

    def schedule(self) -> Schedule:
        """The operations placed so far, which must be all."""
        timetable = self.timetable
        count = len(self.backlog.all_parcels)
        choices = timetable.choices.copy()
        pending = self._added[len(self.backlog.kept) :]
        choices["rank_h"][pending] = np.arange(len(pending))
        return Schedule(
            self.backlog,
            timetable.operations[:count].copy(),
            choices,
            timetable.picks.reshape(count, -1).copy(),
            timetable.holds[len(timetable.assets) :].reshape(count, -1)[["asset", "share_m3"]].copy(),
            [self._segments[:, first:end].copy() for first, end in pairwise(self._offsets)],
        )

    def frees_berth_h(self, berth: str) -> float:
        """When the last call placed at a berth leaves it."""
        holds = self.timetable.holds
        last = holds[holds[self.backlog.asset_number[berth]]["before"]]["operation"]
        return float(self.timetable.operations[last]["frees_berth_h"])

    def survey(self, hour: float) -> tuple[Floats, NDArray[np.bool_]]:
        """Each tank's level at an hour, and whether an operation or an outage has it then."""
        count = len(self.backlog.network.tanks)
        levels_m3 = np.zeros(count)
        is_held = np.zeros(count, bool)
        survey(self.timetable, float(hour), levels_m3, is_held)
        return levels_m3, is_held

    def _serve(
        self,
        operations: Sequence[int],
        choices: Records,
        picks: Records,
        manner: int,
        segments: NDArray[np.bool_],
        measures: Floats,
    ) -> Floats:
        self.learn_routes()
        numbers = np.array(operations, np.int64)
        columns = numbers[:0]
        queue, legs = _NO_QUEUE
        if manner == serving.WHOLE_QUEUE:
            queue, legs = self.queue
            columns = np.searchsorted(numbers, np.arange(len(self.backlog.all_parcels)))
        scores = np.zeros((len(choices), SCORE_COUNT))
        choices = np.ascontiguousarray(choices)
        picks = np.ascontiguousarray(picks)
        batch = Batch(numbers, columns, queue, legs, choices, picks, scores, segments, self._terms, measures)
        serve(self.timetable, self.book, batch, manner, bool(self._routers), self._ask)
        if failure := self._failure:
            self._failure = None
            raise failure
        return scores

    def _next_union(self, number: int, verdict: int) -> int:
        """The engine calls this for routes. An exception cannot pass through it, so it waits for the end."""
        try:
            direction = self.timetable.operations["direction"][number]
            if verdict == serving.NEW_SEARCH:
                arms, tanks = self.backlog.named(
                    self.timetable.choices[number], self.timetable.picks[number * self.pick_width :]
                )
                self._unions = self._routers[direction].unions(
                    arms, tanks, lambda: self._holding_back(number)
                )
            self._was_sound = verdict == serving.WAS_SOUND
            union = () if self._failure else next(self._unions, ())
            self.book.union[: len(union)] = [self._offsets[direction] + segment for segment in union]
            return len(union)
        except BaseException as failure:
            self._failure = failure
            return 0

    def _holding_back(self, number: int) -> set[str] | None:
        """The nodes that kept the last route from starting sooner, or that close for good before its end."""
        if not self._was_sound:
            return None
        timetable = self.timetable
        ready_h, start_h, closed_h = timetable.operations[["ready_h", "start_h", "closed_h"]][number].tolist()
        pushes = timetable.pushes[: timetable.rules[0]["push_count"]].tolist()
        suspects: list[tuple[int, ...]] = []  # the first of these groups of reasons that held it back counts
        if closed_h:
            suspects = [(why.CLOSED,)]
        elif start_h > ready_h:
            suspects = [(why.LINE, why.FLUSH), (why.OUTAGE,)]
        for reasons in suspects:
            holds = [hold for _, reason, hold, _, to_h in pushes if to_h >= start_h and reason in reasons]
            if holds:
                return {self.backlog.assets[asset] for asset in timetable.holds["asset"][holds]}
        return set()


def _python_routers(backlog: Backlog, routing: str) -> Sequence[DijkstraRouter | HeapRouter]:
    """A router for each direction, or none if the compiled engine finds its own routes."""
    if routing == "dijkstra":
        return [DijkstraRouter(heap.network) for heap in backlog.heaps]
    if routing == "heap":
        return [HeapRouter(heap) for heap in backlog.heaps]
    return []
