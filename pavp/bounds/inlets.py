"""The sets of arms that an operation may use, each with the pipes that those arms cannot avoid."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import accumulate, combinations, pairwise
from math import comb, fsum
from typing import NamedTuple

from pavp.bounds.network import Network, State
from pavp.model import equations

_MOST_ARM_SETS = 300  # of one berth; beyond that, a set of arms also stands for the larger ones that hold it


class Inlet(NamedTuple):
    """Some arms, and the pipes that they cannot avoid. Those end at `heads`, where there is first a choice.

    In any route one head lies upstream of no other. That one comes first: its ways on touch no arm's pipes.
    """

    arms: tuple[str, ...]
    arm_count: int
    edges: tuple[tuple[str, str], ...]
    held: frozenset[str]  # the shared nodes among them
    heads: tuple[State, ...]
    first_head_arms: int
    length_m: float
    usd: float
    power_kw: float
    max_m3h: float

    @property
    def is_partial(self) -> bool:
        """Whether it names only some of its arms, and so stands for every set of that size which has them."""
        return len(self.arms) < self.arm_count


def list_inlets(
    network: Network, berth: str, shared: Collection[str], fixed_arms: Collection[str] = ()
) -> list[Inlet]:
    """The inlets of a berth, or of `fixed_arms`. `shared` are the nodes whose use is to be told apart."""
    terminal = network.terminal
    paths = [_forced_path(network, arm) for arm in terminal.arms_of[berth] if arm in network.graph]
    counts = [
        count
        for count in range(1, len(paths) + 1)
        if equations.interference(count, terminal.parameters.arm_interference) > 0
    ]
    if fixed_arms:
        paths = [path for path in paths if path[0] in fixed_arms]
        if len(paths) < len(fixed_arms) or len(paths) not in counts:
            return []
        return list(_inlets_of(network, paths, len(paths), shared))
    sets_up_to = accumulate(comb(len(paths), count) for count in counts)
    most_named = max(1, sum(sets <= _MOST_ARM_SETS for sets in sets_up_to))
    inlets: list[Inlet] = []
    for count in counts:
        for chosen in combinations(paths, min(count, most_named)):
            inlets += _inlets_of(network, chosen, count, shared)
    return _undominated(inlets)


def _forced_path(network: Network, arm: str) -> list[str]:
    """The nodes from an arm to the first with a choice of pipes, or to a tank."""
    path = [arm]
    while network.graph.out_degree(path[-1]) == 1:
        path += network.graph.successors(path[-1])
    return path


def _inlets_of(
    network: Network, paths: Collection[list[str]], arm_count: int, shared: Collection[str]
) -> Iterator[Inlet]:
    """The inlet of these arms' forced paths, once with each of its heads as the first."""
    terminal = network.terminal
    edges = network.graph.edges
    arms_on = Counter(edge for path in paths for edge in pairwise(path))
    arms_at = Counter(node for path in paths for node in path)
    lacking_at: dict[str, frozenset[str]] = defaultdict(frozenset)
    for path in paths:
        lacking_at[path[-1]] |= network.instruments - {terminal.kind_of[node] for node in path}
    nodes = [terminal.node_named[name] for name in arms_at if name not in network.tanks]
    arm_limits_m3h = [node.max_m3h / arms_at[node.name] for node in nodes]
    arm_limits_m3h += [edges[edge]["max_m3h"] / arms for edge, arms in arms_on.items()]
    length_m = fsum(edges[edge]["length_m"] for edge in arms_on)
    # Where paths meet, several edges lead to one node, which is paid for once.
    valves_usd = fsum(terminal.parameters.node_usd(node.kind) for node in nodes)
    for first, lacking in lacking_at.items():
        other_heads = sorted((head, lacks) for head, lacks in lacking_at.items() if head != first)
        yield Inlet(
            arms=tuple(path[0] for path in paths),
            arm_count=arm_count,
            edges=tuple(arms_on),
            held=frozenset(node.name for node in nodes if node.name in shared),
            heads=((first, lacking), *other_heads),
            first_head_arms=arms_at[first],
            length_m=length_m,
            usd=terminal.parameters.pipe_usd_per_m * length_m + valves_usd,
            power_kw=fsum(node.power_kw for node in nodes),
            max_m3h=arm_count * min(arm_limits_m3h),
        )


def _undominated(inlets: Iterable[Inlet]) -> list[Inlet]:
    """Of inlets with one head that differ only in length and cost, those that no other beats in both."""
    kept: dict[tuple, list[Inlet]] = defaultdict(list)
    for inlet in sorted(inlets, key=lambda each: (each.usd, each.length_m)):
        traits: tuple = (inlet.arm_count, inlet.held, inlet.heads, inlet.first_head_arms)
        traits += (inlet.power_kw, inlet.max_m3h)
        if len(inlet.heads) > 1:
            traits += (inlet.arms,)
        cheaper = kept[traits]
        if not cheaper or inlet.length_m < cheaper[-1].length_m:
            cheaper.append(inlet)
    return [inlet for alike in kept.values() for inlet in alike]
