"""A season's files: the terminal that it begins with, and its results."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pavp
from experiments.season.announcements import HOUR, LINE_UP_COLUMNS, News, calls_that_came
from experiments.season.logbook import Logbook
from pavp.model import Case, Terminal
from pavp.solution import RunRecord


class Summary(NamedTuple):
    """The columns of `season.csv`: a replay's figures and settings, with none of the port's own rows."""

    first_news: date
    last_news: date
    announcements: int
    calls_served: int
    calls_not_come: int
    plans_made: int
    total_usd: float
    first_come_usd: float | None  # None if the order of arrival breaks a rule
    berth_changes: int
    calls_compared: int
    churn_percent: float
    seed: int
    evaluations_per_plan: int
    change_usd: float
    cpu_s: int


def terminal_at_first_news(path: Path, announcements: Sequence[News]) -> Terminal:
    """The terminal, with hour 0 at the first news. Its files have hour 0 at the first arrival.

    Raises InputError if no call came, or one came that the terminal cannot serve.
    """
    came = calls_that_came(announcements)
    if not came:
        raise pavp.InputError("No call has 'arrived' as its last status, so there is nothing to replay.")
    with TemporaryDirectory() as folder:
        case = case_of(path, came, Path(folder))
    cargoes = {tank.cargo for tank in case.terminal.tanks}
    for parcel in (news.parcel for news in came):
        if parcel.cargo not in cargoes:
            raise pavp.InputError(f"{parcel.label}: spell the cargo '{parcel.cargo}' as the tanks do.")

    assert case.hour_zero is not None
    first_news_h = (announcements[0].known - case.hour_zero) / HOUR
    if first_news_h >= 0:
        return pavp.advance(case, None, first_news_h).terminal
    return _earlier(case.terminal, -first_news_h)


def _earlier(terminal: Terminal, hours: float) -> Terminal:
    """The terminal on a clock that starts some hours earlier. Until then its tanks keep their levels."""
    tanks = []
    for tank in terminal.tanks:
        if tank.feed_m3h or tank.drain_m3h or tank.settling_until_h:
            tank = replace(tank, settling_until_h=max(0.0, tank.settling_until_h) + hours)
        tanks.append(tank)
    nodes = []
    for node in terminal.nodes:
        if node.last_cargo:
            node = replace(node, last_used_h=node.last_used_h + hours)
        nodes.append(node)
    outages = [
        replace(each, start_h=each.start_h + hours, end_h=each.end_h + hours) for each in terminal.outages
    ]
    tides = [replace(point, time_h=point.time_h + hours) for point in terminal.tides]
    return replace(
        terminal, tanks=tuple(tanks), nodes=tuple(nodes), outages=tuple(outages), tides=tuple(tides)
    )


def case_of(terminal: Path, calls: Iterable[News], folder: Path) -> Case:
    """Write these calls to `vessels.csv` in the folder, and read them as a case from their first arrival."""
    in_order = sorted(calls, key=lambda news: (news.arrival, news.call))
    rows = []
    for news in in_order:
        rows.append([news.call, news.arrival, *(getattr(news.parcel, name) for name in LINE_UP_COLUMNS)])
    _write_csv(folder / "vessels.csv", ["vessel", "arrival", *LINE_UP_COLUMNS], rows)
    return pavp.load_case(terminal, folder / "vessels.csv", hour_zero=in_order[0].arrival)


def save_plan(case: Case, plan: pavp.Plan, run: RunRecord, folder: Path) -> float:
    """Write a plan as `pavp solve` would. Returns its total, to the cent, as `front.csv` has it."""
    pavp.save(pavp.Solution(case, (plan,), run), folder)
    with (folder / "front.csv").open(newline="", encoding="utf-8-sig") as file:
        return round(float(next(csv.DictReader(file))["total_usd"]), 2)


def write_mornings(logbook: Logbook, path: Path) -> None:
    """A row for each morning and each call that was then planned and had not moored."""
    rows = []
    for morning, bookings in logbook.mornings.items():
        for call, booking in sorted(bookings.items(), key=lambda item: item[1].moor):
            rows.append([_to_the_minute(morning), call, booking.berth, _to_the_minute(booking.moor)])
    _write_csv(path, ["morning", "call", "berth", "moor"], rows)


def write_summary(summary: Summary, path: Path) -> None:
    """A header and one row."""
    _write_csv(path, summary._fields, [summary])


def _to_the_minute(moment: datetime) -> str:
    return f"{moment + timedelta(seconds=30):%Y-%m-%d %H:%M}"


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
