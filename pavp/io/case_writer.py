"""A terminal and a line-up to files."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple
from datetime import datetime
from math import inf
from pathlib import Path

from pavp.model import Parcel, Terminal


def _write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split())
        for row in rows:
            writer.writerow("|".join(v) if isinstance(v, tuple) else "" if v == inf else v for v in row)


def write_terminal(terminal: Terminal, path: str | Path) -> None:
    """Write a terminal as a folder."""
    path = Path(path)
    path.mkdir(parents=True, exist_ok=True)
    for name, header in {
        "berths": "berth max_dwt max_draught_m max_length_m max_m3h",
        "nodes": "node kind berth",
        "pipes": "from to length_m cargo",
        "tanks": "tank capacity_m3 cargo level_m3 owner drain_m3h settle_h",
        "outages": "asset start end",
    }.items():
        _write(path / f"{name}.csv", header, map(astuple, getattr(terminal, name)))
    lines = []
    for key, value in asdict(terminal.parameters).items():
        entries = {f"{key}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {key: value}
        lines += [f"{name} = {str(entry).lower()}\n" for name, entry in entries.items()]
    (path / "parameters.toml").write_text("".join(lines), "utf-8")


def write_lineup(parcels: Sequence[Parcel], path: str | Path, hour_zero: datetime | None = None) -> None:
    """Write a line-up as CSV."""
    header = (
        "vessel arrival dwt cargo volume_m3 pump_m3h pump_efficiency owner berth tank deadline "
        "max_m3h draught_m length_m demurrage_usd_per_day"
    )
    _write(Path(path), header, (astuple(parcel)[:-1] for parcel in parcels))
