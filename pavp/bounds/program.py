"""A mixed-integer program, written as sums of terms and solved by HiGHS."""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from pavp.bounds.clock import Clock
from pavp.bounds.highs import INFEASIBLE, run_highs


class Sum:
    """A constant plus multiples of variables, which are known by their numbers."""

    def __init__(self, terms: dict[int, float] | None = None, constant: float = 0.0) -> None:
        self.terms, self.constant = terms or {}, constant

    def __add__(self, other: "Sum | float") -> "Sum":
        return total([self, other])

    def __mul__(self, factor: float) -> "Sum":
        return Sum({number: factor * each for number, each in self.terms.items()}, factor * self.constant)

    def __sub__(self, other: "Sum | float") -> "Sum":
        return self + other * -1

    def __rsub__(self, other: float) -> "Sum":
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__

    def at(self, values: NDArray[np.float64]) -> float:
        """Its value in a solution."""
        return float(self.constant + sum(each * values[number] for number, each in self.terms.items()))


def total(parts: Iterable[Sum | float]) -> Sum:
    """All these added up."""
    result = Sum()
    for part in parts:
        result.constant += part.constant if isinstance(part, Sum) else part
        for number, each in part.terms.items() if isinstance(part, Sum) else ():
            result.terms[number] = result.terms.get(number, 0.0) + each
    return result


class TooLargeError(Exception):
    """The program would be too large to be worth solving, or time ran out while it was written."""


class Answer(NamedTuple):
    """No solution is below `bound`, which is infinite if there is none. `values` is the best one found."""

    bound: float
    values: NDArray[np.float64] | None
    is_final: bool


class Program:
    """Minimise `objective`. Writing it raises TooLargeError past `most_rows`, or once time is up."""

    def __init__(self, most_rows: int, clock: Clock) -> None:
        self.objective = Sum()
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[tuple[Sum, float, float]] = []  # a sum that is at most 0, or 0; and its slack
        self._most_rows, self._clock = most_rows, clock

    def number(self, least: float = 0.0, most: float = inf) -> Sum:
        """A new real variable."""
        self._columns.append((least, max(least, most), False))
        return Sum({len(self._columns) - 1: 1.0})

    def switch(self) -> Sum:
        """A new variable that is 0 or 1."""
        self._columns.append((0.0, 1.0, True))
        return Sum({len(self._columns) - 1: 1.0})

    def largest(self, value: Sum) -> float:
        """The most that the variables' own limits allow a sum."""
        return value.constant + sum(
            k * self._columns[n][1 if k > 0 else 0] for n, k in value.terms.items() if k
        )

    def at_most(
        self, low: Sum | float, high: Sum | float, when: Sum | None = None, slack: float = 0.0
    ) -> None:
        """Require `low ≤ high + slack`; with `when`, only where that is 1. Elsewhere it must be 0 or less."""
        excess = total([low, high * -1])
        if (largest := self.largest(excess)) > 0:
            self._add(excess if when is None else excess - largest * (1 - when), -inf, slack)

    def equal(self, one: Sum, other: Sum | float) -> None:
        """Require the two to be equal."""
        self._add(one - other, 0.0, 0.0)

    def _add(self, excess: Sum, least: float, slack: float) -> None:
        self._rows.append((excess, least, slack))
        if len(self._rows) > self._most_rows or (len(self._rows) % 500 == 0 and not self._clock.left_s):
            raise TooLargeError

    def solve(self) -> Answer:
        """The best that HiGHS finds and proves before the clock ends."""
        result = run_highs(self._arguments(None), self._clock)
        if result is None:
            return Answer(-inf, None, False)
        if result.status == INFEASIBLE:
            return Answer(inf, None, True)
        bound: Any = result.get("mip_dual_bound")
        is_sound = result.status in (0, 1) and bound is not None and np.isfinite(bound)
        return Answer(bound + self.objective.constant if is_sound else -inf, result.x, result.status == 0)

    def polished(self, values: NDArray[np.float64], also: Sum) -> NDArray[np.float64] | None:
        """The best solution with the same switches that needs no slack. `also` joins the objective."""
        arguments = self._arguments(values)
        arguments["c"][list(also.terms)] += list(also.terms.values())
        return milp(**arguments).x

    def _arguments(self, fixed: NDArray[np.float64] | None) -> dict[str, Any]:
        least, most, is_switch = np.array(self._columns).T
        if fixed is not None:
            least, most = (np.where(is_switch, fixed.round(), each) for each in (least, most))
        costs = np.zeros(len(least))
        costs[list(self.objective.terms)] = list(self.objective.terms.values())
        sums = [row[0] for row in self._rows]
        matrix = csr_array(
            (
                np.array([each for row in sums for each in row.terms.values()]),
                np.array([number for row in sums for number in row.terms], np.int32),
                np.cumsum([0, *(len(row.terms) for row in sums)], dtype=np.int32),
            ),
            shape=(len(sums), len(costs)),
        )
        lows, highs = np.array(
            [(low - row.constant, slack * (fixed is None) - row.constant) for row, low, slack in self._rows]
        ).T
        return {
            "c": costs,
            "integrality": is_switch * (fixed is None),
            "bounds": Bounds(least, most),
            "constraints": LinearConstraint(matrix, lows, highs),
        }
