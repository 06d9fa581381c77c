"""What a solver decides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain
from math import inf

DISCHARGE, LOAD = "discharge", "load"


@dataclass(frozen=True)
class Operation:
    """One parcel pumped. `tanks` gives each tank's share in m³; `pipes` are (from, to) pairs, as it flows."""

    vessel: str
    arrival_h: float
    cargo: str
    berth: str
    arms: tuple[str, ...]
    tanks: Mapping[str, float] = field(hash=False)
    pipes: tuple[tuple[str, str], ...]
    start_h: float
    end_h: float
    direction: str = DISCHARGE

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


@dataclass(frozen=True)
class Plan:
    """One operation per parcel, with the two objectives. `calls` is empty where the paper's model will do."""

    cost_usd: float
    time_h: float
    operations: tuple[Operation, ...]
    calls: tuple[Stay, ...] = ()
