"""Judges a table's numbers by their size: what is a thousand times off is named, with its likely cause."""

import re
from collections.abc import Sequence
from statistics import median_low

from pavp.io.cells.labels import read_label
from pavp.io.cells.numbers import typed_number
from pavp.io.cells.words import TRUTH
from pavp.io.mistakes import shown, warn
from pavp.io.tables.columns import Column
from pavp.io.tables.headers import QUANTITIES
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import text_of
from pavp.io.tables.table import Table

_THREE_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}(?!\d)")


def judge_sizes(table: Table) -> None:
    """Report each column that was read with numbers outside its usual sizes. Call it after reading the rows.

    Small sizes may be those of a model or a very small craft, so they are refused only where the way in
    which they are typed shows the cause. A unit that the user states is believed.
    """
    for name, place in table.places.items():
        column = table.layout.column_named[name]
        if not column.range or place.is_unit_stated:
            continue
        if stray := not place.unit and read_label(place.heading, column.range.measure).stray:
            warn(
                f"{table.label}: column {shown(place.heading)} is read in {column.range.measure.unit}. If "
                f"{shown(stray)} is another unit, {table.notation.how_to_give_unit(name, 'UNIT')}."
            )
        if column.usual:
            _judge(column, [row for row in table.rows if row.values.get(name)], *column.usual)


def _judge(column: Column, rows: Sequence[Row], low: float, high: float) -> None:
    name = column.name
    ships = [row for row in rows if row.mode() == "ship" and not _is_remainder(row, name)]
    small = [row for row in ships if abs(row.values[name]) < low]
    large = [row for row in rows if abs(row.values[name]) > high and (row in ships or not column.is_whole)]
    if large:
        report(
            large,
            name,
            f"is far more than is usual, {high:,.10g} {_unit(column)} at most",
            column.typical,
            is_sure=large[0].notation.is_import and column.is_whole,
        )
    if not small:
        return
    notation, texts = small[0].notation, [text_of(row.cell(name)) for row in small]
    is_marked = any(_THREE_DECIMALS.match(text) for text in texts)
    is_most = 2 * len(small) > len(ships)
    if (
        is_marked
        and notation.conventions.decimal
        and notation.decimal_mark(name) == notation.conventions.decimal
    ):
        return  # the user has said that these are decimals
    if is_most or is_marked or median_low(row.values[name] for row in ships) > 100 * small[0].values[name]:
        has_fractions = any(row.values[name] % 1 for row in small)
        if notation.is_import:
            is_sure = is_most and (is_marked or (name == "dwt" and has_fractions))
        else:
            is_sure = is_most and is_marked and name == "dwt" and bool(notation.separator)
        problem = f"is far less than is usual, {low:,.10g} {_unit(column)} at least"
        report(small, name, problem, column.typical, is_sure=is_sure and column.is_whole)


def _is_remainder(row: Row, column: str) -> bool:
    """Whether the number may be ever so little: what is left of a parcel under way, or today's dip."""
    if column == "level_m3":
        return "settling_until" in row.notation.places
    return column in QUANTITIES and bool(row.word("under_way", TRUTH))


def report(rows: Sequence[Row], column: str, problem: str, expected: float, *, is_sure: bool = False) -> None:
    """One message for the rows whose number in a column is far from the `expected` one, and one a column."""
    row = rows[0]
    notation = row.notation
    if not notation.is_first("size", column) or notation.places[column].is_unit_stated:
        return
    others = f", like {len(rows) - 1:,} more in the column" if len(rows) > 1 else ""
    message = f"{problem}{others}; {row.unit_remedy(column, row.values[column], expected)}"
    if not is_sure:
        warn(row.describe(column, message))
        return
    number, kind = typed_number(text_of(row.cell(column))), notation.layout.column_named[column]
    if notation.is_import:
        unit = (number and number.unit) or notation.places[column].unit or _unit(kind)
        message += f"; if it is right, {notation.how_to_give_unit(column, unit.replace('³', '3'))}"
    row.refuse(column, message)


def _unit(column: Column) -> str:
    return column.measure.unit if column.measure else ""
