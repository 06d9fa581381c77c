"""The rules that a route must keep on its own (3 to 5). A load's runs from its tanks to its arms."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from pavp.model.parameters import REQUIRED_INSTRUMENTS
from pavp.model.plan import Pipes, reach
from pavp.model.terminal import Terminal, TerminalHandle


def route_faults(
    terminal: Terminal,
    cargo: str,
    arms: tuple[str, ...],
    tanks: tuple[str, ...],
    pipes: Pipes,
    is_load: bool = False,
) -> tuple[tuple[int, str], ...]:
    """Each rule that the route breaks, by number, with the things involved. The pipes must exist."""
    return _route_faults(
        terminal.handle, cargo, *((tanks, arms) if is_load else (arms, tanks)), pipes, is_load
    )


@lru_cache(maxsize=20_000)  # the plans of a front share most of their routes
def _route_faults(
    handle: TerminalHandle,
    cargo: str,
    sources: tuple[str, ...],
    sinks: tuple[str, ...],
    pipes: Pipes,
    is_load: bool,
) -> tuple[tuple[int, str], ...]:
    terminal = handle.terminal
    faults = [
        (3, f"pipe {source} → {target} cannot carry {cargo}")
        for source, target in pipes
        if not terminal.pipe_between[source, target].carries(cargo)
    ]
    faults += [(4, fault) for fault in _shape_faults(terminal, sources, sinks, pipes, is_load)]
    if terminal.parameters.require_instruments:
        for kind in REQUIRED_INSTRUMENTS:
            unmeasured = reach([pipe for pipe in pipes if terminal.kind_of[pipe[1]] != kind], sources)
            if bypassed := unmeasured.intersection(sinks):
                faults.append((5, f"the way to {_listed(bypassed)} can miss the {kind.replace('_', ' ')}"))
    return tuple(faults)


def _shape_faults(
    terminal: Terminal, sources: Collection[str], sinks: Collection[str], pipes: Pipes, is_load: bool
) -> Iterator[str]:
    kind_of = terminal.kind_of
    source_kind, sink_kind = ("tank", "arm") if is_load else ("arm", "tank")
    wrong_way = "leaves an arm or enters a tank" if is_load else "leaves a tank or enters an arm"
    nodes = {node for pipe in pipes for node in pipe}
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for source, target in pipes:
        sorter.add(target, source)
        if kind_of[source] == sink_kind or kind_of[target] == source_kind:
            yield f"pipe {source} → {target} {wrong_way}"
    try:
        sorter.prepare()
    except CycleError as error:
        yield f"the route has a cycle: {' → '.join(error.args[1])}"
    if others := {node for node in nodes if kind_of[node] in ("arm", "tank")} - {*sources, *sinks}:
        yield f"the route touches {_listed(others)}, which the operation does not use"
    fed = set[str]()
    for source in sources:
        fed |= (reached := reach(pipes, [source]))
        if missed := set(sinks) - reached:
            yield f"{source_kind} {source} does not reach {_listed(missed)}"
    if dead := nodes - (fed & reach([(b, a) for a, b in pipes], sinks)):
        yield f"the route has a dead end at {_listed(dead)}"


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names))
