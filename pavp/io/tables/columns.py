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


class OutOfScaleError(BadValueError):
    """A number that cannot be true in the unit that it was read in."""

    def __init__(self, problem: str, value: float) -> None:
        super().__init__(problem)
        self.value = value


@dataclass(frozen=True)
class Range:
    """The numbers that make sense for something, in pavp's unit of its measure."""

    measure: Measure
    lowest: float = 0.0
    highest: float = _HUGE
    beyond: str = ""  # why nothing is above `highest`, where that is a fact of the world

    def check(self, value: float) -> float:
        """The value, if it is in the range."""
        if self.beyond and abs(value) > self.highest:
            raise OutOfScaleError(f"is {value:,.10g} {self.measure.unit}, and {self.beyond}", value)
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
    usual: tuple[float, float] | None = None  # for ships and their terminals; beyond it a unit is suspected
    goes_by_unit: bool = False  # a heading that is only a unit, such as `minutes`, means this column

    @property
    def typical(self) -> float:
        """A likely value. The usual ones reach much further below it than above."""
        low, high = self.usual or (0, 0)
        return float(low**0.3 * high**0.7) or high / 10

    @property
    def measure(self) -> Measure | None:
        """What its numbers measure; None for text."""
        return HOURS if self.is_moment else self.range.measure if self.range else None

    @property
    def spellings(self) -> list[str]:
        """Its name, then the others that it goes by."""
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
    separators: str = ",;\t"
    is_small: bool = False  # so a column that is not read was meant to count

    @cached_property
    def column_named(self) -> dict[str, Column]:
        """Each column by its name."""
        return {column.name: column for column in self.columns}

    @property
    def spellings(self) -> list[str]:
        """Its name, then the others that it goes by."""
        return [self.name, *self.aliases.split(", ")]


