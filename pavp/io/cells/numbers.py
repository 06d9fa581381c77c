"""Numbers as people type them: either decimal mark, thousands separators and a unit."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import isfinite

from pavp.io.cells.units import SHARE, Measure
from pavp.io.conventions import DecimalMark
from pavp.io.mistakes import BadValueError, shown

_NUMBER = re.compile(
    r"(?P<money>(?:US)?\$|USD)? ?(?P<sign>[+-]?)(?P<digits>[0-9.,](?:[0-9.,]|[ '](?=[0-9]{3}))*)"
    r"(?P<exponent>e[+-]?[0-9]+)? *(?P<unit>(?:[^\W\d]|[%$/(]).*)?",
    re.IGNORECASE,
)
_SEVERAL = "is more than one number; keep the one that counts, or give each its own row"


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?=.*\d)(?P<whole>\d*|{in_threes}|{in_lakhs})(?:[{decimal}](?P<part>\d*))?")


_WRITTEN_WITH: dict[DecimalMark, re.Pattern[str]] = {"point": _digits(".", ","), "comma": _digits(",", ".")}


@dataclass(frozen=True)
class TypedNumber:
    """A number's value under each decimal mark that it could be written with, and its unit."""

    readings: dict[DecimalMark, float]
    unit: str = ""

    @property
    def is_ambiguous(self) -> bool:
        """Whether the decimal mark changes the value."""
        return len(set(self.readings.values())) > 1

    @property
    def mark_if_thousands(self) -> DecimalMark:
        """The decimal mark under which an ambiguous number's separator marks thousands."""
        return max(self.readings, key=lambda mark: abs(self.readings[mark]))

    def value(self, mark: DecimalMark | None) -> float:
        """The value. The `mark` counts only where both marks give a number."""
        if not self.is_ambiguous:
            return next(iter(self.readings.values()))
        if mark is None:
            raise BadValueError(
                f"is {self.readings['point']:.10g} with a decimal point and {self.readings['comma']:.10g} "
                "with a decimal comma; give --decimal point or --decimal comma"
            )
        return self.readings[mark]


@lru_cache(maxsize=2**16)
def typed_number(text: str) -> TypedNumber | None:
    """The number in a text, or None if it is no number."""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u2019", "'"))
    if not match:
        return None
    readings = {}
    for mark, pattern in _WRITTEN_WITH.items():
        if parts := pattern.fullmatch(match["digits"]):
            whole = re.sub(r"\D", "", parts["whole"])
            readings[mark] = float(f"{match['sign']}0{whole}.{parts['part'] or 0}{match['exponent'] or ''}")
    if match["exponent"] and len(readings) == 2:  # nobody groups thousands before an exponent
        del readings[TypedNumber(readings).mark_if_thousands]
    unit = (match["money"] or "") + (match["unit"] or "")
    return TypedNumber(readings, unit) if readings else None


def marks_shown(texts: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks that these texts prove: `0,9` and `1.250,5` a comma, but `1,250` neither."""
    numbers = filter(None, map(typed_number, texts))
    return {mark for number in numbers if len(number.readings) == 1 for mark in number.readings}


def read_number(
    cell: str | float, measure: Measure, mark: DecimalMark | None, column_unit: str = ""
) -> float:
    """A cell's value in pavp's unit. A unit in the cell comes before that of its column."""
    number = typed_number(cell) if isinstance(cell, str) else TypedNumber({"point": cell})
    if number is None:
        is_endless = str(cell).lower().lstrip("+-") in ("inf", "infinity", "nan", "∞")
        if re.fullmatch(r"\d[\d.,]*(\s*[\s/+;&|]\s*\d[\d.,]*)+", str(cell)):
            raise BadValueError(_SEVERAL)
        raise BadValueError(
            "is not a finite number" if is_endless else "is not a number; write one plain figure"
        )
    value = number.value(mark)
    if not isfinite(value) or abs(value) > 1e300:
        raise BadValueError("is not a finite number")
    unit = number.unit or column_unit
    # A spreadsheet holds 90 % as 0.9, even under a header that says %.
    if not unit or (measure is SHARE and not number.unit and value <= 1):
        return value
    if re.search(r"\d\d|[\s/+;&]\d(?!$)", number.unit):
        raise BadValueError(_SEVERAL)
    factor = measure.factor(unit)
    if factor is None:
        raise BadValueError(f"has the unit {shown(unit)}, where pavp expects {measure.unit}; convert it")
    return float(Fraction(repr(value)) * factor)


def number_text(value: float) -> str:
    """The shortest text that reads back as this number under any convention."""
    text = repr(float(value)).removesuffix(".0")
    if "e-" in text and abs(value) > 1e-30:  # other programs take a dash in a column of hours for a date
        text = f"{Decimal(text):f}"
    number = typed_number(text)
    return f"{text}0" if number and number.is_ambiguous else text
