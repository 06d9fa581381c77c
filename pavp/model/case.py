"""A line-up, and the case it makes with a terminal."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from math import inf
from operator import attrgetter
from typing import Annotated

from pavp.model.clock import Clock
from pavp.model.contradictions import call_contradictions, pin_contradictions
from pavp.model.display import counted, html
from pavp.model.plan import DISCHARGE, LOAD, Operation, Stay
from pavp.model.terminal import Berth, Tank, Terminal
from pavp.model.values import (
    Amount,
    Checked,
    Count,
    Finite,
    LastHour,
    Name,
    Names,
    Positive,
    PositiveLimit,
    Switch,
    Text,
    amount,
    each,
    finite,
    instance,
    number,
    one_of,
    optional,
)


@dataclass(frozen=True)
class Parcel(Checked):
    """One cargo on one vessel: a row of the line-up. Empty `berths` or `tanks` allow any.

    `dwt` is 0 for a vessel that is no ship. `pump_m3h` is the flow through one arm.

    `alongside_berth` is where its call lies at hour 0. If it is `under_way`, it is being pumped at hour 0,
    and `volume_m3` is what is left. `fixed_start_h`, `not_before_h` and `fixed_arms` pin its operation.
    `preparation_h` takes the place of the terminal's parameter.
    """

    vessel: Name
    arrival_h: Finite
    dwt: Amount
    cargo: Name
    volume_m3: Positive
    pump_m3h: Positive
    pump_efficiency: Annotated[float, number("above 0 and at most 1", lambda share: 0 < share <= 1)] = 1.0
    owner: Text = ""
    berths: Names = ()
    tanks: Names = ()
    deadline_h: LastHour = inf
    max_m3h: PositiveLimit = inf
    draught_m: Amount = 0.0
    length_m: Amount = 0.0
    demurrage_usd_per_day: Annotated[float | None, optional(amount)] = None
    source: str = field(default="", compare=False)  # where it was read, as "vessels.csv, row 7"
    direction: Annotated[str, one_of(DISCHARGE, LOAD)] = DISCHARGE
    mode: Name = "ship"
    parallel: Count = 1
    sailing_draught_m: Amount = 0.0  # 0: as on arrival
    laytime_h: Amount = 0.0
    alongside_berth: Text = ""
    under_way: Switch = False
    fixed_start_h: Annotated[float | None, optional(finite)] = None
    not_before_h: Annotated[float, number("a number of hours", lambda hour: hour < inf)] = -inf
    fixed_arms: Names = ()
    preparation_h: Annotated[float | None, optional(amount)] = None

    def _subject(self) -> str:
        return self.label

    def _faults(self) -> Iterator[str]:
        if self.mode == "ship" and not self.dwt:
            yield "a ship needs a dwt above zero"
        yield from pin_contradictions(self)

    @property
    def pinned_start_h(self) -> float | None:
        """The hour at which its operation must start: 0 if it is under way, or its fixed start, or None."""
        return 0.0 if self.under_way else self.fixed_start_h

    @property
    def earliest_start_h(self) -> float:
        """The hour before which its pins do not let it start; -inf if it has none."""
        if self.pinned_start_h is None:
            return self.not_before_h
        return max(self.pinned_start_h, self.not_before_h)

    @property
    def latest_start_h(self) -> float:
        """Its pinned start; inf if it has none."""
        return inf if self.pinned_start_h is None else self.pinned_start_h

    @property
    def is_load(self) -> bool:
        """Whether it flows from the tanks to the vessel."""
        return self.direction == LOAD

    @property
    def label(self) -> str:
        """How a message names this parcel."""
        return f"{self.source} ({self.vessel})" if self.source else f"{self.vessel} ({self.cargo})"

    def may_use_berth(self, berth: Berth) -> bool:
        """Rule 1, or rule 20 for a call that is alongside."""
        if self.alongside_berth:
            return berth.name == self.alongside_berth
        return (
            self.dwt <= berth.max_dwt
            and self.mode == berth.mode
            and max(self.draught_m, self.sailing_draught_m) <= berth.max_draught_m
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
    """The parcels with one vessel and arrival, as positions in `Case.parcels`, in the order listed.

    Where its rows differ in one of the other fields, the largest counts.
    """

    vessel: str
    arrival_h: float
    parcels: tuple[int, ...]
    draught_m: float = 0.0
    sailing_draught_m: float = 0.0
    parallel: int = 1
    demurrage_usd_per_day: float | None = None
    laytime_h: float = 0.0
    alongside_berth: str = ""

    def rate_usd_per_day(self, default_usd_per_day: float | None = None) -> float:
        """Its demurrage rate: its own, or else the default. With neither, its time costs nothing."""
        if self.demurrage_usd_per_day is not None:
            return self.demurrage_usd_per_day
        return default_usd_per_day or 0.0


@dataclass(frozen=True, repr=False)
class Case(Checked):
    """A terminal and a line-up. `hour_zero` is the date of hour 0, if the line-up has dates.

    When replanning, every plan holds the `kept` operations, and starts the others at `now_h` or later.
    `kept_stays` are the calls that began to moor before `now_h`; `sail_h` is infinite until one has begun
    to leave.

    `clock_offset_h` is how long after hour 0 of the first case this one's lies, if it was advanced from it.
    An `alongside_berth` that one parcel of a call gives is copied to its other parcels.
    """

    terminal: Annotated[Terminal, instance(Terminal)]
    parcels: Annotated[tuple[Parcel, ...], each(Parcel)]
    hour_zero: Annotated[datetime | None, optional(instance(datetime))] = None
    name: Text = field(default="", compare=False)
    kept: Annotated[tuple[Operation, ...], each(Operation)] = ()
    now_h: Annotated[float, number("a number of hours", lambda hour: hour < inf)] = -inf
    kept_stays: Annotated[tuple[Stay, ...], each(Stay)] = ()
    clock_offset_h: Finite = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        berth_of = {call_key(each): each.alongside_berth for each in self.parcels if each.alongside_berth}
        if berth_of:
            parcels = [
                replace(each, alongside_berth=berth_of.get(call_key(each), "")) for each in self.parcels
            ]
            object.__setattr__(self, "parcels", tuple(parcels))

    def __repr__(self) -> str:
        lineup = f"{counted(len(self.parcels), 'parcel')} in {counted(len(self.calls), 'call')}"
        plant = f"{counted(len(self.terminal.berths), 'berth')}, {counted(len(self.terminal.tanks), 'tank')}"
        replan = f"; replanned from hour {self.now_h:g}" if self.now_h > -inf else ""
        return f"<{self._subject()}: {lineup}; {plant}{replan}>"

    def _repr_html_(self) -> str:
        shown = ("vessel", "arrival_h", "direction", "cargo", "volume_m3")
        return html(self, [{name: getattr(parcel, name) for name in shown} for parcel in self.parcels])

    def _faults(self) -> Iterator[str]:
        if not self.parcels:
            yield "its line-up is empty"
        mode_of: dict[tuple[str, float], str] = {}
        for parcel in self.parcels:
            for name in (name for name in parcel.berths if name not in self.terminal.berth_named):
                yield f"{parcel.label} lists berth {name}, which the terminal does not have"
            for name in (name for name in parcel.tanks if name not in self.terminal.tank_named):
                yield f"{parcel.label} lists tank {name}, which the terminal does not have"
            if parcel.mode != (mode := mode_of.setdefault(call_key(parcel), parcel.mode)):
                yield f"{parcel.label} has mode {parcel.mode}, but another parcel of its call has {mode}"
        if any(each.alongside_berth or each.under_way or _is_pinned(each) for each in self.parcels):
            yield from call_contradictions(self)

    @property
    def clock(self) -> Clock:
        """Where hour 0 lies. `case.clock.hours_since(earlier.clock)` is the shift between two cases."""
        return Clock(self.hour_zero, self.clock_offset_h)

    @cached_property
    def calls(self) -> tuple[Call, ...]:
        """The calls in order of arrival; those that arrive together go by name."""
        rows = defaultdict(list)
        for row, parcel in enumerate(self.parcels):
            rows[parcel.arrival_h, parcel.vessel].append(row)
        return tuple(self._call(tuple(rows[key])) for key in sorted(rows))

    def _call(self, rows: tuple[int, ...]) -> Call:
        parcels = [self.parcels[row] for row in rows]
        draught_m = max(parcel.draught_m for parcel in parcels)
        rates = [each.demurrage_usd_per_day for each in parcels if each.demurrage_usd_per_day is not None]
        return Call(
            parcels[0].vessel,
            parcels[0].arrival_h,
            rows,
            draught_m,
            max(parcel.sailing_draught_m for parcel in parcels) or draught_m,
            max(parcel.parallel for parcel in parcels),
            max(rates, default=None),
            max(parcel.laytime_h for parcel in parcels),
            max(parcel.alongside_berth for parcel in parcels),
        )

    @cached_property
    def features(self) -> tuple[str, ...]:
        """What the case uses beyond the paper's model. With none, its plans are stored in format 1."""
        terminal, parcels = self.terminal, self.parcels
        uses = {
            "loading": any(parcel.is_load for parcel in parcels),
            "feeds": any(tank.feed_m3h for tank in terminal.tanks),
            "modes": any(each.mode != "ship" for each in (*terminal.berths, *parcels))  # type: ignore[attr-defined]
            or any(berth.max_dwt == inf for berth in terminal.berths),
            "pumps": any(node.kind == "pump" for node in terminal.nodes),
            "flow limits": terminal.limits_flow,
            "two-way pipes": any(pipe.two_way for pipe in terminal.pipes),
            "mooring": any(berth.mooring_h or berth.unmooring_h for berth in terminal.berths),
            "tides": bool(terminal.tides)
            or any(berth.approach_depth_m < inf for berth in terminal.berths)
            or any(parcel.sailing_draught_m for parcel in parcels),
            "closures": any(each.stops != "all" or each.every_h < inf for each in terminal.outages),
            "parallel": any(parcel.parallel > 1 for parcel in parcels),
            "changeovers": bool(terminal.changeovers),
            "laytime": any(parcel.laytime_h for parcel in parcels),
        }
        return tuple(feature for feature, is_used in uses.items() if is_used) + self.state_features

    @cached_property
    def state_features(self) -> tuple[str, ...]:
        """Those of the `features` that give today's state or pin a parcel (rules 20 to 23)."""
        uses = {
            "calls alongside": any(parcel.alongside_berth for parcel in self.parcels),
            "parcels under way": any(parcel.under_way for parcel in self.parcels),
            "pins": any(_is_pinned(parcel) for parcel in self.parcels),
            "own preparation times": any(parcel.preparation_h is not None for parcel in self.parcels),
            "settling tanks": any(tank.settling_until_h for tank in self.terminal.tanks),
            "last cargoes": any(node.last_cargo for node in self.terminal.nodes),
        }
        return tuple(feature for feature, is_used in uses.items() if is_used)

    def match(self, operations: Iterable[Operation]) -> tuple[dict[int, Operation], list[Operation]]:
        """Each operation by the position of the parcel it pumps, and those that pump none.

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
    def _rows_of(self) -> dict[tuple[str, float, str, str], list[int]]:
        rows = defaultdict(list)
        for row, parcel in enumerate(self.parcels):
            rows[_cargo_of_call(parcel)].append(row)
        return dict(rows)


def call_key(item: Parcel | Call | Operation | Stay) -> tuple[str, float]:
    """What the parcels, operations and stay of one call have in common, also after a trip through a file."""
    return item.vessel, round(item.arrival_h, 4)


def _is_pinned(parcel: Parcel) -> bool:
    return parcel.fixed_start_h is not None or parcel.not_before_h > -inf or bool(parcel.fixed_arms)


def _cargo_of_call(item: Parcel | Operation) -> tuple[str, float, str, str]:
    return item.vessel, round(item.arrival_h, 4), item.cargo, item.direction
