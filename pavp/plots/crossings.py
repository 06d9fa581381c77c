"""Ordering the columns of a layered drawing so that few of its lines cross."""

from bisect import bisect_right
from random import Random

Layers = list[list[int]]  # the nodes of each column, from the top

_EFFORT = 12_000  # attempts times nodes
_MAX_ATTEMPTS = 24
_SWEEPS = 3


def untangled(column_of: list[int], segments: list[tuple[int, int]], groups: list[list[int]]) -> Layers:
    """The best of several attempts. Segments join adjacent columns; each group stays whole in the first."""
    before: Layers = [[] for _ in column_of]
    after: Layers = [[] for _ in column_of]
    for left, right in segments:
        after[left].append(right)
        before[right].append(left)
    random = Random(0)
    attempts = []
    for attempt in range(max(1, min(_MAX_ATTEMPTS, _EFFORT // len(column_of)))):
        roots = [node for group in groups for node in group] + list(range(len(column_of)))
        layers: Layers = [[] for _ in range(max(column_of) + 1)]
        for node in _walk(roots, before, after, random if attempt else None):
            layers[column_of[node]].append(node)
        for _ in range(_SWEEPS):
            _sweep(layers[::-1], after)
            _gather(layers[0], groups)
            _sweep(layers, before)
        attempts.append((_crossings(layers, after), attempt, layers))
        if attempts[-1][0] == 0:
            break
    return min(attempts)[-1]


def _walk(roots: list[int], before: Layers, after: Layers, random: Random | None) -> list[int]:
    """Depth first, with the flow or against it, so that what is joined is listed together."""
    seen: dict[int, None] = {}
    stack = roots[::-1]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen[node] = None
            joined = after[node] + before[node]
            if random and len(joined) > 2:
                random.shuffle(joined)
            stack += joined[::-1]
    return list(seen)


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
