"""A call that is still to be planned, with its berths and the modes at each."""

from dataclasses import dataclass
from functools import cached_property
from math import fsum
from typing import NamedTuple

from pavp.bounds.modes import Mode
from pavp.bounds.network import Network
from pavp.model import Berth, Call, Parcel
from pavp.model.pricing import Visit


class Berthing(NamedTuple):
    """A berth that a call may take, with the modes there of each parcel still to pump."""

    berth: Berth
    modes: tuple[tuple[Mode, ...], ...]

    @property
    def least_h(self) -> list[float]:
        """The shortest duration of each parcel."""
        return [min(mode.duration_h for mode in modes) for modes in self.modes]

    def with_only(self, place: int, mode: Mode) -> "Berthing":
        """This berthing with only one mode for the parcel at this place."""
        modes = list(self.modes)
        modes[place] = (mode,)
        return Berthing(self.berth, tuple(modes))


class Movement(NamedTuple):
    """A mooring or an unmooring."""

    berth: Berth
    draught_m: float
    duration_h: float


@dataclass(frozen=True, eq=False)
class OpenCall:
    """A call with parcels still to pump. `begun` is what a replan keeps of it."""

    number: int  # in `Case.calls`
    call: Call
    rows: tuple[int, ...]  # of those parcels, in `Case.parcels`
    parcels: tuple[Parcel, ...]
    berthings: tuple[Berthing, ...]
    begun: Visit | None
    moor_h: float  # the earliest
    ready_h: float  # the earliest start of its next parcel
    latest_start_h: float  # of its next parcel, less the mooring

    @property
    def is_moored(self) -> bool:
        """Whether it is at its berth already. It then holds that berth from `moor_h`."""
        return self.begun is not None or bool(self.call.alongside_berth)

    @cached_property
    def berths(self) -> list[Berth]:
        """The berths that it may take."""
        return [berthing.berth for berthing in self.berthings]

    @cached_property
    def networks(self) -> list[Network]:
        """The network of each parcel."""
        return [modes[0].onward.network for modes in self.berthings[0].modes]

    def mooring_at(self, berth: Berth) -> Movement:
        """Its way in to a berth."""
        return Movement(berth, self.call.draught_m, berth.mooring_h)

    def unmooring_at(self, berth: Berth) -> Movement:
        """Its way out from a berth."""
        return Movement(berth, self.call.sailing_draught_m, berth.unmooring_h)

    def mooring_h(self, berth: Berth) -> float:
        """The mooring still to do."""
        return 0.0 if self.is_moored else berth.mooring_h

    def service_h(self, berth: Berth) -> float:
        """The service that does not depend on any choice but the berth."""
        if self.begun:
            return self.begun.service_h
        return self.mooring_h(berth) + berth.unmooring_h

    def earliest_starts_h(self, berthing: Berthing) -> list[float]:
        """The earliest start of each parcel, if the call had the terminal to itself."""
        hour = max(self.ready_h, self.moor_h + self.mooring_h(berthing.berth))
        starts_h = []
        for parcel, least_h in zip(self.parcels, berthing.least_h, strict=True):
            hour = max(hour, parcel.earliest_start_h)
            starts_h.append(hour)
            if self.call.parallel == 1:
                hour += least_h
        return starts_h

    def earliest_sail_h(self, berthing: Berthing) -> float:
        """The earliest end of its stay, if the call had the terminal to itself."""
        starts_h = self.earliest_starts_h(berthing)
        least_h = berthing.least_h
        ends_h = (start_h + hours for start_h, hours in zip(starts_h, least_h, strict=True))
        return max(starts_h[0] + fsum(least_h) / self.call.parallel, *ends_h) + berthing.berth.unmooring_h
