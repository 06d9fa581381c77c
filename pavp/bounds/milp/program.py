"""A mixed-integer linear program, written with linear expressions and solved by HiGHS."""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from pavp.bounds.clock import Clock
from pavp.bounds.milp.highs import run_highs
from pavp.jit import Floats

# scipy's statuses. The last also stands for a model that HiGHS refuses.
_OPTIMAL = 0
_OUT_OF_TIME = 1
_INFEASIBLE = 2

# HiGHS's tolerances are absolute, so the objective is scaled to have this as its largest coefficient.
_LARGEST_COST = 1e4
_OBJECTIVE_ERROR = 1e-4  # taken off the scaled bound
_SMALLEST_COEFFICIENT = 1e-8  # HiGHS would silently read a much smaller one as zero
_ROWS_BETWEEN_LOOKS = 500  # at the clock


class Linear:
    """A constant plus multiples of variables. `terms` has the coefficient of each variable, by its column."""

    def __init__(self, terms: dict[int, float] | None = None, constant: float = 0.0) -> None:
        self.terms = terms or {}
        self.constant = constant

    def __add__(self, other: "Linear | float") -> "Linear":
        return total([self, other])

    def __mul__(self, factor: float) -> "Linear":
        terms = {column: factor * coefficient for column, coefficient in self.terms.items()}
        return Linear(terms, factor * self.constant)

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + -other

    def __rsub__(self, other: float) -> "Linear":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def at(self, values: Floats) -> float:
        """Its value in a solution."""
        products = (coefficient * values[column] for column, coefficient in self.terms.items())
        return float(self.constant + sum(products))


def total(parts: Iterable[Linear | float]) -> Linear:
    """All these added up."""
    result = Linear()
    for part in parts:
        if isinstance(part, Linear):
            result.constant += part.constant
            for column, coefficient in part.terms.items():
                result.terms[column] = result.terms.get(column, 0.0) + coefficient
        else:
            result.constant += part
    return result


class TooLargeError(Exception):
    """The program would be too large to be worth solving, or time ran out while it was written."""


class Answer(NamedTuple):
    """What one run of HiGHS claims: no solution is below `bound`, which is infinite if there is none.

    `values` is the best solution found. `is_final` says that more time would change nothing.
    """

    bound: float
    values: Floats | None
    is_final: bool


class _Column(NamedTuple):
    lower: float
    upper: float
    is_binary: bool


class _Row(NamedTuple):
    """The constraint `lower ≤ expression ≤ slack`."""

    expression: Linear
    lower: float
    slack: float


