"""The valves to open, those to keep shut, and the pumps to start, for an operation."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pavp.model import Operation, Plan, Terminal
from pavp.model.parameters import TOLERANCE_H, VALVE_KINDS
from pavp.model.plan import Pipes, flow_order
from pavp.model.pricing import Flush, flushes
from pavp.model.terminal import TerminalHandle

_SELF_ACTING = ("exhaust_valve", "safety_valve")  # vents and relief valves: nobody lines them up
_BLOCK_VALVES = frozenset(VALVE_KINDS).difference(_SELF_ACTING)


class ValveLineup(NamedTuple):
    """`open` and `pumps` run with the flow. `shut` has the first valve on each unused branch, in that order.

    `unguarded` names what no valve can shut off from the route: another arm or tank, the first node of
    a bypass or stub, or a bare pipe as "from → to".
    """

    open: tuple[str, ...]
    shut: tuple[str, ...]
    unguarded: tuple[str, ...]
    pumps: tuple[str, ...] = ()


def valve_lineup(terminal: Terminal, operation: Operation) -> ValveLineup:
    """Branches count whichever way their pipes point, since only a valve stops liquid."""
    return _lineup(terminal.handle, operation.pipes)


def contested_valves(terminal: Terminal, plan: Plan) -> dict[Operation, dict[str, str]]:
    """For each operation that has any: the valves it needs shut while another vessel, named, opens them."""
    contested: dict[Operation, dict[str, str]] = defaultdict(dict)
    running: list[tuple[Operation, ValveLineup]] = []
    for operation in sorted(plan.operations, key=lambda operation: operation.start_h):
        running = [each for each in running if each[0].end_h > operation.start_h + TOLERANCE_H]
        starting = operation, valve_lineup(terminal, operation)
        for other in running:
            for (guarded, needs), (opener, does) in ((starting, other), (other, starting)):
                for valve in sorted(set(needs.shut).intersection(does.open)):
                    contested[guarded][valve] = opener.vessel
        running.append(starting)
    return dict(contested)


def flushes_by_operation(terminal: Terminal, plan: Plan) -> dict[Operation, list[Flush]]:
    """For each operation that has any: the flushes before it, with their nodes in its direction of flow."""
    found = defaultdict(list)
    for flush in flushes(terminal, plan.operations):
        nodes = tuple(node for node in flow_order(flush.after.pipes) if node in flush.nodes)
        found[flush.after].append(flush._replace(nodes=nodes))
    return dict(found)


@lru_cache(maxsize=20_000)  # the plans of a front share most of their routes
def _lineup(handle: TerminalHandle, pipes: Pipes) -> ValveLineup:
    terminal, route = handle.terminal, flow_order(pipes)
    on_route, used, neighbours, kind_of = set(route), set(pipes), _neighbours(handle), terminal.kind_of
    shut: list[str] = []
    unguarded: list[str] = []
    for node in route:
        for first in neighbours[node]:
            if first not in on_route:
                met = list(_branch_ends(terminal, first, on_route))
                ends = [end for end in met if end not in on_route]
                shut += [end for end in ends if kind_of[end] in _BLOCK_VALVES]
                unguarded += [end for end in ends if kind_of[end] not in _BLOCK_VALVES]
                is_bypass = len(met) - len(ends) > 1
                if is_bypass or not (ends or kind_of[first] in _SELF_ACTING):
                    unguarded.append(first)
            elif used.isdisjoint({(first, node), (node, first)}):
                pipe = terminal.pipe_between.get((first, node)) or terminal.pipe_between[node, first]
                unguarded.append(f"{pipe.source} → {pipe.target}")
    return ValveLineup(
        tuple(node for node in route if kind_of[node] in _BLOCK_VALVES),
        tuple(dict.fromkeys(shut)),
        tuple(dict.fromkeys(unguarded)),
        tuple(node for node in route if kind_of[node] == "pump"),
    )


def _branch_ends(terminal: Terminal, first: str, on_route: set[str]) -> Iterator[str]:
    """Where liquid that enters a branch stops: at valves, arms, tanks, or back on the route."""
    neighbours, reached, seen = _neighbours(terminal.handle), [first], {first}
    for node in reached:
        if node in on_route or terminal.kind_of[node] in (*_BLOCK_VALVES, "arm", "tank"):
            yield node
        else:
            reached += [neighbour for neighbour in neighbours[node] if neighbour not in seen]
            seen.update(neighbours[node])


@lru_cache(maxsize=8)
def _neighbours(handle: TerminalHandle) -> dict[str, list[str]]:
    joined = defaultdict(set)
    for source, target in handle.terminal.pipe_between:
        joined[source].add(target)
        joined[target].add(source)
    return {node: sorted(others) for node, others in joined.items()}
