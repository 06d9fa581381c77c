"""The rules that a route must keep on its own (3 to 5)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from pavp.model.parameters import REQUIRED_INSTRUMENTS
from pavp.model.terminal import Terminal, TerminalHandle

Pipes = tuple[tuple[str, str], ...]


def route_faults(
    terminal: Terminal, cargo: str, arms: tuple[str, ...], tanks: tuple[str, ...], pipes: Pipes
) -> tuple[tuple[int, str], ...]:
    """Each rule that the route breaks, by number, with the things involved. The pipes must exist."""
    return _route_faults(terminal.handle, cargo, arms, tanks, pipes)


@lru_cache(maxsize=20_000)  # the plans of a front share most of their routes
def _route_faults(
    handle: TerminalHandle, cargo: str, arms: tuple[str, ...], tanks: tuple[str, ...], pipes: Pipes
) -> tuple[tuple[int, str], ...]:
    terminal = handle.terminal
    faults = [
        (3, f"pipe {source} → {target} cannot carry {cargo}")
        for source, target in pipes
        if not terminal.pipe_between[source, target].carries(cargo)
    ]
    faults += [(4, fault) for fault in _shape_faults(terminal, arms, tanks, pipes)]
    if terminal.parameters.require_instruments:
        for kind in REQUIRED_INSTRUMENTS:
            unmeasured = _reach([pipe for pipe in pipes if terminal.kind_of[pipe[1]] != kind], arms)
            if bypassed := unmeasured.intersection(tanks):
                faults.append((5, f"the way to {_listed(bypassed)} can miss the {kind.replace('_', ' ')}"))
    return tuple(faults)


def _shape_faults(
    terminal: Terminal, arms: Collection[str], tanks: Collection[str], pipes: Pipes
) -> Iterator[str]:
    kind_of = terminal.kind_of
    nodes = {node for pipe in pipes for node in pipe}
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for source, target in pipes:
        sorter.add(target, source)
        if kind_of[source] == "tank" or kind_of[target] == "arm":
            yield f"pipe {source} → {target} leaves a tank or enters an arm"
    try:
        sorter.prepare()
    except CycleError as error:
        yield f"the route has a cycle: {' → '.join(error.args[1])}"
    if others := {node for node in nodes if kind_of[node] in ("arm", "tank")} - {*arms, *tanks}:
        yield f"the route touches {_listed(others)}, which the operation does not use"
    fed = set[str]()
    for arm in arms:
        fed |= (reached := _reach(pipes, [arm]))
        if missed := set(tanks) - reached:
            yield f"arm {arm} does not reach {_listed(missed)}"
    if dead := nodes - (fed & _reach([(b, a) for a, b in pipes], tanks)):
        yield f"the route has a dead end at {_listed(dead)}"


def _reach(pipes: Iterable[tuple[str, str]], sources: Collection[str]) -> set[str]:
    after = defaultdict(list)
    for source, target in pipes:
        after[source].append(target)
    seen, frontier = set(sources), list(sources)
    while frontier:
        fresh = [node for node in after[frontier.pop()] if node not in seen]
        seen.update(fresh)
        frontier += fresh
    return seen


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names))
