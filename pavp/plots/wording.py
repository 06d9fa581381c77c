"""Small pieces of text that several pictures share."""

from typing import Any

from matplotlib.axes import Axes

from pavp.model import Case
from pavp.plots.fonts import shortened


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def set_title(ax: Axes, case: Case, subject: str, **placing: Any) -> None:
    """The subject, after the case's name if it has one."""
    title = f"{shortened(case.name, 40)}: {subject}" if case.name else subject[0].upper() + subject[1:]
    ax.set_title(title, parse_math=False, **placing)  # a caller's axes were made outside the shared style
