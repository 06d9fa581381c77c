"""Gives each parcel of a port's table a row of its own, wherever the table puts it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from pavp.errors import InputError
from pavp.io.cells.names import fold
from pavp.io.cells.numbers import typed_number
from pavp.io.cells.words import Vocabulary
from pavp.io.mistakes import shown
from pavp.io.tables.headers import QUANTITIES, position_of, unit_of
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import Stacked, text_of
from pavp.io.tables.table import Table

_VESSEL_FACTS = ("vessel", "arrival", "dwt", "pump_m3h", "draught_m", "length_m", "mode")
_PARCEL_FACTS = ("owner", "tank", "density_t_m3", "unit")
_BETWEEN = re.compile(r"\s*[/+;|&]\s*|,\s+|\s+(?:and|e|y)\s+")
_MOST_PARCELS = 20  # in one cell


def continue_calls(table: Table) -> None:
    """Fill in the rows that have no vessel because they go on from the row above."""
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        is_next = row.line == above.line + 1 and row.cell("arrival") in ("", above.cell("arrival"))
        if is_next and row.is_blank("vessel") and not above.is_blank("vessel") and not row.is_blank("cargo"):
            row.continues = above.call_line
            for name in (*_VESSEL_FACTS, "direction"):
                if name in table.places and row.cell(name) == "":
                    row.put(name, above.cell(name))


def add_further_parcels(table: Table, further: Mapping[str, Sequence[str]]) -> set[int]:
    """Add a row for each further set of columns that has a quantity. Returns those columns' positions.

    `further` has, for a column of ours, the heading in the second set, the third, and so on.
    """
    quantity = next(name for name in QUANTITIES if name in table.places)
    further = {quantity if name in QUANTITIES else name: headings for name, headings in further.items()}
    if further and (quantity not in further or len(further[quantity]) < max(map(len, further.values()))):
        raise InputError(f"--second needs the parcel's quantity too: give --second {quantity}=THEIRS.")
    sets: list[dict[str, int]] = [{} for _ in further.get(quantity, ())]
    for name, headings in further.items():
        if name not in table.places:
            raise InputError(
                f"--second gives a {name}, but the first parcel has none; give --column {name}=THEIRS."
            )
        for positions, heading in zip(sets, headings, strict=False):
            positions[name] = position_of(heading, table.header, table.label)
    rows = []
    for row in table.rows:
        rows.append(row)
        first = len(rows) - 1
        for positions in sets:
            given = {name: at for name, at in positions.items() if not _is_nothing(text_of(row.at(at)))}
            if quantity in given or "cargo" in given:
                rows.append(_further_row(table, row, given | {quantity: positions[quantity]}))
        if rows[first + 1 :] and _is_nothing(text_of(row.cell(quantity))):
            del rows[first]  # as where one column is for loading and one for discharging
    table.keep(rows)
    return {at for positions in sets for at in positions.values()}


def _further_row(table: Table, row: Row, positions: Mapping[str, int]) -> Row:
    further = replace(row, cells=list(row.cells), values={}, origins={})
    for name, at in positions.items():
        further.put(name, row.at(at))
        place = table.places[name]
        unit = (
            place.unit if place.is_unit_stated else unit_of(table.header[at], table.layout.column_named[name])
        )
        further.origins[name] = replace(place, heading=table.header[at], unit=unit or place.unit)
    return further


def _is_nothing(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)[-–—0.,\s]*|n/?a|none|null|nan|nil", text))


class CellSplitter:
    """Splits the rows that list several parcels in a cell. Where that is not certain, it notes `doubts`."""

    def __init__(self, table: Table, directions: Vocabulary[str], cargoes: Iterable[str]) -> None:
        self._table, self._directions = table, directions
        self._quantity = next(name for name in QUANTITIES if name in table.places)
        texts = {row: text_of(row.cell(self._quantity)) for row in table.rows}
        plain = [row for row, text in texts.items() if re.fullmatch(r"[\d.,]+( ?[^\W\d]\S*)?", text)]
        self._cargoes = {fold(text_of(row.cell("cargo"))) for row in plain if "," not in texts[row]}
        self._cargoes |= set(map(fold, cargoes))
        self._has_ungrouped = any(re.search(r"\d{5}|\d{4} \d", text) for text in texts.values())
        self.doubts: dict[Row, str] = {}
        spaced = [row for row, text in texts.items() if re.match(r"\d+ \d{3}", text)]
        self._has_grouped = any(" 0" in texts[row] or " " not in text_of(row.cell("cargo")) for row in spaced)
        self.taken_as_one: set[Row] = set()  # though nothing proves it
        self.split: set[Row] = set()

    def rows(self) -> list[Row]:
        """The table's rows, one for each parcel."""
        return [part for row in self._table.rows for part in self._parts(row)]

    def directions_in(self, text: str) -> list[str]:
        """The directions in a text such as `EMB DESC` or `EMBDESC`, or else the text alone."""
        if text in self._directions:
            return [text]
        words = re.findall(r"[^\W_]+", text)
        if len(words) == 1 and len(text) < 40:
            halves = ([text[:at], text[at:]] for at in range(3, len(text) - 2))
            words = next((pair for pair in halves if all(map(self._directions.__contains__, pair))), words)
        return words if words and all(word in self._directions for word in words) else [text]

    def lists_cargoes(self, row: Row) -> bool:
        """Whether a row's cargo is a list such as `diesel/jet`, of which another row has one alone."""
        pieces = _pieces(text_of(row.cell("cargo")))
        return len(pieces) > 1 and any(fold(piece) in self._cargoes for piece in pieces)

    def _parts(self, row: Row) -> list[Row]:
        cell, cargo = row.cell(self._quantity), text_of(row.cell("cargo"))
        directions = self.directions_in(text_of(row.cell("direction")))
        amounts = _amounts(cell) if isinstance(cell, str) else []
        number = typed_number(text_of(cell))
        is_one_number = bool(number and not re.search(r"[\s/+;&]\d|\d\d", number.unit))
        is_one_number &= not isinstance(cell, Stacked)
        if len(directions) > 1 and len(amounts) != len(directions):
            self.doubts[row] = f"cannot be split with certainty between {' and '.join(directions)}"
            return [row]
        if re.fullmatch(r"\d{6,}", text_of(cell)) and self._is_glued(cargo):
            self.doubts[row] = f"seems to be the quantities of {shown(cargo)} run together"
        if not 1 < len(amounts) <= _MOST_PARCELS:
            return [row]
        cargoes = self._cargoes_in(
            cargo, len(amounts), is_sure=len(directions) > 1 or isinstance(cell, Stacked)
        )
        if is_one_number and len(directions) == 1:
            is_odd = " " in text_of(cell) and self._has_ungrouped and fold(cargo) not in self._cargoes
            if (cargoes and cargoes[0] != cargo) or (is_odd and len(cargo.split()) >= len(amounts)):
                self.doubts[row] = f"may be one number, or one for each parcel of {shown(cargo)}"
            elif " " in text_of(cell) and len(cargo.split()) == len(amounts) and not self._has_grouped:
                self.taken_as_one.add(row)
            return [row]
        is_range = cargoes == [cargo] * len(amounts) and len(directions) == 1  # as in 30000/35000
        if not cargoes or (is_range and not isinstance(cell, Stacked) and "+" not in text_of(cell)):
            self.doubts[row] = f"is {len(amounts)} numbers, but {shown(cargo)} is not clearly as many cargoes"
            return [row]
        shares = {self._quantity: amounts, "cargo": cargoes} | (
            {"direction": directions} if directions[1:] else {}
        )
        for name in _PARCEL_FACTS:
            if len(pieces := _pieces(text_of(row.cell(name)))) == len(amounts):
                shares[name] = pieces
        parts = [replace(row, cells=list(row.cells), values={}) for _ in amounts]
        for name, values in shares.items():
            for part, value in zip(parts, values, strict=True):
                part.put(name, value)
        self.split.update(parts)
        return parts

    def _is_glued(self, cargo: str) -> bool:
        key = fold(cargo[:200])
        halves = ((key[:at], key[at:]) for at in range(3, len(key) - 2))
        return any(first == last or {first, last} <= self._cargoes for first, last in halves)

    def _cargoes_in(self, text: str, count: int, *, is_sure: bool) -> list[str]:
        """A cargo for each of `count` parcels, or none if the text does not tell."""
        words = text.replace(",", " ").split()
        if len(pieces := _pieces(text)) == count and fold(text) not in self._cargoes:
            return pieces
        if len(words) % count == 0 and words == words[: len(words) // count] * count:
            return [" ".join(words[: len(words) // count])] * count
        if len(words) == 1 or fold(text) in self._cargoes:
            return [text] * count
        if known := _segments(words[: 5 * _MOST_PARCELS], count, lambda name: fold(name) in self._cargoes):
            return known
        has_known = any(fold(word) in self._cargoes for word in words)
        return words if len(words) == count and (is_sure or has_known) else []


def _pieces(text: str) -> list[str]:
    return text.lines if isinstance(text, Stacked) else _BETWEEN.split(text)


def _amounts(text: str) -> list[str]:
    """The numbers that a cell could list. One unit at its end holds for all."""
    for pieces in (_pieces(text), re.split(r"\s+(?=\d)", text), text.split(",")):
        numbers = [typed_number(piece) for piece in pieces]
        if len(pieces) > 1 and all(numbers) and not any(re.match(r"0\d|0$", piece) for piece in pieces):
            units = [number.unit for number in numbers if number]
            return [
                piece if unit else f"{piece} {units[-1]}".strip()
                for piece, unit in zip(pieces, units, strict=True)
            ]
    return []


def _segments(words: Sequence[str], count: int, is_known: Callable[[str], bool]) -> list[str]:
    """The words as `count` known names, the longest first, or nothing."""
    names: list[str] = []
    while words and (
        size := max((n for n in range(1, len(words) + 1) if is_known(" ".join(words[:n]))), default=0)
    ):
        names.append(" ".join(words[:size]))
        words = words[size:]
    return names if len(names) == count and not words else []
