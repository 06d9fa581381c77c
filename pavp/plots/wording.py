"""Small pieces of text that several pictures share."""

from pavp.model import Case
from pavp.plots.fonts import shortened


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def titled(case: Case, subject: str) -> str:
    """The subject, after the case's name if it has one."""
    return f"{shortened(case.name, 40)}: {subject}" if case.name else subject[0].upper() + subject[1:]
