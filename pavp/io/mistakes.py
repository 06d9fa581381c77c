"""Gathers what is wrong with an input, so that all of it is reported at once."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from pavp.errors import InputError
from pavp.io.conventions import InputWarning

_MOST_LISTED = 1000


class BadValueError(ValueError):
    """What is wrong with one value, worded to follow it: "is not a number"."""


class Mistakes:
    """Messages in the order found, each once."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    def __len__(self) -> int:
        return len(self._messages)

    def add(self, *messages: str) -> None:
        """Note mistakes."""
        self._messages |= dict.fromkeys(messages)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Note an InputError from the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.add(*error.mistakes)

    def raise_if_any(self) -> None:
        """Raise one InputError with all that were noted."""
        messages = list(self._messages)
        if len(messages) > _MOST_LISTED:
            messages[_MOST_LISTED:] = [f"There are {len(messages) - _MOST_LISTED:,} more mistakes."]
        if messages:
            raise InputError(*messages)


def warn(message: str) -> None:
    """Say what was read, but is probably not what was meant."""
    warnings.warn(message, InputWarning, stacklevel=2)


def notice(message: str) -> None:
    """Say what is probably as it should be. The command line shows it; a program may listen for it."""
    logging.getLogger("pavp.io").info(message)


def shown(value: object) -> str:
    """A value in quotes, cut short if it is long."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names joined by commas, with a count in place of those beyond `most`."""
    names = [name[:60] for name in names]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def probably(text: str, known: Iterable[str], likeness: float = 0.7) -> str:
    """The end of a sentence that offers the nearest of the `known` names, if one is near."""
    spelled = {name.casefold(): name for name in known}
    near = get_close_matches(text.casefold(), spelled, n=1, cutoff=likeness)
    return f"; probably {shown(spelled[near[0]])} is meant" if near else ""
