"""The tables that pavp reads: their columns, the other names those go by, and the values they take."""

from dataclasses import dataclass
from functools import cached_property

from pavp.io import limits
from pavp.io.cells.units import (
    BORE,
    COUNT,
    DENSITY,
    FLOW,
    HOURS,
    LENGTH,
    MASS,
    POWER,
    SHARE,
    USD,
    USD_PER_DAY,
    VOLUME,
    Measure,
)
from pavp.io.mistakes import BadValueError

_TINY, _HUGE = 1e-3, 1e12


@dataclass(frozen=True)
class Range:
    """The numbers that make sense for something, in pavp's unit of its measure."""

    measure: Measure
    lowest: float = 0.0
    highest: float = _HUGE

    def check(self, value: float) -> float:
        if value < self.lowest:
            wanted = "above zero" if value <= 0 else f"at least {self.lowest:g}"
            raise BadValueError(f"must be {wanted}" if self.lowest else "must not be negative")
        if value > self.highest:
            hint = f"; for a percentage write {value:g}%" if self.measure is SHARE and value <= 100 else ""
            raise BadValueError(f"must be at most {self.highest:,.15g}{hint}")
        return value


@dataclass(frozen=True)
class Column:
    """A column holds text, unless it has a `range` of numbers or `is_moment`: hours or a date."""

    name: str
    aliases: str = ""  # separated by commas; each may be followed by a unit
    range: Range | None = None
    is_required: bool = False
    is_moment: bool = False
    may_be_blank: bool = False  # though it is required; with a column `mode` it may also be left out
    is_whole: bool = False  # so large that nobody types three decimals: 50,000 is fifty thousand

    @property
    def measure(self) -> Measure | None:
        return HOURS if self.is_moment else self.range.measure if self.range else None

    @property
    def spellings(self) -> list[str]:
        return [self.name, *filter(None, self.aliases.split(", "))]


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of table. Its first `name_width` columns name a row in messages."""

    name: str
    aliases: str
    most_rows: int
    columns: tuple[Column, ...]
    name_width: int = 1
    may_be_empty: bool = False

    @cached_property
    def column_named(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def spellings(self) -> list[str]:
        return [self.name, *self.aliases.split(", ")]


_LENGTH = Range(LENGTH, highest=1e9)
_FLOW = Range(FLOW, _TINY)
_HOURS = Range(HOURS, 0, limits.MAX_HOURS)
_CARGO = "product, goods, commodity, cargo type"
_MAX_FLOW = "max flow, max rate, max flow rate"
_BERTH = "berth name, berth id, berth no"
_TANK = "tank name, tank id, tank no"

BERTHS = Layout(
    "berths",
    "berth",
    limits.MAX_BERTHS,
    (
        Column("berth", f"{_BERTH}, name", is_required=True),
        Column(
            "max_dwt",
            "maximum dwt, max deadweight",
            Range(MASS, _TINY),
            is_required=True,
            may_be_blank=True,
            is_whole=True,
        ),
        Column("max_draught_m", "max draught, max draft, maximum draught, maximum draft", _LENGTH),
        Column("max_length_m", "max length, max loa, maximum length", _LENGTH),
        Column("max_m3h", _MAX_FLOW, _FLOW, is_whole=True),
        Column("mode", "transport mode"),
        Column("mooring_h", "mooring, mooring time", _HOURS),
        Column("unmooring_h", "unmooring, unmooring time", _HOURS),
        Column("approach_depth_m", "approach depth, channel depth", _LENGTH),
    ),
)
NODES = Layout(
    "nodes",
    "node",
    limits.MAX_NODES,
    (
        Column("node", "node name, node id, name", is_required=True),
        Column("kind", "type, node type", is_required=True),
        Column("berth", _BERTH),
        Column("power_kw", "power", Range(POWER)),
        Column("max_m3h", _MAX_FLOW, _FLOW, is_whole=True),
    ),
)
PIPES = Layout(
    "pipes",
    "pipe",
    limits.MAX_PIPES,
    (
        Column("from", "from node, source", is_required=True),
        Column("to", "to node, target", is_required=True),
        Column("length_m", "length", _LENGTH, is_required=True),
        Column("cargo", f"cargoes, products, {_CARGO}"),
        Column("two_way", "bidirectional, both ways, reversible"),
        Column("diameter_mm", "diameter, bore", Range(BORE, _TINY)),
    ),
    name_width=2,
)
TANKS = Layout(
    "tanks",
    "tank",
    limits.MAX_TANKS,
    (
        Column("tank", f"{_TANK}, name", is_required=True),
        Column("capacity_m3", "capacity", Range(VOLUME, _TINY), is_required=True, is_whole=True),
        Column("cargo", _CARGO, is_required=True),
        Column("level_m3", "level, initial level", Range(VOLUME)),
        Column("owner"),
        Column("drain_m3h", "drain, drain rate", Range(FLOW)),
        Column("settle_h", "settle, settling, settle time, settling time", _HOURS),
        Column("feed_m3h", "feed, feed rate", Range(FLOW)),
    ),
)
OUTAGES = Layout(
    "outages",
    "outage",
    limits.MAX_OUTAGES,
    (
        Column("asset", is_required=True),
        Column("start", "from, start time, start date", is_required=True, is_moment=True),
        Column("end", "to, until, end time, end date", is_moment=True),
        Column("stops"),
        Column("every_h", "every, repeat every, repeats every", Range(HOURS, 0.1, limits.MAX_HOURS)),
    ),
    may_be_empty=True,
)
TIDES = Layout(
    "tides",
    "tide, tide table",
    limits.MAX_TIDES,
    (
        Column("time", "date time", is_required=True, is_moment=True),
        Column("height_m", "height, tide", Range(LENGTH, -1e9, 1e9), is_required=True),
    ),
    may_be_empty=True,
)
CHANGEOVERS = Layout(
    "changeovers",
    "changeover",
    limits.MAX_CHANGEOVERS,
    (
        Column("from_cargo", "from, from product"),
        Column("to_cargo", "to, to product"),
        Column("hours", "time, duration, flushing time", _HOURS),
        Column("cost_usd", "cost", Range(USD), is_whole=True),
    ),
    name_width=2,
    may_be_empty=True,
)
PARAMETERS = Layout(
    "parameters",
    "parameter",
    1000,
    (Column("parameter", "name, key", is_required=True), Column("value", is_required=True)),
    may_be_empty=True,
)
LINEUP = Layout(
    "vessels",
    "vessel, line-up",
    limits.MAX_PARCELS,
    (
        Column("vessel", "ship, vessel name, ship name", is_required=True),
        Column("arrival", "eta, arrival time, arrival date", is_required=True, is_moment=True),
        Column(
            "dwt", "deadweight", Range(MASS, _TINY, 1e7), is_required=True, may_be_blank=True, is_whole=True
        ),
        Column("cargo", _CARGO, is_required=True),
        Column("volume_m3", "volume", Range(VOLUME, _TINY, 1e8), is_whole=True),
        Column("tonnes", "tons, weight", Range(MASS, _TINY, 1e7), is_whole=True),
        Column("density_t_m3", "density", Range(DENSITY, 0.05, 3)),
        Column("pump_m3h", "pump, pump rate, pumping rate", _FLOW, is_required=True, is_whole=True),
        Column("pump_efficiency", "efficiency", Range(SHARE, _TINY, 1)),
        Column("owner", "cargo owner"),
        Column("berth", f"berths, {_BERTH}"),
        Column("tank", f"tanks, {_TANK}"),
        Column("deadline", is_moment=True),
        Column("max_m3h", _MAX_FLOW, _FLOW, is_whole=True),
        Column("draught_m", "draught, draft", _LENGTH),
        Column("length_m", "length, loa", _LENGTH),
        Column("demurrage_usd_per_day", "demurrage, demurrage rate", Range(USD_PER_DAY)),
        Column("direction"),
        Column("mode", "transport mode"),
        Column("parallel", "parcels at once", Range(COUNT, 1, 1000)),
        Column(
            "sailing_draught_m", "sailing draught, sailing draft, departure draught, departure draft", _LENGTH
        ),
        Column("laytime_h", "laytime", _HOURS),
    ),
)
