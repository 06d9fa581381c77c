"""A terminal from its files."""

import csv
import tomllib
from math import inf
from pathlib import Path

from pavp.model import Berth, Node, Outage, Parameters, Pipe, Tank, Terminal


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def numbers(row: dict[str, str], *columns: str) -> dict:
    return {column: float(row[column]) for column in columns if row.get(column)}


def names(row: dict[str, str], column: str) -> tuple[str, ...]:
    return tuple(row[column].split("|")) if row.get(column) else ()


def read_terminal(path: str | Path) -> Terminal:
    """The terminal in a folder."""
    path = Path(path)
    parameters, outages = path / "parameters.toml", path / "outages.csv"
    return Terminal(
        tuple(
            Berth(row["berth"], **numbers(row, "max_dwt", "max_draught_m", "max_length_m", "max_m3h"))
            for row in rows(path / "berths.csv")
        ),
        tuple(Node(row["node"], row["kind"], row.get("berth", "")) for row in rows(path / "nodes.csv")),
        tuple(
            Pipe(row["from"], row["to"], float(row["length_m"]), names(row, "cargo"))
            for row in rows(path / "pipes.csv")
        ),
        tuple(
            Tank(
                row["tank"],
                cargo=row["cargo"],
                owner=row.get("owner", ""),
                **numbers(row, "capacity_m3", "level_m3", "drain_m3h", "settle_h"),
            )
            for row in rows(path / "tanks.csv")
        ),
        tuple(
            Outage(row["asset"], float(row["start"]), float(row.get("end") or inf))
            for row in (rows(outages) if outages.exists() else [])
        ),
        Parameters(**(tomllib.loads(parameters.read_text("utf-8")) if parameters.exists() else {})),
    )
