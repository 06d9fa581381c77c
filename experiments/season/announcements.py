"""What a port said of its calls, and when."""

import csv
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from pavp import InputError, InputWarning
from pavp.model import Parcel

EXPECTED = "expected"
ARRIVED = "arrived"
CANCELLED = "cancelled"
HOUR = timedelta(hours=1)

_NUMBERS = ("dwt", "length_m", "volume_m3", "pump_m3h", "demurrage_usd_per_day")
LINE_UP_COLUMNS = ("direction", "cargo", *_NUMBERS)  # each is also a field of a Parcel
_COLUMNS = ("known", "call", "status", "arrival", *LINE_UP_COLUMNS)
_SHIP_NAME = "vessel"  # one ship makes many calls, so plans go by the name of the call


@dataclass(frozen=True)
class News:
    """All that is `known` of one call from that moment on. `arrival` is an ETA while it is expected."""

    known: datetime
    status: str
    arrival: datetime
    parcel: Parcel  # its arrival_h means nothing: see `parcel_from`

    @property
    def call(self) -> str:
        """The call's name, which plans have as the vessel's."""
        return self.parcel.vessel

    def parcel_from(self, hour_zero: datetime) -> Parcel:
        """The call's row of a line-up whose hours count from `hour_zero`."""
        return replace(self.parcel, arrival_h=(self.arrival - hour_zero) / HOUR)


def calls_that_came(announcements: Iterable[News]) -> list[News]:
    """The last news of each call, where it says that the call has arrived."""
    latest = {news.call: news for news in announcements}
    return [news for news in latest.values() if news.status == ARRIVED]


def read_announcements(path: Path) -> list[News]:
    """The rows of a CSV file, by the moment at which they were known, and then as listed.

    Raises InputError with every mistake found.
    """
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            separator = max(",;\t", key=file.readline().count)
            file.seek(0)
            reader = csv.reader(file, delimiter=separator)
            header = [name.strip().lower() for name in next(reader, [])]
            rows = {number: cells for number, cells in enumerate(reader, start=2) if "".join(cells).strip()}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (UnicodeDecodeError, csv.Error):
        raise InputError(f"{path} is not a CSV file in UTF-8.") from None
    _check_header(path, header)

    announcements = []
    mistakes = []
    for number, cells in rows.items():
        source = f"{path.name}, row {number}"
        if len(cells) != len(header):
            mistakes.append(f"{source}: it has {len(cells)} cells, but there are {len(header)} columns.")
            continue
        try:
            announcements.append(_news(dict(zip(header, map(str.strip, cells), strict=True)), source))
        except InputError as error:
            mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)
    return sorted(announcements, key=lambda news: news.known)


def _check_header(path: Path, header: list[str]) -> None:
    if missing := [name for name in _COLUMNS if name not in header]:
        raise InputError(f"{path.name} has no column {', '.join(missing)}.")
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"{path.name} has the column {name} twice.")
        if name not in (*_COLUMNS, _SHIP_NAME):
            warnings.warn(f"{path.name}: a replay does not use the column '{name}'.", InputWarning, 3)


def _news(row: Mapping[str, str], source: str) -> News:
    if not row["call"]:
        raise InputError(f"{source}: call is blank.")
    label = f"{source} ({row['call']})"
    status = row["status"].lower()
    if status not in (EXPECTED, ARRIVED, CANCELLED):
        raise InputError(f"{label}: status '{row['status']}' is not {EXPECTED}, {ARRIVED} or {CANCELLED}.")
    parcel = Parcel(
        vessel=row["call"],
        arrival_h=0.0,
        dwt=_number(row, "dwt", label),
        length_m=_number(row, "length_m", label, blank=0.0),
        direction=row["direction"],
        cargo=row["cargo"],
        volume_m3=_number(row, "volume_m3", label),
        pump_m3h=_number(row, "pump_m3h", label),
        demurrage_usd_per_day=_number(row, "demurrage_usd_per_day", label),
        source=source,
    )
    return News(_moment(row, "known", label), status, _moment(row, "arrival", label), parcel)


def _number(row: Mapping[str, str], column: str, label: str, blank: float | None = None) -> float:
    if not row[column] and blank is not None:
        return blank
    try:
        return float(row[column])
    except ValueError:
        raise InputError(f"{label}: {column} '{row[column]}' is not a number.") from None


def _moment(row: Mapping[str, str], column: str, label: str) -> datetime:
    mistake = InputError(f"{label}: {column} '{row[column]}' is not a local time like 2026-04-23 10:00.")
    try:
        moment = datetime.fromisoformat(row[column])
    except ValueError:
        raise mistake from None
    if moment.tzinfo is not None:
        raise mistake
    return moment