class Program:
    """Minimise `objective`. Writing it raises TooLargeError past `most_rows`, or once time is up."""

    def __init__(self, most_rows: int, clock: Clock) -> None:
        self.objective = Linear()
        self._columns: list[_Column] = []
        self._rows: list[_Row] = []
        self._most_rows = most_rows
        self._clock = clock

    def continuous(self, lower: float = 0.0, upper: float = inf) -> Linear:
        """A new continuous variable."""
        return self._add_column(_Column(lower, max(lower, upper), is_binary=False))

    def binary(self) -> Linear:
        """A new variable that is 0 or 1."""
        return self._add_column(_Column(0.0, 1.0, is_binary=True))

    def _add_column(self, column: _Column) -> Linear:
        self._columns.append(column)
        return Linear({len(self._columns) - 1: 1.0})

    def largest(self, expression: Linear) -> float:
        """The largest value that the bounds of its variables allow an expression."""
        value = expression.constant
        for column, coefficient in expression.terms.items():
            if coefficient > 0:
                value += coefficient * self._columns[column].upper
            elif coefficient < 0:
                value += coefficient * self._columns[column].lower
        return value

    def smallest(self, expression: Linear) -> float:
        """The smallest value that the bounds of its variables allow an expression."""
        return -self.largest(-expression)

    def at_most(
        self, low: Linear | float, high: Linear | float, when: Linear | None = None, slack: float = 0.0
    ) -> None:
        """Require `low ≤ high + slack`.

        With `when` this is a big-M constraint: it binds where `when` is 1, and not where it is 0 or less.
        """
        excess = total([low, -high])
        big_m = self.largest(excess)
        if big_m <= 0:
            return
        if when is not None:
            excess -= big_m * (1 - when)
        self._add_row(_Row(self._without_tiny_terms(excess), -inf, slack))

    def _without_tiny_terms(self, expression: Linear) -> Linear:
        """The expression with each tiny term at its smallest value, which can only relax an upper limit."""
        result = Linear(constant=expression.constant)
        for column, coefficient in expression.terms.items():
            if abs(coefficient) < _SMALLEST_COEFFICIENT:
                result.constant += self.smallest(Linear({column: coefficient}))
            else:
                result.terms[column] = coefficient
        return result

    def equal(self, one: Linear, other: Linear | float) -> None:
        """Require the two to be equal."""
        self._add_row(_Row(one - other, 0.0, 0.0))

    def _add_row(self, row: _Row) -> None:
        self._rows.append(row)
        if len(self._rows) > self._most_rows:
            raise TooLargeError
        if len(self._rows) % _ROWS_BETWEEN_LOOKS == 0 and not self._clock.left_s:
            raise TooLargeError

    def solve(self, clock: Clock, *, presolve: bool) -> Answer:
        """The best that HiGHS finds and claims before the clock ends."""
        costs = self._coefficients(self.objective)
        unit = _cost_unit(costs)
        lower, upper, is_binary = np.array(self._columns).T
        arguments = {
            "c": costs / unit,
            "integrality": is_binary,
            "bounds": Bounds(lower, upper),
            "constraints": self._constraints(with_slack=True),
        }
        result = run_highs(arguments, clock, presolve=presolve)
        if result is None:
            return Answer(-inf, None, is_final=False)
        if result.status == _INFEASIBLE and "infeasible" in result.message.lower():
            return Answer(inf, None, is_final=True)
        scaled_bound: Any = result.get("mip_dual_bound")
        bound = -inf
        if result.status in (_OPTIMAL, _OUT_OF_TIME) and scaled_bound is not None and scaled_bound < inf:
            bound = (scaled_bound - _OBJECTIVE_ERROR) * unit + self.objective.constant
        return Answer(bound, result.x, is_final=result.status == _OPTIMAL)

    def polished(self, values: Floats, tie_break: Linear) -> Floats | None:
        """The best solution with the same binary variables that needs no slack, if there is one."""
        lower, upper, is_binary = np.array(self._columns).T
        fixed = values.round()
        bounds = Bounds(np.where(is_binary, fixed, lower), np.where(is_binary, fixed, upper))
        costs = self._coefficients(self.objective)
        costs = costs / _cost_unit(costs) + self._coefficients(tie_break)
        return milp(costs, bounds=bounds, constraints=self._constraints(with_slack=False)).x

    def _coefficients(self, expression: Linear) -> Floats:
        coefficients = np.zeros(len(self._columns))
        coefficients[list(expression.terms)] = list(expression.terms.values())
        return coefficients

    def _constraints(self, *, with_slack: bool) -> LinearConstraint:
        terms = [row.expression.terms for row in self._rows]
        coefficients = np.array([coefficient for row in terms for coefficient in row.values()])
        columns = np.array([column for row in terms for column in row], np.int32)
        row_starts = np.cumsum([0, *map(len, terms)], dtype=np.int32)
        matrix = csr_array((coefficients, columns, row_starts), shape=(len(terms), len(self._columns)))
        constants = np.array([row.expression.constant for row in self._rows])
        lower = np.array([row.lower for row in self._rows])
        upper = np.zeros(len(self._rows))
        if with_slack:
            upper = np.array([row.slack for row in self._rows])
        return LinearConstraint(matrix, lower - constants, upper - constants)


def _cost_unit(costs: Floats) -> float:
    """What 1 stands for in the scaled objective."""
    return float(np.abs(costs).max()) / _LARGEST_COST or 1.0
