"""The units that may follow a number or a column's name, and their size in pavp's own."""

import re
from dataclasses import dataclass
from fractions import Fraction

from pavp.io.cells.names import fold

_BARREL_M3 = Fraction("0.158987294928")


def squeeze(text: str) -> str:
    """A header or unit as its letters and digits alone: `Volume (m³)` gives `volumem3`."""
    return re.sub(r"[\W_]+", "", fold(text).replace("%", "pct").replace("$", "usd"))


@dataclass(frozen=True, eq=False)
class Measure:
    """A kind of quantity. `unit` is pavp's own; `factors` turns each known unit into it."""

    unit: str
    factors: dict[str, Fraction]

    def factor(self, unit: str) -> Fraction | None:
        return self.factors.get(squeeze(unit))


def _measure(unit: str, spellings: dict[str, Fraction | int]) -> Measure:
    return Measure(unit, {one: Fraction(size) for many, size in spellings.items() for one in many.split()})


VOLUME = _measure(
    "m³",
    {
        "m3 cbm cum kl cubicmetres cubicmeters 立方米": 1,
        "l litres liters": Fraction(1, 1000),
        "bbl bbls barrels": _BARREL_M3,
    },
)
MASS = _measure(
    "t",
    {"t mt mts ton tons tonne tonnes metrictons toneladas dwt 吨": 1, "kt": 1000, "kg": Fraction(1, 1000)},
)
LENGTH = _measure("m", {"m metre metres meter meters 米": 1, "km": 1000, "ft feet": Fraction("0.3048")})
FLOW = _measure(
    "m³/h",
    {
        "m3h m3hr m3hour m3perh m3perhour cbmh cbmhr": 1,
        "m3d m3day": Fraction(1, 24),
        "bblh bblhr bph": _BARREL_M3,
    },
)
HOURS = _measure("h", {"h hr hrs hour hours 小时": 1, "min minutes": Fraction(1, 60), "d day days": 24})
SHARE = _measure("%", {"pct percent": Fraction(1, 100)})
DENSITY = _measure("t/m³", {"tm3 tperm3 gcm3 kgl gml": 1, "kgm3": Fraction(1, 1000)})
USD_PER_DAY = _measure("USD a day", {"usd usdd usdday usdperday day perday": 1, "usdh usdperh": 24})
USD = _measure("USD", {"usd": 1})
KWH = _measure("kWh", {"kwh": 1})
POWER = _measure("kW", {"kw": 1, "mw": 1000, "hp": Fraction("0.7457")})
BORE = _measure("mm", {"mm": 1, "cm": 10, "m": 1000, "in inch inches": Fraction("25.4")})
COUNT = _measure("a plain number", {})
SPEED = _measure("m/s", {"ms": 1})

MEASURES = (VOLUME, MASS, LENGTH, FLOW, HOURS, SHARE, DENSITY, USD_PER_DAY)


def is_unit(text: str) -> bool:
    return any(measure.factor(text) for measure in MEASURES)


def usd_per(unit: str) -> Measure:
    return _measure(f"USD/{unit}", {f"usd usd{squeeze(unit)} usdper{squeeze(unit)}": 1})
