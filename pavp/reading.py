"""A case from its files, or by name."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain
from math import inf
from pathlib import Path

from pavp.errors import InputError
from pavp.io.cases.lineup_reader import find_hour_zero, lineup_table, read_parcels
from pavp.io.cases.packaged import case_paths
from pavp.io.cases.terminal_reader import draft_terminal
from pavp.io.cases.tide_coverage import warn_of_lineup_beyond_tides
from pavp.io.cells.dates import UNKNOWN_HOUR_ZERO, parse_date
from pavp.io.cells.names import fold, one_spelling
from pavp.io.conventions import Conventions, DateOrder, DecimalMark
from pavp.io.mistakes import Mistakes, listed, probably, shown, warn
from pavp.io.tables.row import Row
from pavp.io.tables.sheets import Sheet
from pavp.io.tables.table import Table
from pavp.model import Berth, Case, Node, Parameters, Parcel, Pipe, Tank, Terminal
from pavp.model.clock import Clock
from pavp.model.contradictions import call_contradictions, pin_contradictions
from pavp.model.parameters import TOLERANCE_H
from pavp.model.values import drafting
from pavp.scheduling.faults import unservable_parcels
from pavp.scheduling.openings import opening_faults

_ANY_TANK = Tank("\ntank", 1e15, "any", level_m3=5e14)


def load_case(
    terminal: str | Path,
    vessels: str | Path | None = None,
    *,
    hour_zero: datetime | str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    partial: bool = False,
) -> Case:
    """Read a terminal (a folder or a workbook) and a line-up, or with one argument a packaged case.

    `hour_zero` is the date at which tank levels hold and from which hours count; by default the one that
    the terminal's parameters state, or else the first arrival. `date_order`, `decimal` and `encoding` settle
    what a file leaves open.

    Raises InputError with every mistake found, including each parcel that the terminal cannot serve.
    With `partial`, such parcels are read too, for `solve(partial=True)` to leave out.
    What is only doubtful is an InputWarning.
    """
    conventions = Conventions(date_order, decimal, encoding)
    name = str(terminal) if vessels is None else Path(vessels).stem
    is_packaged = vessels is None
    if vessels is None:
        terminal, vessels = case_paths(name)
    return read_case(
        Path(terminal),
        Path(vessels),
        name,
        hour_zero,
        conventions,
        is_packaged=is_packaged,
        must_serve_all=not partial,
    )


@drafting()
def read_case(
    terminal: Path | Mapping[str, Sheet],
    vessels: Path | Sheet,
    name: str,
    hour_zero: datetime | str | None,
    conventions: Conventions,
    *,
    is_packaged: bool = False,
    must_serve_all: bool = True,
) -> Case:
    """The case in these files, or in sheets that are already at hand."""
    if isinstance(hour_zero, str):
        try:
            hour_zero = parse_date(hour_zero, conventions.date_order)
        except InputError as error:
            raise InputError(f"--hour-zero: {error}") from None

    mistakes, table = Mistakes(), None
    with mistakes.gathering():
        table = lineup_table(vessels, conventions, mistakes)
    settle = functools.partial(_settle_hour_zero, table, hour_zero, mistakes)
    draft = draft_terminal(terminal, settle, conventions, mistakes)
    hour_zero = draft.clock.hour_zero
    # The port's own table, and so the packaged `santos`, gives one ship two like parcels.
    parcels = read_parcels(table, hour_zero, draft.terminal, doubts_repeats=not is_packaged) if table else []
    case = Case(draft.terminal, tuple(parcels), hour_zero, name, clock_offset_h=draft.clock.offset_h)
    case = _in_one_spelling(case)
    mistakes.add(*_contradictions(case, draft.has_sound_routes))
    if table and case.terminal.berths and must_serve_all:
        mistakes.add(*_service_faults(case, table.rows, draft.has_sound_routes))
    if table and not mistakes and must_serve_all:
        mistakes.add(*opening_faults(case))
    if table and not mistakes:
        warn_of_lineup_beyond_tides(case)
        _warn_of_misspelled_modes(case)
    mistakes.raise_if_any()
    return case


def _settle_hour_zero(
    table: Table | None, asked: datetime | None, mistakes: Mistakes, stated: datetime | None
) -> datetime | None:
    """The date of hour 0: the one `asked` for, or that the terminal has `stated`, or the first arrival."""
    if asked and stated and abs(Clock(asked).hours_since(Clock(stated))) > TOLERANCE_H:
        mistakes.add(
            f"The terminal's parameters give hour_zero as {stated.isoformat(' ')}, and its tank levels hold "
            f"then. It cannot be read with hour 0 at {asked.isoformat(' ')}, as --hour-zero or the given "
            "plans ask. Drop the option, or correct hour_zero. With a case from `pavp advance`, an earlier "
            "plan goes with --previous, not --keep."
        )
    given = asked or stated
    if table is None:
        return given or UNKNOWN_HOUR_ZERO
    hour_zero = find_hour_zero(table, given)
    is_first_arrival = given is None and hour_zero is not None and hour_zero is not UNKNOWN_HOUR_ZERO
    if is_first_arrival and any(not row.is_blank("alongside_berth") for row in table.rows):
        warn(
            f"{table.label} has a call alongside, so hour 0 should be the present. It is taken as the first "
            f"arrival, {hour_zero:%Y-%m-%d %H:%M}; give --hour-zero, or hour_zero in the parameters."
        )
    return hour_zero


def _contradictions(case: Case, has_sound_routes: bool) -> list[str]:
    """What the line-up says of today's state and of pins that cannot be true together."""
    found = [f"{parcel.label}: {fault}." for parcel in case.parcels for fault in pin_contradictions(parcel)]
    if has_sound_routes:  # otherwise a berth or an arm may be missing only because its row is wrong
        found += [f"{fault}." for fault in call_contradictions(case)]
    return found


