"""The terminal as a graph to search.

Every way is searched from an arm to a tank, so for loading the pipes are turned round. Runs of pipe with no
branch are merged into segments. A vertex is a *state*: a node together with the instruments passed on the
way to it, so a shortest path to a tank's last state cannot bypass one (rule 5).
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf, pi

import networkx as nx

from pavp.model import Pipe, Terminal
from pavp.model.parameters import REQUIRED_INSTRUMENTS, VALVE_KINDS
from pavp.model.plan import DISCHARGE, LOAD, Pipes

ALL_INSTRUMENTS = 2 ** len(REQUIRED_INSTRUMENTS) - 1  # a bit for each kind

State = tuple[str, int]  # a node, and the instruments passed, as bits
Path = tuple[int, ...]  # segment numbers, from an arm to a tank

_TYPICAL_PUMPING_H = 12.0  # only to rank paths that pass pumps
_TIE_USD_PER_M = 1e-6  # so that of two paths that cost the same, the shorter ranks first
_MM_PER_M = 1000
_SECONDS_PER_HOUR = 3600


@dataclass(frozen=True)
class Segment:
    """Pipes in series, from the `tail` on the arm's side to the `head` on the tank's side.

    `nodes` leaves out the tail and ends with the head. The `inner_` fields add up the nodes between the two.
    The head has fields of its own, because segments that merge there pay for its valve or pump only once.
    """

    tail: str
    head: str
    nodes: tuple[str, ...]
    pipes: tuple[Pipe, ...]
    length_m: float
    inner_valve_usd: float
    head_valve_usd: float
    inner_kw: float
    head_kw: float
    inner_valves: int
    head_valves: int
    inner_stroke_kwh: float  # to move each of its valves once
    head_stroke_kwh: float
    max_m3h: float  # the tightest limit of its pipes and nodes, with the tail and without the head
    instruments: int  # the kinds among its `nodes`, as bits
    effort: float  # its cost, with length to break ties


class Network:
    """The segments that operations in one direction can use.

    Attributes:
        berth_of: The berth of each arm.
        passed_at_arm: The instruments that count as passed from the start: all, if none is required.
        barred: For each cargo, the numbers of the segments that may not carry it.
    """

    def __init__(self, terminal: Terminal, direction: str = DISCHARGE) -> None:
        self.terminal = terminal
        self.direction = direction
        self.arms = sorted(arm for arms in terminal.arms_of.values() for arm in arms)
        self.tanks = sorted(terminal.tank_named)
        self.berth_of = {arm: berth for berth, arms in terminal.arms_of.items() for arm in arms}
        outward = terminal.pipe_between  # by their ends, with the arm's side first
        if direction == LOAD:
            outward = {(target, source): pipe for (source, target), pipe in outward.items()}
        self.segments = [_segment(terminal, outward, run) for run in _runs(terminal, outward)]
        self.passed_at_arm = 0 if terminal.parameters.require_instruments else ALL_INSTRUMENTS
        self._pipes: dict[tuple[int, ...], Pipes] = {}
        self._leaving = defaultdict(list)
        for number, segment in enumerate(self.segments):
            self._leaving[segment.tail].append(number)
        self._graphs: dict[frozenset[int], nx.DiGraph[State]] = {}
        self.barred = {
            cargo: frozenset(
                number
                for number, segment in enumerate(self.segments)
                if not all(pipe.carries(cargo) for pipe in segment.pipes)
            )
            for cargo in {tank.cargo for tank in terminal.tanks}
        }

    def graph_to(self, tank: str) -> "nx.DiGraph[State]":
        """The states that this tank's cargo can reach. Each edge knows its `segment`."""
        barred = self.barred[self.terminal.tank_named[tank].cargo]
        if barred not in self._graphs:
            self._graphs[barred] = self._state_graph(barred)
        return self._graphs[barred]

    def segments_of(self, pipes: Pipes) -> tuple[int, ...]:
        """The numbers of a route's segments, sorted. For a route that keeps rule 4, this undoes `pipes`."""
        return tuple(sorted({self._segment_of_pipe[pipe] for pipe in pipes}))

    @cached_property
    def _segment_of_pipe(self) -> dict[tuple[str, str], int]:
        return {
            pipe: number
            for number, segment in enumerate(self.segments)
            for pipe in self._pipes_in_flow_order(segment)
        }

    def _pipes_in_flow_order(self, segment: Segment) -> Iterator[tuple[str, str]]:
        nodes = [segment.tail, *segment.nodes]
        if self.direction == LOAD:
            nodes.reverse()
        return pairwise(nodes)

    def pipes(self, segments: Collection[int]) -> Pipes:
        """The pipes of a route as (from, to) pairs, in the direction and order of flow."""
        numbers = tuple(sorted(segments))
        if numbers not in self._pipes:
            self._pipes[numbers] = self._order_pipes(numbers)
        return self._pipes[numbers]

    def _order_pipes(self, segments: tuple[int, ...]) -> Pipes:
        """A topological order: a pipe comes after all those that flow into it."""
        after = defaultdict(list)
        inflows_left: dict[str, int] = defaultdict(int)
        for number in segments:
            for source, target in self._pipes_in_flow_order(self.segments[number]):
                after[source].append(target)
                inflows_left[target] += 1
        ready = sorted(set(after) - set(inflows_left), reverse=True)
        ordered = []
        while ready:
            source = ready.pop()
            for target in after[source]:
                ordered.append((source, target))
                inflows_left[target] -= 1
                if inflows_left[target] == 0:
                    ready.append(target)
        return tuple(ordered)

    def _state_graph(self, barred: frozenset[int]) -> "nx.DiGraph[State]":
        """The states that can be reached from the arms without the barred segments."""
        graph: nx.DiGraph[State] = nx.DiGraph()
        frontier = [(arm, self.passed_at_arm) for arm in self.arms]
        graph.add_nodes_from(frontier)
        while frontier:
            state = frontier.pop()
            node, passed = state
            for number in self._leaving[node]:
                if number not in barred:
                    segment = self.segments[number]
                    onward = (segment.head, passed | segment.instruments)
                    if onward not in graph:
                        frontier.append(onward)
                    graph.add_edge(state, onward, segment=number)
        return graph


