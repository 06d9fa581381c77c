"""The values that the model's fields take. A field's annotation is its check."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from math import inf, isfinite
from numbers import Real
from typing import Annotated, Any, get_type_hints

import numpy as np

from pavp.errors import InputError

Conversion = Callable[[Any], Any]  # gives the value in Python's own type, or raises WrongValueError

_is_drafting = ContextVar("is_drafting", default=False)


class WrongValueError(ValueError):
    """What a value should have been, worded to follow "it must be"."""


class Checked:
    """A dataclass that refuses bad values when it is made, and holds plain numbers and tuples only."""

    def __post_init__(self) -> None:
        if _is_drafting.get():
            return
        faults = []
        for name, convert in _conversions(type(self)):  # type: ignore[arg-type]
            value = getattr(self, name)
            try:
                if (converted := convert(value)) is not value:
                    object.__setattr__(self, name, converted)
            except WrongValueError as error:
                faults.append(f"{name} is {_shown(value)}; it must be {error}")
        if faults := faults or list(self._faults()):
            raise InputError(*(f"{self._subject()}: {fault}." for fault in faults))

    def _subject(self) -> str:
        """How a message names this value."""
        return f"{type(self).__name__} {getattr(self, 'name', '')}".strip()

    def _faults(self) -> Iterable[str]:
        """What is wrong between fields that are each right."""
        return ()


@contextmanager
def drafting() -> Iterator[None]:
    """Make values unchecked. A reader names each mistake by file and row, and goes on with a stand-in."""
    token = _is_drafting.set(True)
    try:
        yield
    finally:
        _is_drafting.reset(token)


@cache
def _conversions(kind: type) -> list[tuple[str, Conversion]]:
    hints = get_type_hints(kind, include_extras=True)
    return [(name, hint.__metadata__[0]) for name, hint in hints.items() if hasattr(hint, "__metadata__")]


def _shown(value: object) -> str:
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def number(wanted: str, holds: Callable[[float], bool], kind: type = float) -> Conversion:
    """Any sort of number for which `holds`, as a `kind`."""

    def convert(value: Any) -> Any:
        is_number = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
        if not is_number or not holds(value):
            raise WrongValueError(wanted)
        return kind(value)

    return convert


def one_of(*words: str) -> Conversion:
    """One of these words."""

    def convert(value: Any) -> str:
        if not isinstance(value, str) or value not in words:
            raise WrongValueError(f"one of {', '.join(words)}")
        return str(value)

    return convert


def instance(kind: type) -> Conversion:
    """A value of this type."""

    def convert(value: Any) -> Any:
        if not isinstance(value, kind):
            raise WrongValueError(f"a {kind.__name__}")
        return value

    return convert


def each(kind: type) -> Conversion:
    """Any sequence of values of this type, as a tuple."""

    def convert(values: Any) -> tuple[Any, ...]:
        items = tuple(values) if _is_sequence(values) else (None,)
        if not all(isinstance(item, kind) for item in items):
            raise WrongValueError(f"a list of {kind.__name__} values")
        return items

    return convert


def optional(convert: Conversion) -> Conversion:
    """None, or what `convert` takes."""
    return lambda value: None if value is None else convert(value)


def _is_sequence(values: Any) -> bool:
    """A set is none: its order, and so a seed's plans, would change from run to run."""
    return isinstance(values, Iterable) and not isinstance(values, str | Mapping | set | frozenset)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise WrongValueError("text")
    return str(value)


def _name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise WrongValueError("text that is not blank")
    return str(value)


def _names(values: Any) -> tuple[str, ...]:
    try:
        if _is_sequence(values):
            return tuple(map(_name, values))
    except WrongValueError:
        pass
    raise WrongValueError("a list of names, such as ['North']")


def _switch(value: Any) -> bool:
    if not isinstance(value, Real | np.bool_) or value not in (0, 1):
        raise WrongValueError("True or False")
    return bool(value)


amount = number("a finite number, zero or more", lambda value: 0 <= value < inf)
finite = number("a finite number", isfinite)

Text = Annotated[str, _text]
Name = Annotated[str, _name]
Names = Annotated[tuple[str, ...], _names]
Switch = Annotated[bool, _switch]
Count = Annotated[int, number("a whole number from 1", lambda value: value >= 1 and value % 1 == 0, int)]
Finite = Annotated[float, finite]
Amount = Annotated[float, amount]
Positive = Annotated[float, number("a finite number above zero", lambda value: 0 < value < inf)]
Share = Annotated[float, number("a number from 0 to 1", lambda value: 0 <= value <= 1)]
Limit = Annotated[float, number("zero or more, or inf for no limit", lambda value: value >= 0)]
PositiveLimit = Annotated[float, number("above zero, or inf for no limit", lambda value: value > 0)]
LastHour = Annotated[float, number("a number of hours, or inf for never", lambda value: value > -inf)]
