"""How cases, plans and solutions show themselves in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

_MOST_ROWS = 20


def counted(count: int, noun: str) -> str:
    """As in "1 berth" and "2 berths"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def html(summary: object, rows: Sequence[Mapping[str, object]]) -> str:
    """A value's `repr` above the first rows of a table, numbered from 1."""
    lines = [f"<th></th>{''.join(f'<th>{escape(name)}</th>' for name in rows[0])}"] if rows else []
    for number, row in enumerate(rows[:_MOST_ROWS], 1):
        lines.append(f"<th>{number}</th>{''.join(f'<td>{_cell(value)}</td>' for value in row.values())}")
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    rest = f"<p>and {len(rows) - _MOST_ROWS:,} more</p>" if len(rows) > _MOST_ROWS else ""
    return f"<p><b>{escape(repr(summary)[1:-1])}</b></p><table>{table}</table>{rest}"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    return escape(", ".join(value) if isinstance(value, tuple | Mapping) else str(value))
