"""A terminal from a folder of tables or from a workbook."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import inf
from pathlib import Path

from pavp.io.cases.outage_reader import read_outages
from pavp.io.cases.parameters_reader import read_parameters
from pavp.io.cases.tide_reader import read_tides
from pavp.io.cells.kinds import read_kind
from pavp.io.cells.names import Names, fold, one_spelling
from pavp.io.cells.words import TRUTH
from pavp.io.conventions import Conventions
from pavp.io.limits import MAX_ARMS_PER_BERTH
from pavp.io.mistakes import Mistakes, probably, warn
from pavp.io.tables import columns
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import Sheet, text_of
from pavp.io.tables.sources import TerminalSource
from pavp.io.tables.table import Table
from pavp.model import Berth, Changeover, Node, Parameters, Pipe, Tank, Terminal
from pavp.model.clock import Clock
from pavp.model.equations import interference
from pavp.model.values import drafting

_ANY_VOLUME_M3 = _ANY_DWT = 1e15

# Gives the date of hour 0, from the one that the terminal states, if it states one.
SettleHourZero = Callable[[datetime | None], datetime | None]


@dataclass(frozen=True)
class TerminalDraft:
    """As much of a terminal as could be read.

    A wrong number is replaced by the most generous one, so a parcel that the draft cannot serve has a
    mistake of its own. Where `has_sound_routes` is False, that holds only for the berths and tanks.
    """

    terminal: Terminal
    has_sound_routes: bool
    clock: Clock = field(default_factory=Clock)


def read_terminal(
    path: str | Path, hour_zero: datetime | None = None, conventions: Conventions | None = None
) -> Terminal:
    """The terminal in a folder or workbook. `hour_zero` is needed for dates, unless it states its own."""
    mistakes = Mistakes()
    draft = draft_terminal(
        Path(path), lambda stated: hour_zero or stated, conventions or Conventions(), mistakes
    )
    mistakes.raise_if_any()
    return draft.terminal


@drafting()
def draft_terminal(
    path: Path | Mapping[str, Sheet], settle: SettleHourZero, conventions: Conventions, mistakes: Mistakes
) -> TerminalDraft:
    """The terminal as far as it can be read. Its mistakes are noted, not raised."""
    with mistakes.gathering():
        return _TerminalReader(TerminalSource(path, conventions, mistakes), mistakes).read(settle)
    return TerminalDraft(Terminal((), (), (), ()), has_sound_routes=False, clock=Clock(settle(None)))


class _TerminalReader:
    def __init__(self, source: TerminalSource, mistakes: Mistakes) -> None:
        self.source, self.mistakes = source, mistakes
        self.row_named: dict[str, Row] = {}
        self.has_sound_routes = True

    def read(self, settle: SettleHourZero) -> TerminalDraft:
        known_mistakes = len(self.mistakes)
        parameters, stated = read_parameters(self.source, self.mistakes)
        are_parameters_sound = len(self.mistakes) == known_mistakes
        hour_zero = settle(stated.hour_zero)
        berths = tuple(map(self._berth, self._named_rows(columns.BERTHS)))
        tanks = self._tanks(self._named_rows(columns.TANKS), hour_zero)
        berth_names = Names("a berth", [berth.name for berth in berths]) if berths else None
        nodes = tuple(self._node(row, berth_names, hour_zero) for row in self._named_rows(columns.NODES))
        self._warn_of_misspelled_last_cargoes(nodes, tanks)
        # Against a table that could not be read, every name would be one more mistake.
        ends = Names("a node or a tank", [end.name for end in nodes + tanks]) if nodes and tanks else None
        assets = Names("a berth, a node or a tank", self.row_named) if ends and berths else None
        pipes = self._pipes(self.source.table(columns.PIPES), ends, tanks)
        outages = read_outages(self.source.table(columns.OUTAGES), assets, berth_names, hour_zero)
        known_mistakes = len(self.mistakes)
        tides = read_tides(self.source.table(columns.TIDES), hour_zero)
        if len(self.mistakes) > known_mistakes:  # without its tide, every deep ship would be one more mistake
            berths = tuple(replace(berth, approach_depth_m=inf) for berth in berths)
        changeovers = _changeovers(self.source.table(columns.CHANGEOVERS), tanks)
        self.source.review()
        self._check_arms(berths, nodes, parameters, are_parameters_sound)
        is_sound = self.has_sound_routes and are_parameters_sound and all((berths, tanks, nodes, pipes))
        terminal = Terminal(berths, nodes, pipes, tanks, outages, parameters, tides, changeovers)
        return TerminalDraft(terminal, is_sound, Clock(hour_zero, stated.offset_h))

    def _named_rows(self, layout: columns.Layout) -> list[Row]:
        """The rows of a table, each under a name that nothing else in the terminal has."""
        table, column, rows = self.source.table(layout), layout.columns[0].name, []
        for row in table.rows if table else ():
            name = row.text(column)
            if name in self.row_named:
                row.refuse(column, f"is already the name of {self.row_named[name].source}; rename one")
            elif name:
                self.row_named[name] = row
                rows.append(row)
        self.has_sound_routes &= table is not None and len(rows) == len(table.rows)
        return rows

    def _berth(self, row: Row) -> Berth:
        limits = row.numbers("max_dwt", "max_draught_m", "max_length_m", "max_m3h", "approach_depth_m")
        if not row.is_blank("max_dwt"):
            limits.setdefault("max_dwt", _ANY_DWT)
        times = row.numbers("mooring_h", "unmooring_h")
        return Berth(row.text("berth"), mode=row.mode(), **limits, **times)

    def _tanks(self, rows: list[Row], hour_zero: datetime | None) -> tuple[Tank, ...]:
        cargoes = one_spelling(row.text("cargo") for row in rows)
        owners = one_spelling(row.text("owner") for row in rows)
        tanks = []
        for row in rows:
            numbers = {"capacity_m3": _ANY_VOLUME_M3} | row.numbers("capacity_m3", "level_m3", "settle_h")
            if numbers.get("level_m3", 0) > numbers["capacity_m3"]:
                row.refuse(
                    "level_m3",
                    f"is above the tank's capacity, {numbers['capacity_m3']:,.10g} m³; correct one of them",
                )
                numbers = {"capacity_m3": _ANY_VOLUME_M3}
            for flow in ("drain_m3h", "feed_m3h"):
                if not row.is_blank(flow):
                    numbers |= row.numbers(flow) or {flow: _ANY_VOLUME_M3}
            cargo, owner = cargoes[row.text("cargo")], owners[row.text("owner")]
            if "|" in cargo:
                row.refuse("cargo", "is a list, but a tank holds one cargo; name that one")
                cargo = ""
            numbers["settling_until_h"] = row.hours("settling_until", hour_zero) or 0.0
            tanks.append(Tank(row.text("tank"), cargo=cargo, owner=owner, **numbers))
        return tuple(tanks)

    def _node(self, row: Row, berths: Names | None, hour_zero: datetime | None) -> Node:
        kind = berth = ""
        with row.checking("kind"):
            kind = row.text("kind") and read_kind(row.text("kind"))
        if kind == "arm" and row.is_blank("berth"):
            self.mistakes.add(f"{row.label}, column berth: an arm needs a berth; name it.")
        elif berths and (kind == "arm" or text_of(row.cell("berth")) in berths):
            berth = row.name("berth", berths)
        self.has_sound_routes &= bool(kind and (berth or kind != "arm"))
        numbers = row.numbers("power_kw", "max_m3h")
        if kind != "pump" and numbers.pop("power_kw", 0) and kind:
            row.refuse("power_kw", "counts only for a pump; leave it blank, or make the kind 'pump'")
        last_cargo = row.text("last_cargo")
        last_used_h = row.hours("last_used", hour_zero) or 0.0
        if "|" in last_cargo:
            row.refuse("last_cargo", "is a list; name the one cargo that the node carried last")
        if last_used_h and not last_cargo:
            warn(row.describe("last_used", "counts only with a last_cargo, so the node is taken as clean"))
            last_used_h = 0.0
        return Node(row.text("node"), kind, berth, last_cargo=last_cargo, last_used_h=last_used_h, **numbers)

    def _warn_of_misspelled_last_cargoes(self, nodes: tuple[Node, ...], tanks: tuple[Tank, ...]) -> None:
        """A line may last have carried what no tank holds now, so only a near miss is in doubt."""
        stored = {fold(tank.cargo): tank.cargo for tank in tanks}
        node_with = {node.last_cargo: node for node in reversed(nodes) if node.last_cargo}
        for cargo, node in node_with.items():
            if fold(cargo) not in stored and (hint := probably(cargo, stored.values())):
                warn(self.row_named[node.name].describe("last_cargo", f"is in no tank{hint}"))

    def _pipes(self, table: Table | None, ends: Names | None, tanks: tuple[Tank, ...]) -> tuple[Pipe, ...]:
        stored = _StoredCargoes(tanks)
        row_between: dict[tuple[str, str], Row] = {}
        pipes = []
        for row in table.rows if table else ():
            source, target = (row.name(end, ends) if ends else row.text(end) for end in ("from", "to"))
            length_m = row.number("length_m") or 0.0
            cargoes = stored.listed_in(row, "cargo")
            two_way, bore = bool(row.word("two_way", TRUTH)), row.numbers("diameter_mm")
            if not (source and target):
                self.has_sound_routes = False
            elif source == target:
                row.refuse("to", "is where the pipe starts; name its other end")
            elif first := row_between.get((source, target)) or (
                two_way and row_between.get((target, source))
            ):
                row.refuse(
                    "to", f"repeats the pipe of row {first.line}; a parallel line needs a node in between"
                )
            else:
                row_between[source, target] = row
                if two_way:
                    row_between[target, source] = row
                pipes.append(Pipe(source, target, length_m, cargoes, two_way, **bore))
        stored.warn_of_others()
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
                warn(f"{label}: no arm is at this berth, so no vessel can use it.")


def _changeovers(table: Table | None, tanks: tuple[Tank, ...]) -> tuple[Changeover, ...]:
    stored = _StoredCargoes(tanks)
    changeovers = tuple(
        Changeover(
            stored.listed_in(row, "from_cargo"),
            stored.listed_in(row, "to_cargo"),
            **row.numbers("hours", "cost_usd"),
        )
        for row in (table.rows if table else ())
    )
    stored.warn_of_others()
    return changeovers


class _StoredCargoes:
    """Reads lists of cargoes, in the spelling of the tanks."""

    def __init__(self, tanks: tuple[Tank, ...]) -> None:
        self._stored = {fold(tank.cargo): tank.cargo for tank in tanks}
        self._others: dict[str, tuple[Row, str]] = {}

    def listed_in(self, row: Row, column: str) -> tuple[str, ...]:
        typed = row.items(column, lambda cargo: fold(cargo) in self._stored)
        for cargo in typed:
            if fold(cargo) not in self._stored:
                self._others.setdefault(cargo, (row, column))
        return tuple(dict.fromkeys(self._stored.get(fold(cargo), cargo) for cargo in typed))

    def warn_of_others(self) -> None:
        if self._stored and "" not in self._stored:
            for cargo, (row, column) in list(self._others.items())[:20]:
                hint = probably(cargo, self._stored.values()) or "; a blank cell stands for any cargo"
                warn(row.describe(column, f"is in no tank{hint}", cargo))
