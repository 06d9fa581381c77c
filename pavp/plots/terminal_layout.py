"""A place for everything in a terminal: a layered drawing (Sugiyama et al., 1981), arms left, tanks right.

Nodes go in columns by their distance along the flow. Each column is ordered so that few pipes cross,
and a linear programme then chooses the rows that keep pipes straightest.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from pavp.model import Terminal
from pavp.model.plan import reach
from pavp.plots.crossings import Layers, untangled

Point = tuple[float, float]  # column, and row from the top

_SLOPE_PARTS = [(2.0, 1.0), (np.inf, 1.6)]  # rows, and the price of each: steep pipes are hard to follow
_MAX_BENDS = 4000  # pipes that would need more are drawn straight, across whatever lies between
_MAX_STRAIGHTENED = 8000  # above this many segments the linear programme takes seconds


@dataclass(frozen=True)
class Layout:
    """`pipes` has one line for a pair of opposite pipes, under the left-to-right one."""

    places: dict[str, Point]
    pipes: dict[tuple[str, str], list[Point]]
    berths: dict[str, tuple[float, float]]  # the rows of its first and last arm
    columns: int
    rows: float


@lru_cache(maxsize=4)
def lay_out(terminal: Terminal) -> Layout:
    """The same terminal always gets the same drawing. Nothing depends on what things are called."""
    number = {name: index for index, name in enumerate(terminal.kind_of)}
    arms = {berth: [number[arm] for arm in names] for berth, names in terminal.arms_of.items() if names}
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(number.values())
    graph.add_edges_from((number[source], number[target]) for source, target in _landward(terminal))
    column_of = _columns(graph, [arm for group in arms.values() for arm in group])

    chains, bends_left = {}, _MAX_BENDS
    for source, target in sorted(terminal.pipe_between, key=lambda pipe: _span(column_of, number, pipe)):
        first, last = number[source], number[target]
        if first == last or (
            column_of[first] > column_of[last] and (target, source) in terminal.pipe_between
        ):
            continue
        step = 1 if column_of[first] < column_of[last] else -1
        passed = range(column_of[first] + step, column_of[last], step)
        bends_left -= len(passed)
        bends = range(len(column_of), len(column_of) + len(passed)) if bends_left >= 0 else range(0)
        column_of += passed[: len(bends)]
        chains[source, target] = [first, *bends, last]
    segments = [
        (one, other) if column_of[one] < column_of[other] else (other, one)
        for chain in chains.values()
        for one, other in pairwise(chain)
        if abs(column_of[one] - column_of[other]) == 1
    ]
    layers = untangled(column_of, segments, list(arms.values()))
    row_of = _rows(layers, segments, {arm: berth for berth, group in arms.items() for arm in group})
    points = list(zip(map(float, column_of), row_of, strict=True))
    return Layout(
        places={name: points[index] for name, index in number.items()},
        pipes={pipe: [points[index] for index in chain] for pipe, chain in chains.items()},
        berths={
            berth: (min(row_of[arm] for arm in group), max(row_of[arm] for arm in group))
            for berth, group in arms.items()
        },
        columns=len(layers),
        rows=max(row_of) + 1,
    )


def _landward(terminal: Terminal) -> list[tuple[str, str]]:
    """The pipes as they flow, but those that serve only loading turned round, so that all lead to tanks."""
    pipes, kind_of = list(terminal.pipe_between), terminal.kind_of

    def on_the_way(start: str, end: str) -> set[tuple[str, str]]:
        usable = [(a, b) for a, b in pipes if kind_of[a] != end and kind_of[b] != start]
        after = reach(usable, [name for name, kind in kind_of.items() if kind == start])
        before = reach([(b, a) for a, b in usable], [name for name, kind in kind_of.items() if kind == end])
        return {(a, b) for a, b in usable if a in after and b in before}

    for_loading = on_the_way("tank", "arm") - on_the_way("arm", "tank")
    return [pipe[::-1] if pipe in for_loading else pipe for pipe in pipes]


def _span(column_of: list[int], number: dict[str, int], pipe: tuple[str, str]) -> int:
    return abs(column_of[number[pipe[0]]] - column_of[number[pipe[1]]])


def _columns(graph: "nx.DiGraph[int]", arms: list[int]) -> list[int]:
    """Each node stands right of all that feed it. In a loop, the pipes that lead back do not count."""
    steps = {node: step for step, layer in enumerate(nx.bfs_layers(graph, arms)) for node in layer}
    loop_of = {
        node: loop for loop, nodes in enumerate(nx.strongly_connected_components(graph)) for node in nodes
    }
    forward: nx.DiGraph[int] = nx.DiGraph()
    forward.add_nodes_from(graph)
    for source, target in graph.edges:
        if loop_of[source] == loop_of[target]:
            source, target = sorted((source, target), key=lambda node: (steps.get(node, len(graph)), node))
        if source != target and steps.get(target) != 0:
            forward.add_edge(source, target)
    column_of = [0] * len(graph)
    order = list(nx.topological_sort(forward))
    for node in order:
        column_of[node] = max((column_of[feeder] + 1 for feeder in forward.pred[node]), default=0)
    for node in reversed(order):  # what no arm reaches stays beside what it feeds
        if node not in steps and forward.succ[node]:
            column_of[node] = min(column_of[fed] for fed in forward.succ[node]) - 1
    return column_of


def _rows(layers: Layers, segments: list[tuple[int, int]], berth_of: dict[int, str]) -> list[float]:
    """Keep each column's order and a row between neighbours, with the least total slope."""
    count = sum(map(len, layers))
    neighbours = [pair for layer in layers for pair in pairwise(layer)]
    if not neighbours or not segments or len(segments) > _MAX_STRAIGHTENED:
        tallest = max(map(len, layers))
        centred = {
            node: (tallest - len(layer)) // 2 + at for layer in layers for at, node in enumerate(layer)
        }
        return [float(centred[node]) for node in range(count)]

    # The variables are each node's row, the parts of each segment's rise and fall, and the drawing's height.
    ends = np.array(segments)
    part_rows, part_prices = np.array(_SLOPE_PARTS * 2).T
    parts = count + np.arange(len(ends) * len(part_rows)).reshape(len(ends), -1)
    height = count + parts.size
    signs = [1] * len(_SLOPE_PARTS) + [-1] * len(_SLOPE_PARTS)
    stacked = np.array(neighbours + [(layer[-1], height) for layer in layers if layer])
    forks = np.bincount(ends[:, 0], minlength=height + 1) > 1
    gaps = [  # a spare row between berths, and between lines that both branch
        2.0 if berth_of.get(upper) != berth_of.get(lower) or (forks[upper] and forks[lower]) else 1.0
        for upper, lower in stacked
    ]
    unbranched = ~forks[ends[:, 0]] & (np.bincount(ends[:, 1])[ends[:, 1]] == 1)
    # A rise costs a hair more than a fall, so that ties break the same way everywhere.
    prices = np.outer(np.where(unbranched, 4.0, 1.0), part_prices + 0.001 * np.array(signs))
    limits = np.concatenate([np.full(count, np.inf), np.tile(part_rows, len(ends)), [np.inf]])
    result = linprog(  # type: ignore[call-overload]  # the stubs leave out sparse matrices
        np.concatenate([np.zeros(count), prices.ravel(), [1.0]]),
        A_ub=_matrix(stacked, [1, -1], height + 1),
        b_ub=-np.array(gaps),
        A_eq=_matrix(np.column_stack([ends, parts]), [1, -1, *signs], height + 1),
        b_eq=np.zeros(len(ends)),
        bounds=np.column_stack([np.zeros(height + 1), limits]),
    )
    rows = result.x[:count]
    return np.round(rows - rows.min(), 2).tolist()


def _matrix(variables: np.ndarray, factors: list[int], variable_count: int) -> coo_array:
    """A constraint for each row of `variables`, which multiplies them by `factors`."""
    constraints = np.repeat(np.arange(len(variables)), len(factors))
    entries = np.tile(np.array(factors, dtype=float), len(variables))
    return coo_array((entries, (constraints, variables.ravel())), shape=(len(variables), variable_count))
