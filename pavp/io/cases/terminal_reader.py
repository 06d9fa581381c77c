"""A terminal from a folder of tables or from a workbook."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from math import inf
from pathlib import Path

from pavp.io.cases.parameters_reader import read_parameters
from pavp.io.cells.kinds import read_kind
from pavp.io.cells.names import Names, fold, one_spelling
from pavp.io.conventions import Conventions
from pavp.io.limits import MAX_ARMS_PER_BERTH
from pavp.io.mistakes import Mistakes, probably, warn
from pavp.io.tables import columns
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import text_of
from pavp.io.tables.sources import TerminalSource
from pavp.io.tables.table import Table
from pavp.model import Berth, Node, Outage, Parameters, Pipe, Tank, Terminal
from pavp.model.equations import interference

_ANY_VOLUME_M3 = 1e15


@dataclass(frozen=True)
class TerminalDraft:
    """As much of a terminal as could be read.

    A wrong number is replaced by the most generous one, so a parcel that the draft cannot serve has a
    mistake of its own. Where `has_sound_routes` is False, that holds only for the berths and tanks.
    """

    terminal: Terminal
    has_sound_routes: bool


def read_terminal(
    path: str | Path, hour_zero: datetime | None = None, conventions: Conventions | None = None
) -> Terminal:
    """The terminal in a folder or workbook. `hour_zero` is needed if its outages have dates."""
    mistakes = Mistakes()
    draft = draft_terminal(Path(path), hour_zero, conventions or Conventions(), mistakes)
    mistakes.raise_if_any()
    return draft.terminal


def draft_terminal(
    path: Path, hour_zero: datetime | None, conventions: Conventions, mistakes: Mistakes
) -> TerminalDraft:
    with mistakes.gathering():
        return _TerminalReader(TerminalSource(path, conventions, mistakes), mistakes).read(hour_zero)
    return TerminalDraft(Terminal((), (), (), ()), has_sound_routes=False)


class _TerminalReader:
    def __init__(self, source: TerminalSource, mistakes: Mistakes) -> None:
        self.source, self.mistakes = source, mistakes
        self.row_named: dict[str, Row] = {}
        self.has_sound_routes = True

    def read(self, hour_zero: datetime | None) -> TerminalDraft:
        berths = tuple(map(self._berth, self._named_rows(columns.BERTHS)))
        tanks = self._tanks(self._named_rows(columns.TANKS))
        berth_names = Names("a berth", [berth.name for berth in berths]) if berths else None
        nodes = tuple(self._node(row, berth_names) for row in self._named_rows(columns.NODES))
        # Against a table that could not be read, every name would be one more mistake.
        ends = Names("a node or a tank", [end.name for end in nodes + tanks]) if nodes and tanks else None
        assets = Names("a berth, a node or a tank", self.row_named) if ends and berths else None
        pipes = self._pipes(self.source.table(columns.PIPES), ends, tanks)
        outages = _outages(self.source.table(columns.OUTAGES), assets, hour_zero)
        known_mistakes = len(self.mistakes)
        parameters = read_parameters(self.source, self.mistakes)
        are_parameters_sound = len(self.mistakes) == known_mistakes
        self._check_arms(berths, nodes, parameters, are_parameters_sound)
        is_sound = self.has_sound_routes and are_parameters_sound and all((berths, tanks, nodes, pipes))
        return TerminalDraft(Terminal(berths, nodes, pipes, tanks, outages, parameters), is_sound)

    def _named_rows(self, layout: columns.Layout) -> list[Row]:
        """The rows of a table, each under a name that nothing else in the terminal has."""
        table, column, rows = self.source.table(layout), layout.columns[0].name, []
        for row in table.rows if table else ():
            name = row.text(column)
            if name in self.row_named:
                row.refuse(column, f"is already the name of {self.row_named[name].source}")
            elif name:
                self.row_named[name] = row
                rows.append(row)
        self.has_sound_routes &= table is not None and len(rows) == len(table.rows)
        return rows

    def _berth(self, row: Row) -> Berth:
        limits = row.numbers("max_dwt", "max_draught_m", "max_length_m", "max_m3h")
        return Berth(row.text("berth"), **({"max_dwt": inf} | limits))

    def _tanks(self, rows: list[Row]) -> tuple[Tank, ...]:
        cargoes = one_spelling(row.text("cargo") for row in rows)
        owners = one_spelling(row.text("owner") for row in rows)
        tanks = []
        for row in rows:
            numbers = {"capacity_m3": _ANY_VOLUME_M3} | row.numbers("capacity_m3", "level_m3", "settle_h")
            if numbers.get("level_m3", 0) > numbers["capacity_m3"]:
                row.refuse("level_m3", f"is above the tank's capacity, {numbers['capacity_m3']:,.10g} m³")
                numbers = {"capacity_m3": _ANY_VOLUME_M3}
            if not row.is_blank("drain_m3h"):
                numbers |= row.numbers("drain_m3h") or {"drain_m3h": _ANY_VOLUME_M3}
            cargo, owner = cargoes[row.text("cargo")], owners[row.text("owner")]
            if "|" in cargo:
                row.refuse("cargo", "is a list, but a tank holds one cargo")
                cargo = ""
            tanks.append(Tank(row.text("tank"), cargo=cargo, owner=owner, **numbers))
        return tuple(tanks)

    def _node(self, row: Row, berths: Names | None) -> Node:
        kind = berth = ""
        with row.checking("kind"):
            kind = row.text("kind") and read_kind(row.text("kind"))
        if kind == "arm" and row.is_blank("berth"):
            self.mistakes.add(f"{row.label}, column berth: an arm needs a berth.")
        elif berths and (kind == "arm" or text_of(row.cell("berth")) in berths):
            berth = row.name("berth", berths)
        self.has_sound_routes &= bool(kind and (berth or kind != "arm"))
        return Node(row.text("node"), kind, berth)

    def _pipes(self, table: Table | None, ends: Names | None, tanks: tuple[Tank, ...]) -> tuple[Pipe, ...]:
        stored = {fold(tank.cargo): tank.cargo for tank in tanks}
        unstored: dict[str, Row] = {}
        row_between: dict[tuple[str, str], Row] = {}
        pipes = []
        for row in table.rows if table else ():
            source, target = (row.name(end, ends) if ends else row.text(end) for end in ("from", "to"))
            length_m = row.number("length_m") or 0.0
            typed = row.items("cargo", lambda cargo: fold(cargo) in stored)
            unstored |= {cargo: row for cargo in typed if fold(cargo) not in stored and cargo not in unstored}
            if not (source and target):
                self.has_sound_routes = False
            elif source == target:
                row.refuse("to", "is where the pipe starts")
            elif (first := row_between.setdefault((source, target), row)) is not row:
                row.refuse(
                    "to", f"repeats the pipe of row {first.line}; a parallel line needs a node in between"
                )
            else:
                cargoes = dict.fromkeys(stored.get(fold(cargo), cargo) for cargo in typed)
                pipes.append(Pipe(source, target, length_m, tuple(cargoes)))
        for cargo, row in list(unstored.items())[:20] if stored and "" not in stored else ():
            warn(row.describe("cargo", f"is in no tank{probably(cargo, stored.values())}", cargo))
        return tuple(pipes)

    def _check_arms(
        self, berths: tuple[Berth, ...], nodes: tuple[Node, ...], parameters: Parameters, are_sound: bool
    ) -> None:
        arms_at = Counter(node.berth for node in nodes if node.kind == "arm")
        for berth in berths:
            label, count = self.row_named[berth.name].label, arms_at[berth.name]
            if count > MAX_ARMS_PER_BERTH:
                self.has_sound_routes = False
                self.mistakes.add(
                    f"{label}: {count:,} arms are at this berth; the limit is {MAX_ARMS_PER_BERTH}."
                )
            elif are_sound and count and interference(count, parameters.arm_interference) < 1e-9:
                self.mistakes.add(
                    f"{label}: with its {count} arms and an arm_interference of "
                    f"{parameters.arm_interference:g}, γ reaches zero and nothing flows. "
                    f"Lower arm_interference below {1 / (count - 1):.4g}."
                )
            elif not count and self.has_sound_routes:
                warn(f"{label}: no arm is at this berth, so no vessel can unload there.")


def _outages(table: Table | None, assets: Names | None, hour_zero: datetime | None) -> tuple[Outage, ...]:
    outages = []
    for row in table.rows if table else ():
        asset = row.name("asset", assets) if assets else ""
        start_h = row.hours("start", hour_zero)
        end_h = inf if row.is_blank("end") else row.hours("end", hour_zero)
        if start_h is None or end_h is None:
            continue
        if end_h <= start_h:
            row.refuse("end", f"is not after the start, {text_of(row.cell('start'))}")
        elif asset:
            outages.append(Outage(asset, start_h, end_h))
    return tuple(outages)
