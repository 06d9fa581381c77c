"""A terminal's parameters and its clock, from `parameters.toml` or from a table of names and values."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any

from pavp.errors import InputError
from pavp.io.cells.dates import date_readings, read_date
from pavp.io.cells.kinds import read_kind
from pavp.io.cells.names import tidy
from pavp.io.cells.numbers import marks_shown, read_number
from pavp.io.cells.units import HOURS, KWH, LENGTH, SHARE, SPEED, USD, squeeze, usd_per
from pavp.io.cells.words import TRUTH
from pavp.io.conventions import Conventions, DecimalMark
from pavp.io.limits import MAX_CELL_CHARACTERS, MAX_HOURS
from pavp.io.mistakes import BadValueError, Mistakes, probably, shown, warn
from pavp.io.tables.columns import PARAMETERS, Range
from pavp.io.tables.sheets import text_of
from pavp.io.tables.sources import TerminalSource
from pavp.io.tables.text import decode, read_bytes
from pavp.model import Parameters
from pavp.model.clock import Clock
from pavp.model.parameters import VALVE_KINDS

_NUMBERS = {
    "pipe_usd_per_m": Range(usd_per("m")),
    "arm_fixed_usd": Range(USD),
    "arm_usd_per_h": Range(usd_per("h")),
    "preparation_h": Range(HOURS, highest=MAX_HOURS),
    "arm_interference": Range(SHARE, highest=1),
    "pipe_fill": Range(SHARE, highest=1),
    "speed_factor": Range(SHARE, 1e-3, 2),
    "max_velocity_m_s": Range(SPEED, 1e-3),
    "energy_usd_per_kwh": Range(usd_per("kWh")),
    "max_wait_h": Range(HOURS),
    "under_keel_m": Range(LENGTH, highest=20),
    "clock_offset_h": Range(HOURS, -MAX_HOURS, MAX_HOURS),
}
_SWITCHES = ("require_instruments", "count_waiting")
_VALVE_TABLES = {"valve_usd": Range(USD), "valve_kwh": Range(KWH)}
_NAMES = {squeeze(name): name for name in (*_NUMBERS, *_SWITCHES, *_VALVE_TABLES, "hour_zero")}
_ASSIGNMENT = re.compile(r"(?P<key>[^=#\[\"']+)=(?P<value>[^#]*)(#.*)?")


@dataclass(frozen=True)
class _Setting:
    source: str
    name: str  # with its table, as in valve_usd.safety_valve
    value: str | float


def read_parameters(source: TerminalSource, mistakes: Mistakes) -> tuple[Parameters, Clock]:
    """The parameters, and the clock that they state. One that is wrong is noted, and keeps its default."""
    settings = []
    with mistakes.gathering():
        entry = source.entry(PARAMETERS)
        if entry and ".toml" in entry.lower() and source.path.is_dir():
            text = decode(read_bytes(source.path / entry), entry, source.conventions.encoding)
            settings = _toml_settings(text, entry)
        elif entry and (table := source.table(PARAMETERS, entry)):
            settings = [_Setting(row.source, row.text("parameter"), row.cell("value")) for row in table.rows]
    proven = marks_shown(setting.value for setting in settings if isinstance(setting.value, str))
    mark = source.conventions.decimal or (proven.pop() if len(proven) == 1 else None)
    values: dict[str, Any] = {name: {} for name in _VALVE_TABLES}
    for setting in settings:
        try:
            _apply(setting, values, mark, source.conventions)
        except BadValueError as error:
            mistakes.add(f"{setting.source} ({setting.name}): {shown(setting.value)} {error}.")
    clock = Clock(values.pop("hour_zero", None), values.pop("clock_offset_h", 0.0))
    return Parameters(**values), clock


def _apply(
    setting: _Setting, values: dict[str, Any], mark: DecimalMark | None, conventions: Conventions
) -> None:
    head, _, tail = setting.name.partition(".")
    name = _NAMES.get(squeeze(head), "")
    if name in _VALVE_TABLES:
        if not tail:
            raise BadValueError(f"is for no kind of valve; write it as {name}.safety_valve, for example")
        kind = ""
        with suppress(BadValueError):
            kind = read_kind(tail)
        if kind in VALVE_KINDS:
            _set_once(values[name], kind, _number(setting.value, _VALVE_TABLES[name], mark))
        elif squeeze(tail) in _NAMES:
            raise BadValueError(f"is inside the table [{name}]; move the line above it")
        else:
            hint = probably(tail, VALVE_KINDS)
            warn(f"{setting.source}: {shown(tail)} is no kind of valve, and is ignored{hint}.")
    elif not name or tail:
        hint = probably(tail or head, _NAMES.values()) or probably(head, _NAMES.values())
        warn(f"{setting.source}: the unknown parameter {shown(setting.name)} is ignored{hint}.")
    elif name in _SWITCHES:
        if (switch := TRUTH.meanings.get(squeeze(text_of(setting.value)))) is None:
            raise BadValueError("is neither true nor false")
        _set_once(values, name, switch)
    elif name == "hour_zero":
        if not date_readings(text_of(setting.value)):
            raise BadValueError("is not a date such as 2025-03-14T08:30")
        _set_once(values, name, read_date(text_of(setting.value), conventions.date_order))
    elif name == "max_wait_h" and text_of(setting.value).lower() in ("inf", "infinity", "∞", ""):
        _set_once(values, name, inf)
    else:
        _set_once(values, name, _number(setting.value, _NUMBERS[name], mark))


def _number(value: str | float, sensible: Range, mark: DecimalMark | None) -> float:
    return sensible.check(read_number(value, sensible.measure, mark))


def _set_once(values: dict[str, Any], name: str, value: object) -> None:
    if name in values:
        raise BadValueError(f"sets {name} a second time; delete one")
    values[name] = value


def _toml_settings(text: str, label: str) -> list[_Setting]:
    if text.count("\n") > 10 * PARAMETERS.most_rows:
        raise InputError(f"{label} has more than the limit of {10 * PARAMETERS.most_rows:,} lines.")
    lines = [_as_toml(tidy(line)) for line in text.split("\n")]
    try:
        document = tomllib.loads("\n".join(lines))
        named = list(_flattened(document.pop("parameters", {}))) + list(_flattened(document))
    except (ValueError, RecursionError, AttributeError) as error:
        raise InputError(
            f"{label} is not valid TOML: {error}. A line reads like: preparation_h = 2"
        ) from None
    first_line: dict[str, int] = {}
    for number, line in enumerate(lines, 1):
        first_line.setdefault(line.partition("=")[0].strip().strip('"').rpartition(".")[2], number)
    settings = []
    for name, value in named:
        line_number = first_line.get(name.rpartition(".")[2])
        source = f"{label}, line {line_number}" if line_number else label
        plain = value if isinstance(value, float) else str(value)[:MAX_CELL_CHARACTERS]
        settings.append(_Setting(source, name, plain))
    return settings


def _as_toml(line: str) -> str:
    """A line as TOML has it, if it was typed as `Pipe Fill = 75%`, `pipe_fill = 0,75` or `x = True`."""
    if line.startswith("```"):
        return ""
    match = _ASSIGNMENT.fullmatch(line)
    if not match or match["value"].strip().startswith(("{", "[", '"', "'")):
        return line
    key, value = "_".join(match["key"].split()), match["value"].strip().strip("“”")
    is_number = re.fullmatch(r"[+-]?(0|[1-9][0-9]*(_[0-9]+)*)(\.[0-9]+)?", value)
    return f"{key} = {value}" if is_number or not value else f"{key} = '{value}'"


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
