"""Rows that look alike: one call listed again and again, and different ships under one placeholder."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count

from pavp.io.cells.dates import date_readings, is_ambiguous, orders_proved, orders_shown, read_date
from pavp.io.cells.labels import words_of
from pavp.io.cells.names import fold
from pavp.io.cells.units import squeeze
from pavp.io.mistakes import BadValueError, listed, shown, warn
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import text_of
from pavp.io.tables.table import Table
from pavp.model import Parcel

SAME_CALL_WITHIN_H = 72  # how far an expected arrival may move from one listing to the next

_LOG_WORDS = {"seen", "report", "reported", "snapshot", "scraped", "updated", "listed", "log", "logged"}
_MOST_WARNINGS = 10
_PLACEHOLDER = re.compile(
    r"(m[tv]|vessel|ship|tanker|navio|buque)?(tb[nacd]|tobe(named|nominated|advised|announced|confirmed)|"
    r"unknown|unnamed|na|nn|a(nomear|definir|designar|confirmar)|por(nominar|confirmar|designar)|待定)"
    r"(vessel|ship|tanker|orsub)?"
)


def with_placeholders_numbered(
    parcels: Sequence[Parcel], rows: Sequence[Row], *, is_quiet: bool = False
) -> list[Parcel]:
    """The parcels, with the ships that share a name such as `TBN` called `TBN 1`, `TBN 2` and so on."""
    lines: dict[str, dict[int, str]] = defaultdict(dict)
    for parcel, row in zip(parcels, rows, strict=True):
        if _is_placeholder(parcel.vessel):
            lines[squeeze(parcel.vessel)].setdefault(row.call_line, parcel.vessel)
    taken = {squeeze(parcel.vessel) for parcel in parcels}
    names: dict[int, str] = {}
    for key, typed in lines.items():
        if len(typed) > 1:
            name = next(iter(typed.values()))
            free = (f"{name} {number}" for number in count(1) if f"{key}{number}" not in taken)
            names |= dict(zip(typed, free, strict=False))
        if len(typed) > 1 and not is_quiet:
            warn(
                f"{rows[0].notation.label}: rows {listed(map(str, typed))} are all called {shown(name)}. "
                f"They are taken as different ships, {listed((names[line] for line in typed), 3)}. "
                "If some are one ship, give those a name of their own."
            )
    return [
        replace(p, vessel=names.get(row.call_line, p.vessel)) for p, row in zip(parcels, rows, strict=True)
    ]


def _is_placeholder(name: str) -> bool:
    """Also `Shell TBN`, which names the charterer only; but `TBN 2` has been told apart."""
    is_partly = re.search(r"(?i)\bTB[NA]\b", name) and not re.search(r"\d", name)
    return bool(_PLACEHOLDER.fullmatch(squeeze(name)) or is_partly or set(name) == {"?"})


def warn_of_repeats(table: Table, parcels: Sequence[Parcel]) -> None:
    """Name the rows that seem to list a parcel again."""
    rows, is_import = table.rows, table.notation.is_import
    groups = [group for group in _listings(parcels, by_cargo=True) if len(group) > 1]
    logged = _log_column(table, groups) if groups else None

    def is_repeat(group: list[int]) -> bool:
        lines = {rows[at].call_line for at in group}
        arrivals, volumes = ({getattr(parcels[at], f) for at in group} for f in ("arrival_h", "volume_m3"))
        if logged is not None and len({rows[at].at(logged) for at in group}) > 1:
            return True
        if len(arrivals) > 1:  # in a line-up that was written for pavp, a shuttle is more likely
            return is_import and parcels[group[0]].mode == "ship"
        return len(lines) > 1 and len(volumes) < len(group)

    remedy = "delete all but the last"
    if is_import:
        remedy = "give --keep-last" + (f' or --latest "{table.header[logged]}"' if logged is not None else "")
    repeats = list(filter(is_repeat, groups))
    for group in repeats[:_MOST_WARNINGS]:
        first, lines = parcels[group[0]], listed(str(rows[at].line) for at in group)
        warn(
            f"{table.label}: rows {lines} repeat {first.vessel} with {first.cargo}, and each is taken as a "
            f"parcel. If they are one parcel, listed again, {remedy}."
        )
    if more := repeats[_MOST_WARNINGS:]:
        warn(f"{table.label} also repeats {listed(parcels[group[0]].vessel for group in more)}.")


def last_listings(table: Table, parcels: Sequence[Parcel]) -> list[int]:
    """The positions of the parcels that no later row lists again."""
    rows, kept = table.rows, []
    for group in _listings(parcels, by_cargo=True):
        kept += [at for at in group if rows[at].call_line == rows[group[-1]].call_line]
    return sorted(kept)


def latest_listings(table: Table, parcels: Sequence[Parcel], position: int) -> list[int]:
    """The positions of the parcels that have their call's latest date in the column at `position`."""
    texts = [text_of(row.at(position)) for row in table.rows]
    doubtful = list(filter(is_ambiguous, texts))
    arrivals = [text_of(row.cell("arrival")) for row in table.rows]
    proved = orders_proved(doubtful, texts) or orders_proved(doubtful, arrivals)
    order = table.notation.conventions.date_order or next(iter(proved), None)
    if not orders_shown([*texts, *arrivals]):  # the arrivals' order may come from their heading
        order = order or table.notation.date_order("arrival")
    dates: dict[int, datetime] = {}
    for row, text in zip(table.rows, texts, strict=True):
        try:
            if row.call_line not in dates:
                dates[row.call_line] = read_date(text, order).replace(tzinfo=None)
        except BadValueError as error:
            table.mistakes.add(f"{row.label}, column {table.header[position]}: {shown(text)} {error}.")
    table.mistakes.raise_if_any()
    logged, kept = [dates[row.call_line] for row in table.rows], []
    for group in _listings(parcels, by_cargo=False):
        latest = max(logged[at] for at in group)
        kept += [at for at in group if logged[at] == latest]
    return sorted(kept)


def _listings(parcels: Sequence[Parcel], *, by_cargo: bool) -> list[list[int]]:
    """The positions of the parcels, in groups of one vessel whose arrivals follow each other closely."""
    alike: dict[object, list[list[int]]] = defaultdict(list)
    for at, parcel in sorted(enumerate(parcels), key=lambda item: item[1].arrival_h):
        cargo = (fold(parcel.cargo), parcel.direction, parcel.owner, parcel.tanks) if by_cargo else ()
        groups = alike[fold(parcel.vessel), cargo]
        if groups and parcel.arrival_h - parcels[groups[-1][-1]].arrival_h < SAME_CALL_WITHIN_H:
            groups[-1].append(at)
        else:
            groups.append([at])
    return sorted(sorted(group) for groups in alike.values() for group in groups)


def _log_column(table: Table, groups: Sequence[list[int]]) -> int | None:
    """The position of a column of dates that is not read, and tells when each row was listed."""
    for position in table.unread():
        texts = table.texts_at(position)
        if len(texts) == len(table.rows) and all(map(date_readings, texts)):
            if _LOG_WORDS.intersection(words_of(table.header[position])):
                return position
            for group in groups:
                arrivals = {table.rows[at].cell("arrival") for at in group}
                if len({texts[at] for at in group}) > len(arrivals):
                    return position
    return None
