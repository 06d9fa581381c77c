"""Ordering the columns of a layered drawing so that few of its lines cross."""

from bisect import bisect_right
from itertools import groupby, pairwise
from statistics import fmean

Layers = list[list[int]]  # the nodes of each column, from the top; or the neighbours of each node

_SPREADS = (0.0, 2.0, 6.0, 1000.0)
_FARM_GAP = 16
_SWEEPS = 3
_POLISHED = 4
_MAX_SWAP_ROUNDS = 12


def untangled(column_of: list[int], segments: list[tuple[int, int]], groups: list[list[int]]) -> Layers:
    """The best of several attempts. Segments join adjacent columns; each group stays whole in the first.

    The usual sweeps alone keep two main lines apart from end to end, so that they cross at every tank
    that both feed. Attempts that start from the tanks let the lines cross once and share each tank farm.
    """
    before: Layers = [[] for _ in column_of]
    after: Layers = [[] for _ in column_of]
    for left, right in sorted(segments):
        after[left].append(right)
        before[right].append(left)
    roots = [node for group in groups for node in group] + list(range(len(column_of)))
    walks = _walks(roots, column_of, after)
    turn = {node: at for at, node in enumerate(node for walk in walks for node in walk)}
    farms = [_farms([node for node in walk if not after[node]], column_of) for walk in walks]
    attempts = [
        _from_the_ends(heights, turn, column_of, before, after, spread)
        for step in (1, -1)
        for heights in [_stacked([farm for each in farms for farm in each[::step]], column_of)]
        for spread in _SPREADS
    ]
    swept = [list(layer) for layer in attempts[0]]
    for _ in range(_SWEEPS):
        _sweep(swept[::-1], after)
        _gather(swept[0], groups)
        _sweep(swept, before)
    attempts.append(swept)
    for layers in attempts:
        _gather(layers[0], groups)
    best = sorted(attempts, key=lambda layers: _crossings(layers, after))[:_POLISHED]
    for layers in best:
        _swap_neighbours(layers, before, after)
    return min(best, key=lambda layers: _crossings(layers, after))


def _walks(roots: list[int], column_of: list[int], after: Layers) -> list[list[int]]:
    """From each root, the nodes not yet met: depth first with the flow, the shortest branch first."""
    reach = list(column_of)
    for node in sorted(range(len(reach)), key=column_of.__getitem__, reverse=True):
        reach[node] = max((reach[fed] for fed in after[node]), default=reach[node])
    walks, met = [], set()
    for root in roots:
        walk, stack = [], [root]
        while stack:
            node = stack.pop()
            if node not in met:
                met.add(node)
                walk.append(node)
                stack += sorted(after[node], key=reach.__getitem__)[::-1]
        walks.append(walk)
    return walks


def _farms(ends: list[int], column_of: list[int]) -> list[list[int]]:
    """Split the ends of a walk wherever it turns back: those in between lie along one line."""
    farms: list[list[int]] = []
    for end in ends:
        if not farms or column_of[end] < column_of[farms[-1][-1]]:
            farms.append([])
        farms[-1].append(end)
    return farms


def _stacked(farms: list[list[int]], column_of: list[int]) -> dict[int, float]:
    """A height for each end, with each farm in a band of its own."""
    heights: dict[int, float] = {}
    top = 0.0
    for farm in farms:
        stacks = [list(stack) for _, stack in groupby(farm, column_of.__getitem__)]
        band = max(map(len, stacks)) + _FARM_GAP
        heights |= {
            end: top + (band - len(stack)) / 2 + at for stack in stacks for at, end in enumerate(stack)
        }
        top += band
    return heights


def _from_the_ends(
    ends: dict[int, float],
    turn: dict[int, int],
    column_of: list[int],
    before: Layers,
    after: Layers,
    spread: float,
) -> Layers:
    """Put each node level with what it feeds. Lines to one end fan out to `spread` above and below it."""
    height, last_stretch = dict(ends), set(ends)
    wishes: list[list[float]] = [[] for _ in column_of]
    for node in sorted(turn, key=column_of.__getitem__, reverse=True):
        if after[node]:
            height[node] = fmean(wishes[node])
        feeders = sorted(before[node], key=turn.__getitem__)
        if len(feeders) == 1 and node in last_stretch and len(after[feeders[0]]) == 1:
            last_stretch.add(feeders[0])
        fan = spread / max(len(feeders) - 1, 1) if node in last_stretch else 0.0
        for at, feeder in enumerate(feeders):
            wishes[feeder].append(height[node] + fan * (2 * at + 1 - len(feeders)))
    layers: Layers = [[] for _ in range(max(column_of) + 1)]
    for node in sorted(turn, key=height.__getitem__):
        layers[column_of[node]].append(node)
    return layers


def _swap_neighbours(layers: Layers, before: Layers, after: Layers) -> None:
    """Swap two nodes of a column wherever that removes crossings. The first column stays as it is."""
    place = {node: at for layer in layers for at, node in enumerate(layer)}

    def gain(upper: int, lower: int) -> int:
        return sum(
            (place[one] > place[other]) - (place[one] < place[other])
            for side in (before, after)
            for one in side[upper]
            for other in side[lower]
        )

    for _ in range(_MAX_SWAP_ROUNDS):
        settled = True
        for layer in layers[1:]:
            for above, below in pairwise(range(len(layer))):
                upper, lower = layer[above], layer[below]
                if gain(upper, lower) > 0:
                    layer[above], layer[below], place[upper], place[lower] = lower, upper, below, above
                    settled = False
        if settled:
            return


def _sweep(layers: Layers, behind: Layers) -> None:
    """Sort each layer by the mean place of its nodes' neighbours in the last. Nodes with none stay put."""
    place: dict[int, int] = {}
    for layer in layers:
        means = {
            node: sum(map(place.__getitem__, behind[node])) / len(behind[node])
            for node in layer
            if behind[node]
        }
        moved = iter(sorted(means, key=means.__getitem__))
        layer[:] = [next(moved) if node in means else node for node in layer]
        place = {node: at for at, node in enumerate(layer)}


def _gather(layer: list[int], groups: list[list[int]]) -> None:
    place = {node: float(at) for at, node in enumerate(layer)}
    key = {node: (at, node) for node, at in place.items()}
    for group in groups:
        key |= dict.fromkeys(group, (sum(place[node] for node in group) / len(group), group[0]))
    layer.sort(key=key.__getitem__)


def _crossings(layers: Layers, after: Layers) -> int:
    place = {node: at for layer in layers for at, node in enumerate(layer)}
    count = 0
    for layer in layers:
        reached: list[int] = []
        for node in layer:
            for end in sorted(place[right] for right in after[node]):
                at = bisect_right(reached, end)
                count += len(reached) - at
                reached.insert(at, end)
    return count
