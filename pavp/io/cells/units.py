"""The units that may follow a number or a column's name, and their size in pavp's own."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import inf

from pavp.io.cells.names import fold

_US_GALLON_M3 = Fraction("0.003785411784")
_FOOT_M, _POUND_T = Fraction("0.3048"), Fraction("0.00045359237")

# What multiplies a unit, as in `'000 MT`. Not `M` or `mil`: to some a thousand, to others a million.
SCALES = {
    word: scale
    for words, scale in {
        "000 000s 1000 1000s x1000 103 x103 k thousand thousands milhares tsd тыс 千": 10**3,
        "万": 10**4,
        "million millions mio mln 106 x106": 10**6,
    }.items()
    for word in words.split()
}
UNSAID_GALLONS = re.compile(r"(?<!us)(?<!uk)(?<!imp)(?<!imperial)gal")


def squeeze(text: str) -> str:
    """A header or unit as its letters and digits alone: `Volume (m³)` gives `volumem3`."""
    return re.sub(r"[\W_]+", "", fold(text).replace("%", "pct").replace("$", "usd"))


@dataclass(frozen=True, eq=False)
class Measure:
    """A kind of quantity. `unit` is pavp's own; `factors` turns each known unit into it."""

    unit: str
    factors: dict[str, Fraction]
    mistaken: tuple[str, ...] = ()  # the units that are most often meant where none is given

    def factor(self, unit: str) -> Fraction | None:
        """What turns a number in this unit into pavp's, or None if it is no unit of this measure."""
        return _factor(self, unit)


@lru_cache(maxsize=2**14)
def _factor(measure: Measure, unit: str) -> Fraction | None:
    key = squeeze(unit)
    if key in measure.factors:
        return measure.factors[key]
    for word, scale in SCALES.items():
        if key == word != "k":
            return Fraction(scale)
        for rest in (key.removeprefix(word), key.removesuffix(word)):
            if rest in measure.factors:
                return scale * measure.factors[rest]
    return None


def _measure(unit: str, spellings: dict[str, Fraction | int], *mistaken: str) -> Measure:
    factors = {squeeze(one): Fraction(size) for many, size in spellings.items() for one in many.split()}
    return Measure(unit, factors, mistaken)


VOLUME = _measure(
    "m³",
    {
        "m3 cbm cum kl cubicmetres cubicmeters cubicmetre cubicmeter metroscubicos м3 立方米 立方 方": 1,
        "l ltr ltrs litre liter litres liters litros 升": Fraction(1, 1000),
        "bbl bbls barrel barrels barris barriles usbbl usbbls 桶": 42 * _US_GALLON_M3,
        "kb": 42_000 * _US_GALLON_M3,
        "mmbbl mmbbls": 42_000_000 * _US_GALLON_M3,
        "gal gals gallon gallons galones usg usgal usgals usgallons": _US_GALLON_M3,
        "impgal impgallons imperialgal imperialgallons ukgal ukgallons": Fraction("0.00454609"),
        "ft3 cuft cbft cubicfeet": _FOOT_M**3,
    },
    "bbl",
    "US gal",
    "litres",
    "1000 m3",
)
MASS = _measure(
    "t",
    {
        "t mt mts ton tons tonne tonnes tonnen mtons metricton metrictons metrictonnes tonelada toneladas "
        "dwt т тонн 吨": 1,
        "kt kilotonnes": 1000,
        "kg kgs kilos kilograms кг 公斤 千克": Fraction(1, 1000),
        "lt longton longtons": 2240 * _POUND_T,
        "shortton shorttons ustons": 2000 * _POUND_T,
        "lb lbs pounds": _POUND_T,
    },
    "kg",
    "1000 t",
)
LENGTH = _measure(
    "m",
    {
        "m metre metres meter meters metros mtr mtrs mts м 米": 1,
        "km": 1000,
        "dm decimetres decimeters": Fraction(1, 10),
        "cm centimetres centimeters 厘米": Fraction(1, 100),
        "mm millimetres millimeters": Fraction(1, 1000),
        "ft feet foot": _FOOT_M,
    },
    "ft",
    "dm",
    "cm",
    "mm",
)
HOURS = _measure(
    "h",
    {
        "h hr hrs hour hours hora horas 小时": 1,
        "min mins minute minutes": Fraction(1, 60),
        "s sec second seconds": Fraction(1, 3600),
        "d day days dia dias": 24,
        "week weeks": 168,
    },
    "min",
)
FLOW = Measure(
    "m³/h",
    {
        f"{volume}{per}{time}": m3 / HOURS.factors[time]
        for volume, m3 in VOLUME.factors.items()
        for per in ("", "per")
        for time in ("h", "hr", "hour", "hora", "min", "s", "d", "day", "dia")
        if f"{volume}{per}{time}" not in VOLUME.factors  # bbls is barrels, not barrels a second
    }
    | {"bph": 42 * _US_GALLON_M3, "bpd": 42 * _US_GALLON_M3 / 24, "gpm": 60 * _US_GALLON_M3},
    ("bbl/h", "m3/day", "litres/h", "1000 m3/h"),
)
SHARE = _measure("%", {"pct percent": Fraction(1, 100)})
DENSITY = _measure(
    "t/m³",
    {"tm3 tperm3 mtm3 tcbm gcm3 gcc kgl kgdm3 gml": 1, "kgm3 kgperm3 kgcbm gl": Fraction(1, 1000)},
    "kg/m3",
)
USD_PER_DAY = _measure(
    "USD a day",
    {
        "usd usdd usdday usdperday usdpd usdpdpr pdpr day perday": 1,
        "usdh usdhr usdhour usdperh usdperhour": 24,
    },
    "1000 USD/day",
)
USD = _measure("USD", {"usd": 1})
KWH = _measure("kWh", {"kwh": 1})
POWER = _measure("kW", {"kw": 1, "mw": 1000, "w": Fraction(1, 1000), "hp": Fraction("0.7457")}, "W")
BORE = _measure("mm", {"mm": 1, "cm": 10, "m": 1000, "in inch inches": Fraction("25.4")}, "inches", "m")
COUNT = _measure("a plain number", {})
SPEED = _measure("m/s", {"ms": 1})

MEASURES = (VOLUME, MASS, LENGTH, FLOW, HOURS, SHARE, DENSITY, USD_PER_DAY, POWER, BORE)


def is_unit(text: str) -> bool:
    """Whether pavp knows this unit, of any measure."""
    return any(measure.factor(text) for measure in MEASURES)


def likely_unit(measure: Measure, value: float, usual: float) -> str:
    """The unit in which a number would be nearest to its `usual` size, or "" if none brings it near."""

    def distance(unit: str) -> float:
        ratio = abs(value) * float(measure.factor(unit) or 1) / usual
        return max(ratio, 1 / ratio) if ratio else inf

    best = min(("", *measure.mistaken), key=distance) if value and usual else ""
    return best if best and distance(best) < 30 else ""


def usd_per(unit: str) -> Measure:
    """The measure of a price."""
    return _measure(f"USD/{unit}", {f"usd usd{squeeze(unit)} usdper{squeeze(unit)}": 1})
