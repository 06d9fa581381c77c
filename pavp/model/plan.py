"""What a solver decides."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from math import inf

from pavp.model.clock import Clock
from pavp.model.display import counted, html

DISCHARGE, LOAD = "discharge", "load"

Pipes = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Operation:
    """One parcel pumped. `tanks` gives each tank's share in m³; `pipes` are (from, to) pairs, as it flows."""

    vessel: str
    arrival_h: float
    cargo: str
    berth: str
    arms: tuple[str, ...]
    tanks: Mapping[str, float] = field(hash=False)
    pipes: Pipes
    start_h: float
    end_h: float
    direction: str = DISCHARGE

    @property
    def is_load(self) -> bool:
        """Whether it flows from the tanks to the vessel."""
        return self.direction == LOAD

    @property
    def nodes(self) -> frozenset[str]:
        """Everything the operation holds but the berth: arms, tanks and the nodes between."""
        return frozenset(chain.from_iterable(self.pipes))


@dataclass(frozen=True)
class Stay:
    """A call at its berth, from the start of mooring to the end of unmooring."""

    vessel: str
    arrival_h: float
    moor_h: float
    sail_h: float = inf
    berth: str = ""


@dataclass(frozen=True, repr=False)
class Plan:
    """One operation per parcel, with the two objectives.

    `calls` has each call's `Stay`. It is empty where the paper's model will do. `case_clock` is the clock on
    which its hours count, if that is known. It lets the plan be re-timed for a case with a later hour 0.
    """

    cost_usd: float
    time_h: float
    operations: tuple[Operation, ...]
    calls: tuple[Stay, ...] = ()
    case_clock: Clock | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        size = counted(len(self.operations), "operation")
        return f"<Plan: {self.cost_usd:,.2f} USD, {self.time_h:,.2f} h, {size}>"

    def _repr_html_(self) -> str:
        shown = ("vessel", "direction", "cargo", "berth", "arms", "tanks", "start_h", "end_h")
        return html(self, [{name: getattr(each, name) for name in shown} for each in self.operations])


def reach(pipes: Iterable[tuple[str, str]], sources: Collection[str]) -> set[str]:
    """The sources, and every node that lies downstream of one."""
    after = defaultdict(list)
    for source, target in pipes:
        after[source].append(target)
    seen, frontier = set(sources), list(sources)
    while frontier:
        fresh = [node for node in after[frontier.pop()] if node not in seen]
        seen.update(fresh)
        frontier += fresh
    return seen


def flow_order(pipes: Pipes) -> tuple[str, ...]:
    """A route's nodes in the direction of flow, each after all that feed it, one branch at a time."""
    feeders = defaultdict(list)
    for source, target in sorted(pipes, reverse=True):
        feeders[target].append(source)
    ordered: dict[str, None] = {}
    stack = sorted(feeders.keys() - {source for source, _ in pipes}, reverse=True)
    while stack:
        if pending := [feeder for feeder in feeders[stack[-1]] if feeder not in ordered]:
            stack += pending
        else:
            ordered[stack.pop()] = None
    return tuple(ordered)