def _runs(terminal: Terminal, pipes: Collection[tuple[str, str]]) -> Iterator[list[str]]:
    """The nodes of the longest runs of pipe with no branch, at most one run between any two nodes."""
    kind_of = terminal.kind_of
    leaving = defaultdict(list)
    entering = defaultdict(list)
    # Sorted, so that the order of rows in the user's files does not change the plans.
    for source, target in sorted(pipes):
        if kind_of[source] != "tank" and kind_of[target] != "arm":
            leaving[source].append(target)
            entering[target].append(source)
    inner = set()  # the nodes at which nothing begins or branches
    for node, targets in leaving.items():
        neighbours = {*targets, *entering[node]}
        if entering[node] and len(neighbours) <= 2:
            inner.add(node)
    for tail in sorted(set(leaving) - inner):
        runs = [_follow_run(tail, node, leaving, inner) for node in leaving[tail]]
        heads = set()
        for run in sorted(runs, key=len):
            head = run[-1]
            if head == tail or head in inner:  # a loop, or a dead end
                continue
            if head in heads:  # a second run between the same two nodes is cut before its last pipe
                yield run[:-1]
                yield run[-2:]
            else:
                yield run
            heads.add(head)


def _follow_run(tail: str, second: str, leaving: dict[str, list[str]], inner: set[str]) -> list[str]:
    """The nodes from `tail` through `second`, as far as the next branch or a dead end."""
    run = [tail, second]
    while run[-1] in inner:
        onward = [node for node in leaving[run[-1]] if node != run[-2]]
        if not onward:
            break
        run.append(onward[0])
    return run


def _segment(terminal: Terminal, outward: dict[tuple[str, str], Pipe], run: list[str]) -> Segment:
    """What the pipes and nodes of one run add up to."""
    parameters = terminal.parameters
    pipes = [outward[ends] for ends in pairwise(run)]
    kinds = [terminal.kind_of[node] for node in run[1:]]
    inner_kinds = kinds[:-1]
    head_kind = kinds[-1]
    inner_usd = sum(map(parameters.node_usd, inner_kinds), 0.0)
    head_usd = parameters.node_usd(head_kind)
    powers_kw = [
        terminal.node_named[node].power_kw if kind == "pump" else 0.0
        for node, kind in zip(run[1:], kinds, strict=True)
    ]
    length_m = float(sum(pipe.length_m for pipe in pipes))
    radius_m = min(pipe.diameter_mm for pipe in pipes) / (2 * _MM_PER_M)
    area_m2 = pi * radius_m**2
    pipe_m3h = area_m2 * parameters.max_velocity_m_s * _SECONDS_PER_HOUR
    node_m3h = min((terminal.node_named[node].max_m3h for node in run[:-1]), default=inf)
    pipe_usd = (parameters.pipe_usd_per_m + _TIE_USD_PER_M) * length_m
    pump_usd = sum(powers_kw) * _TYPICAL_PUMPING_H * parameters.energy_usd_per_kwh
    return Segment(
        tail=run[0],
        head=run[-1],
        nodes=tuple(run[1:]),
        pipes=tuple(pipes),
        length_m=length_m,
        inner_valve_usd=inner_usd,
        head_valve_usd=head_usd,
        inner_kw=sum(powers_kw[:-1], 0.0),
        head_kw=powers_kw[-1],
        inner_valves=_count_valves(inner_kinds),
        head_valves=_count_valves([head_kind]),
        inner_stroke_kwh=sum(map(parameters.stroke_kwh, inner_kinds), 0.0),
        head_stroke_kwh=parameters.stroke_kwh(head_kind),
        max_m3h=min(node_m3h, pipe_m3h),
        instruments=sum(1 << bit for bit, kind in enumerate(REQUIRED_INSTRUMENTS) if kind in kinds),
        effort=pipe_usd + inner_usd + head_usd + pump_usd,
    )


def _count_valves(kinds: list[str]) -> int:
    return len([kind for kind in kinds if kind in VALVE_KINDS])