def _in_one_spelling(case: Case) -> Case:
    """The case with one spelling of each cargo, owner and mode: `Fuel Oil` goes into a `fuel_oil` tank."""
    terminal = case.terminal
    holders: tuple[Tank | Parcel, ...] = (*terminal.tanks, *case.parcels)
    lists = [pipe.cargoes for pipe in terminal.pipes]
    lists += [row.from_cargoes + row.to_cargoes for row in terminal.changeovers]
    cargo = one_spelling([*(holder.cargo for holder in holders), *chain.from_iterable(lists)])
    stored = {fold(name): name for name in cargo.values()}  # a line's last cargo does not rename a tank's
    owner = one_spelling(holder.owner for holder in holders)
    mode = one_spelling([*(berth.mode for berth in terminal.berths), *(p.mode for p in case.parcels)])

    def spelled(cargoes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(cargo[each] for each in cargoes)

    def respelled(node: Node) -> Node:
        return replace(node, last_cargo=stored.setdefault(fold(node.last_cargo), node.last_cargo))

    terminal = replace(
        terminal,
        berths=tuple(replace(berth, mode=mode[berth.mode]) for berth in terminal.berths),
        nodes=tuple(respelled(node) if node.last_cargo else node for node in terminal.nodes),
        tanks=tuple(replace(t, cargo=cargo[t.cargo], owner=owner[t.owner]) for t in terminal.tanks),
        pipes=tuple(replace(p, cargoes=spelled(p.cargoes)) if p.cargoes else p for p in terminal.pipes),
        changeovers=tuple(
            replace(row, from_cargoes=spelled(row.from_cargoes), to_cargoes=spelled(row.to_cargoes))
            for row in terminal.changeovers
        ),
    )
    parcels = [
        replace(p, cargo=cargo[p.cargo], owner=owner[p.owner], mode=mode[p.mode]) for p in case.parcels
    ]
    return replace(case, terminal=terminal, parcels=tuple(parcels))


def _warn_of_misspelled_modes(case: Case) -> None:
    """A mode is any word, so a slip would leave a berth idle."""
    modes = {parcel.mode for parcel in case.parcels}
    for berth in case.terminal.berths:
        if berth.mode not in modes and (hint := probably(berth.mode, modes, 0.75)):
            warn(f"No call has the mode of berth {berth.name}, {shown(berth.mode)}{hint}.")


def _service_faults(case: Case, rows: Sequence[Row], has_sound_routes: bool) -> list[str]:
    """Why parcels cannot be served, as far as the other mistakes let that be told."""
    terminal = case.terminal
    cargoes = {tank.cargo for tank in terminal.tanks}
    owners = {tank.owner for tank in terminal.tanks} | {""}
    with_tanks, without_tanks = [], []
    for parcel, row in zip(case.parcels, rows, strict=True):
        if parcel.cargo in cargoes and parcel.owner in owners and "" not in cargoes:
            with_tanks.append(parcel)
            continue
        without_tanks.append(replace(parcel, cargo=_ANY_TANK.cargo, owner="", tanks=(), fixed_arms=()))
        if cargoes and "" not in cargoes and parcel.cargo and parcel.cargo not in cargoes:
            hint = probably(parcel.cargo, cargoes) or (
                f"; the tanks hold {listed(sorted(cargoes))}. Rename it, as `pavp import --cargo` does"
            )
            row.refuse("cargo", f"is a cargo that no tank holds{hint}")
        if cargoes and parcel.owner not in owners:
            hint = probably(parcel.owner, owners) or "; leave it blank for the public tanks"
            row.refuse("owner", f"owns no tank{hint}")
    plant = terminal
    if not has_sound_routes:
        plant = _fully_connected(terminal.berths, terminal.tanks)
        with_tanks = [replace(parcel, fixed_arms=()) for parcel in with_tanks]
    faults = unservable_parcels(Case(plant, tuple(with_tanks))) if with_tanks else []
    if without_tanks:
        plant = _fully_connected(terminal.berths, (_ANY_TANK,))
        faults += unservable_parcels(Case(plant, tuple(without_tanks)))
    return faults


def _fully_connected(berths: tuple[Berth, ...], tanks: tuple[Tank, ...]) -> Terminal:
    """A stand-in for a terminal whose pipes are in doubt: every berth reaches every tank."""
    # No name from a file has a line break, so these clash with none.
    hub = Node("\nhub", "junction")
    arms = [Node(f"\narm {berth.name}", "arm", berth.name) for berth in berths]
    pipes = [Pipe(end, hub.name, 1, two_way=True) for end in [a.name for a in arms] + [t.name for t in tanks]]
    berths = tuple(replace(berth, approach_depth_m=inf) for berth in berths)
    return Terminal(
        berths, (hub, *arms), tuple(pipes), tanks, parameters=Parameters(require_instruments=False)
    )
