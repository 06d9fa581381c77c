"""Lets a run hear of evaluations on a problem that it did not make.

A repair or an operator often holds a problem of its own. Its evaluations belong to the run's budget too.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numpy.typing import NDArray

Onlooker = Callable[[Any, NDArray[Any], bool], None]  # takes the arguments of `tell_run`

_onlooker: ContextVar[Onlooker | None] = ContextVar("onlooker", default=None)


@contextmanager
def looking_on(onlooker: Onlooker | None) -> Iterator[None]:
    """Within this block, and in this thread, `tell_run` calls the onlooker. With None it calls nobody."""
    token = _onlooker.set(onlooker)
    try:
        yield
    finally:
        _onlooker.reset(token)


def tell_run(problem: object, chromosomes: NDArray[Any], *, only_if_new: bool = False) -> None:
    """A problem is about to evaluate these. With `only_if_new`, those that the run knows are free."""
    if onlooker := _onlooker.get():
        onlooker(problem, chromosomes, only_if_new)
