"""The order of calls on a berth, and of operations on a node (rules 8, 9, 18 and 23)."""

from collections.abc import Mapping, Sequence
from itertools import combinations, permutations

from pavp.bounds.milp.calls import CallVariables, OperationVariables
from pavp.bounds.milp.program import Linear, Program, total
from pavp.bounds.problem import Problem
from pavp.bounds.slack import SLACK_H
from pavp.model import Changeover


class Precedence:
    """The binary variables for the order of two operations. Each is made when it is first needed."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._variables: dict[tuple[OperationVariables, OperationVariables], Linear] = {}

    def is_before(self, one: OperationVariables, other: OperationVariables) -> Linear:
        """1 only if the one ends before the other starts."""
        if (one, other) not in self._variables:
            self._variables[one, other] = self._add(one, other)
            self._variables[other, one] = self._add(other, one)
            self.program.at_most(self._variables[one, other] + self._variables[other, one], 1)
        return self._variables[one, other]

    def _add(self, first: OperationVariables, second: OperationVariables) -> Linear:
        gap_h = second.start_h - first.end_h
        if self.program.smallest(gap_h) >= 0:
            return Linear(constant=1.0)
        if self.program.largest(gap_h) < -SLACK_H:
            return Linear(constant=0.0)
        is_before = self.program.binary()
        self.program.at_most(first.end_h, second.start_h, when=is_before, slack=SLACK_H)
        return is_before


def keep_calls_apart(program: Program, calls: Sequence[CallVariables]) -> None:
    """Rule 9: calls at one berth, or of one vessel, follow each other. `calls` are in order of arrival."""
    for one, other in combinations(calls, 2):
        if one.call.call.vessel == other.call.call.vessel:
            program.at_most(one.sail_h, other.moor_h, slack=SLACK_H)
            continue
        berths = sorted(one.is_at.keys() & other.is_at.keys())
        if not berths or program.largest(one.sail_h - other.moor_h) <= 0:
            continue
        is_before = program.binary()
        is_after = program.binary()
        program.at_most(one.sail_h, other.moor_h, when=is_before, slack=SLACK_H)
        program.at_most(other.sail_h, one.moor_h, when=is_after, slack=SLACK_H)
        program.at_most(is_before + is_after, 1)
        for berth in berths:
            program.at_most(one.is_at[berth] + other.is_at[berth] - 1, is_before + is_after)


def keep_operations_apart(
    precedence: Precedence, problem: Problem, operations: Sequence[OperationVariables]
) -> None:
    """Rule 8: operations that hold one node or tank follow each other."""
    for node in (*sorted(problem.shared), *problem.stocks):
        holds = _holders(operations, node)
        for one, other in combinations(holds, 2):
            are_apart = precedence.is_before(one, other) + precedence.is_before(other, one)
            precedence.program.at_most(holds[one] + holds[other] - 1, are_apart)


def add_changeovers(
    precedence: Precedence, problem: Problem, operations: Sequence[OperationVariables]
) -> Linear:
    """Rules 18 and 23: the flushes on each node. Returns their cost.

    There is one between two operations that have no third between them, and one after the node's last cargo.
    """
    terminal = problem.terminal
    program = precedence.program
    if not terminal.changeovers:
        return Linear()
    dearest_usd = max(changeover.cost_usd for changeover in terminal.changeovers)
    paid = {operation: program.continuous() for operation in operations}  # as a share of the dearest flush

    def add_flush(changeover: Changeover, from_h: Linear, after: OperationVariables, when: Linear) -> None:
        program.at_most(from_h + changeover.hours, after.start_h, when=when, slack=SLACK_H)
        if changeover.cost_usd:
            program.at_most(when * (changeover.cost_usd / dearest_usd), paid[after])

    for node in sorted(problem.shared):
        holds = _holders(operations, node)
        may_hold = {operation: operation.route.may_hold(node) for operation in operations}
        for one, other in permutations(holds, 2):
            if changeover := terminal.changeover(one.route.parcel.cargo, other.route.parcel.cargo):
                follows = holds[one] + holds[other] + precedence.is_before(one, other) - 2
                follows -= _count_between(precedence, one, other, may_hold)
                add_flush(changeover, one.end_h, other, follows)
        used = terminal.node_named[node]
        if not used.last_cargo or problem.kept_holds.get(node):
            continue
        for other, is_held in holds.items():
            if changeover := terminal.changeover(used.last_cargo, other.route.parcel.cargo):
                is_first = is_held - _count_between(precedence, None, other, may_hold)
                add_flush(changeover, Linear(constant=used.last_used_h), other, is_first)
    return total(paid.values()) * dearest_usd


def _count_between(
    precedence: Precedence,
    one: OperationVariables | None,
    other: OperationVariables,
    may_hold: Mapping[OperationVariables, Linear],
) -> Linear:
    """At most the number of operations that may hold a node after the one, if any, and before the other."""
    program = precedence.program
    are_between = []
    for third, may_hold_node in may_hold.items():
        if third in (one, other) or program.largest(may_hold_node) == 0:
            continue
        is_between = program.continuous(0, 1)
        program.at_most(is_between, may_hold_node)
        if one:
            program.at_most(is_between, precedence.is_before(one, third))
        program.at_most(is_between, precedence.is_before(third, other))
        are_between.append(is_between)
    return total(are_between)


def _holders(operations: Sequence[OperationVariables], node: str) -> dict[OperationVariables, Linear]:
    """The operations that can hold a node, each with the expression that is 1 if it does."""
    return {each: each.route.holds[node] for each in operations if node in each.route.holds}
