"""A line-up, and the case it makes with a terminal."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from math import inf
from operator import attrgetter

from pavp.model.plan import Operation
from pavp.model.terminal import Berth, Tank, Terminal


@dataclass(frozen=True)
class Parcel:
    """One cargo on one vessel: a row of the line-up. Empty `berths` or `tanks` allow any."""

    vessel: str
    arrival_h: float
    dwt: float
    cargo: str
    volume_m3: float
    pump_m3h: float
    pump_efficiency: float = 1.0
    owner: str = ""
    berths: tuple[str, ...] = ()
    tanks: tuple[str, ...] = ()
    deadline_h: float = inf
    max_m3h: float = inf
    draught_m: float = 0.0
    length_m: float = 0.0
    demurrage_usd_per_day: float | None = None
    source: str = field(default="", compare=False)  # where it was read, as "vessels.csv, row 7"

    @property
    def label(self) -> str:
        """How a message names this parcel."""
        return f"{self.source} ({self.vessel})" if self.source else f"{self.vessel} ({self.cargo})"

    def may_use_berth(self, berth: Berth) -> bool:
        """Rule 1."""
        return (
            self.dwt <= berth.max_dwt
            and self.draught_m <= berth.max_draught_m
            and self.length_m <= berth.max_length_m
            and (not self.berths or berth.name in self.berths)
        )

    def may_use_tank(self, tank: Tank) -> bool:
        """Rule 3, for tanks."""
        return (
            tank.cargo == self.cargo
            and tank.owner == self.owner
            and (not self.tanks or tank.name in self.tanks)
        )


@dataclass(frozen=True)
class Call:
    """The parcels with one vessel and arrival, as positions in `Case.parcels`, in unloading order."""

    vessel: str
    arrival_h: float
    parcels: tuple[int, ...]


@dataclass(frozen=True)
class Case:
    """A terminal and a line-up. `hour_zero` is the date of hour 0, if the line-up has dates.

    When replanning, every plan holds the `kept` operations, and starts the others at `now_h` or later.
    """

    terminal: Terminal
    parcels: tuple[Parcel, ...]
    hour_zero: datetime | None = None
    name: str = field(default="", compare=False)
    kept: tuple[Operation, ...] = ()
    now_h: float = -inf

    @cached_property
    def calls(self) -> tuple[Call, ...]:
        """The calls in order of arrival; those that arrive together go by name."""
        rows = defaultdict(list)
        for row, parcel in enumerate(self.parcels):
            rows[parcel.arrival_h, parcel.vessel].append(row)
        return tuple(Call(vessel, hour, tuple(rows[hour, vessel])) for hour, vessel in sorted(rows))

    def match(self, operations: Iterable[Operation]) -> tuple[dict[int, Operation], list[Operation]]:
        """Each operation by the position of the parcel it unloads, and those that unload none.

        Parcels of one call and cargo go to their operations in order of start.
        """
        matched, strays = {}, []
        for operation in sorted(operations, key=attrgetter("start_h")):
            for row in self._rows_of.get(_cargo_of_call(operation), ()):
                if row not in matched:
                    matched[row] = operation
                    break
            else:
                strays.append(operation)
        return matched, strays

    @cached_property
    def _rows_of(self) -> dict[tuple[str, float, str], list[int]]:
        rows = defaultdict(list)
        for row, parcel in enumerate(self.parcels):
            rows[_cargo_of_call(parcel)].append(row)
        return dict(rows)


def _cargo_of_call(item: Parcel | Operation) -> tuple[str, float, str]:
    return item.vessel, round(item.arrival_h, 4), item.cargo
