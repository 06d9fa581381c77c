"""What the user can tell the readers when a file does not settle it."""

from dataclasses import dataclass
from typing import Literal, get_args

from pavp.errors import InputError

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

    def __post_init__(self) -> None:
        for name, choices in (("date_order", get_args(DateOrder)), ("decimal", get_args(DecimalMark))):
            if getattr(self, name) not in (None, *choices):
                raise InputError(
                    f"{name} is {getattr(self, name)!r}; it must be {' or '.join(map(repr, choices))}."
                )
