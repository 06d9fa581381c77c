"""What a solver decides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain


@dataclass(frozen=True)
class Operation:
    """One parcel unloaded. `tanks` gives each tank's share in m³; `pipes` are (from, to) pairs."""

    vessel: str
    arrival_h: float
    cargo: str
    berth: str
    arms: tuple[str, ...]
    tanks: Mapping[str, float] = field(hash=False)
    pipes: tuple[tuple[str, str], ...]
    start_h: float
    end_h: float

    @property
    def nodes(self) -> frozenset[str]:
        """Everything the operation holds but the berth: arms, tanks and the nodes between."""
        return frozenset(chain.from_iterable(self.pipes))


@dataclass(frozen=True)
class Plan:
    """One operation per parcel, with the two objectives."""

    cost_usd: float
    time_h: float
    operations: tuple[Operation, ...]
