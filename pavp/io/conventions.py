"""What the user can tell the readers when a file does not settle it."""

from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]


class InputWarning(UserWarning):
    """The input was read, but something in it is probably not what was meant."""


@dataclass(frozen=True)
class Conventions:
    """How the files are written. What is left as None is worked out from each file."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