_LENGTH = Range(LENGTH, highest=1e9)
_FLOW = Range(FLOW, _TINY)
_HOURS = Range(HOURS, 0, limits.MAX_HOURS)
_DRAUGHT = Range(LENGTH, highest=30, beyond="no ship draws so much")
_DWT, _QUANTITY, _FLOWS = (200, 600_000), (200, 700_000), (20, 30_000)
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
            usual=(200, 5e6),
        ),
        Column(
            "max_draught_m", "max draught, max draft, maximum draught, maximum draft", _LENGTH, usual=(0, 32)
        ),
        Column("max_length_m", "max length, max loa, maximum length", _LENGTH, usual=(10, 600)),
        Column("max_m3h", _MAX_FLOW, _FLOW, is_whole=True, usual=_FLOWS),
        Column("mode", "transport mode"),
        Column("mooring_h", "mooring, mooring time", _HOURS, usual=(0, 24)),
        Column("unmooring_h", "unmooring, unmooring time", _HOURS, usual=(0, 24)),
        Column("approach_depth_m", "approach depth, channel depth", _LENGTH, usual=(0, 35)),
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
        Column("power_kw", "power", Range(POWER), usual=(0, 20_000)),
        Column("max_m3h", _MAX_FLOW, _FLOW, is_whole=True, usual=_FLOWS),
        Column("last_cargo", "last product, previous cargo"),
        Column("last_used", is_moment=True),
    ),
)
PIPES = Layout(
    "pipes",
    "pipe",
    limits.MAX_PIPES,
    (
        Column("from", "from node, source", is_required=True),
        Column("to", "to node, target", is_required=True),
        Column("length_m", "length", _LENGTH, is_required=True, usual=(0, 100_000)),
        Column("cargo", f"cargoes, products, {_CARGO}"),
        Column("two_way", "bidirectional, both ways, reversible"),
        Column("diameter_mm", "diameter, bore", Range(BORE, _TINY), usual=(49, 2000)),
    ),
    name_width=2,
)
TANKS = Layout(
    "tanks",
    "tank",
    limits.MAX_TANKS,
    (
        Column("tank", f"{_TANK}, name", is_required=True),
        Column(
            "capacity_m3", "capacity", Range(VOLUME, _TINY), is_required=True, is_whole=True, usual=(200, 2e6)
        ),
        Column("cargo", _CARGO, is_required=True),
        Column("level_m3", "level, initial level", Range(VOLUME), usual=(200, 2e6)),
        Column("owner"),
        Column("drain_m3h", "drain, drain rate", Range(FLOW), usual=(0, 30_000)),
        Column("settle_h", "settle, settling, settle time, settling time", _HOURS, usual=(0, 240)),
        Column("feed_m3h", "feed, feed rate", Range(FLOW), usual=(0, 30_000)),
        Column("settling_until", "settles until", is_moment=True),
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
    is_small=True,
)
TIDES = Layout(
    "tides",
    "tide, tide table, tide tables",
    limits.MAX_TIDES,
    (
        Column(
            "time",
            "date time, date and time, date, timestamp, data, fecha, hora, datum",
            is_required=True,
            is_moment=True,
        ),
        Column(
            "height_m",
            "height, tide, tide height, pred, prediction, predictions, predicted, level, water level, "
            "tide level, ht, altura, hauteur",
            Range(LENGTH, -25, 25, "no tide is so far from chart datum"),
            is_required=True,
            usual=(0, 18),
            goes_by_unit=True,
        ),
        Column("high_low", "hi lo, h l, hw lw, high or low"),
    ),
    separators=",;\t ",
    may_be_empty=True,
    is_small=True,
)
CHANGEOVERS = Layout(
    "changeovers",
    "changeover",
    limits.MAX_CHANGEOVERS,
    (
        Column("from_cargo", "from, from product, previous cargo", is_required=True, may_be_blank=True),
        Column("to_cargo", "to, to product, next cargo", is_required=True, may_be_blank=True),
        Column(
            "hours",
            "time, duration, flush, flush time, flushing, flushing time, changeover time, cleaning time",
            _HOURS,
            usual=(0, 100),
            goes_by_unit=True,
        ),
        Column(
            "cost_usd", "cost, price, flush cost, flushing cost", Range(USD), is_whole=True, goes_by_unit=True
        ),
    ),
    name_width=2,
    may_be_empty=True,
    is_small=True,
)
PARAMETERS = Layout(
    "parameters",
    "parameter",
    1000,
    (Column("parameter", "name, key", is_required=True), Column("value", is_required=True)),
    may_be_empty=True,
    is_small=True,
)
LINEUP = Layout(
    "vessels",
    "vessel, line-up",
    limits.MAX_PARCELS,
    (
        Column("vessel", "ship, vessel name, ship name", is_required=True),
        Column("arrival", "eta, eta date, arrival time, arrival date", is_required=True, is_moment=True),
        Column(
            "dwt",
            "deadweight",
            Range(MASS, _TINY, 1e7, "no ship is so large"),
            is_required=True,
            may_be_blank=True,
            is_whole=True,
            usual=_DWT,
        ),
        Column("cargo", _CARGO, is_required=True),
        Column(
            "volume_m3",
            "volume",
            Range(VOLUME, _TINY, 1e8, "no cargo is so large"),
            is_whole=True,
            usual=_QUANTITY,
        ),
        Column(
            "tonnes",
            "tons, weight",
            Range(MASS, _TINY, 1e7, "no cargo is so large"),
            is_whole=True,
            usual=_QUANTITY,
        ),
        Column("unit", "units, uom, unit of measure, quantity unit, qty unit, unidade, unidad"),
        Column("density_t_m3", "density", Range(DENSITY, 0.05, 3, "no cargo is so dense"), usual=(0.4, 2)),
        Column(
            "pump_m3h",
            "pump, pump rate, pumping rate, rate per arm, pump rate per arm, pumping rate per arm",
            _FLOW,
            is_required=True,
            is_whole=True,
            usual=_FLOWS,
        ),
        Column("pump_efficiency", "efficiency", Range(SHARE, _TINY, 1)),
        Column("owner", "cargo owner"),
        Column("berth", f"berths, {_BERTH}"),
        Column("tank", f"tanks, {_TANK}"),
        Column("deadline", is_moment=True),
        Column("max_m3h", _MAX_FLOW, _FLOW, is_whole=True, usual=_FLOWS),
        Column(
            "draught_m",
            "draught, draft, arrival draught, arrival draft, arr draught, arr draft",
            _DRAUGHT,
            usual=(1, 25),
        ),
        Column(
            "length_m",
            "length, loa",
            Range(LENGTH, highest=3000, beyond="no ship is so long"),
            usual=(10, 460),
        ),
        Column("demurrage_usd_per_day", "demurrage, demurrage rate", Range(USD_PER_DAY), usual=(200, 1e6)),
        Column("direction"),
        Column("mode", "transport mode"),
        Column("parallel", "parcels at once", Range(COUNT, 1, 1000)),
        Column(
            "sailing_draught_m",
            "sailing draught, sailing draft, departure draught, departure draft, dep draught, dep draft, "
            "draught out, draft out, outbound draught, outbound draft, leaving draught, leaving draft",
            _DRAUGHT,
            usual=(1, 25),
        ),
        Column("laytime_h", "laytime", _HOURS, usual=(0, 500)),
        Column("alongside_berth"),
        Column("under_way"),
        Column("fixed_start", "pinned start", is_moment=True),
        Column("not_before", "earliest start", is_moment=True),
        Column("fixed_arms", "fixed arm, pinned arms"),
        Column("preparation_h", "preparation, preparation time", _HOURS, usual=(0, 100)),
    ),
)
