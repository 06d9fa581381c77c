"""A case from its files, or by name."""

from datetime import datetime
from math import inf
from pathlib import Path

from pavp.io.conventions import DateOrder, DecimalMark
from pavp.io.packaged import case_paths
from pavp.io.terminal_reader import names, numbers, read_terminal, rows
from pavp.model import Case, Parcel


def load_case(
    terminal: str | Path,
    vessels: str | Path | None = None,
    *,
    hour_zero: datetime | str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
) -> Case:
    """A terminal and a line-up from their files, or the packaged case that `terminal` names."""
    name = str(terminal) if vessels is None else Path(vessels).stem
    if vessels is None:
        terminal, vessels = case_paths(name)
    sizes = ("dwt", "volume_m3", "pump_m3h", "pump_efficiency", "max_m3h", "draught_m", "length_m")
    parcels = tuple(
        Parcel(
            row["vessel"],
            float(row["arrival"]),
            cargo=row["cargo"],
            owner=row.get("owner", ""),
            berths=names(row, "berth"),
            tanks=names(row, "tank"),
            deadline_h=float(row.get("deadline") or inf),
            source=f"{Path(vessels).name}, row {number}",
            **numbers(row, *sizes, "demurrage_usd_per_day"),
        )
        for number, row in enumerate(rows(Path(vessels)), 2)
    )
    zero = datetime.fromisoformat(hour_zero) if isinstance(hour_zero, str) else hour_zero
    return Case(read_terminal(terminal), parcels, zero, name)
