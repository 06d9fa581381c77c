"""The few nodes that decide whether two routes clash.

If every path through node A also needs B, then holding B already keeps everyone off A. Dropping such
nodes leaves, besides berths and tanks, only the *lines*: two of them on the mixed study terminal.
"""

from collections.abc import Mapping, Set

from pavp.routing.heap import Heap


def shared_lines(heap: Heap, closures: Mapping[str, Set[object]]) -> list[str]:
    """The nodes to track. `closures` are each asset's outages, which a stand-in must have too."""
    network, terminal = heap.network, heap.network.terminal
    watched = [
        [node for node in each.nodes if node == each.head or node in closures] for each in network.segments
    ]
    tracked_anyway = dict.fromkeys([*terminal.berth_named, *network.tanks])
    assets = list(
        tracked_anyway | dict.fromkeys(network.arms) | {n: None for nodes in watched for n in nodes}
    )
    bit = {asset: 1 << position for position, asset in enumerate(assets)}
    segment_bits = [sum(bit[node] for node in nodes) for nodes in watched]

    # For each segment and asset, as bits, the assets that every path through it also needs.
    with_segment, with_asset = [-1] * len(watched), dict.fromkeys(assets, -1)
    for (arm, _), paths in heap.paths.items():
        for path in paths:
            needs = bit[arm] | bit[network.berth_of[arm]]
            for segment in path:
                needs |= segment_bits[segment]
            for segment in path:
                with_segment[segment] &= needs
            with_asset[arm] &= needs
    for nodes, needs in zip(watched, with_segment, strict=True):
        for node in nodes:
            with_asset[node] &= needs

    def has_stand_in(node: str) -> bool:
        if with_asset[node] == -1:  # on no path
            return True
        others, outages = with_asset[node] & ~bit[node], closures.get(node, frozenset())
        while others:
            other = assets[others.bit_length() - 1]
            others ^= bit[other]
            other_outages = closures.get(other, frozenset())
            are_twins = with_asset[other] & bit[node] and outages == other_outages
            if outages <= other_outages and (bit[other] < bit[node] or not are_twins):
                return True
        return False

    return [node for node in assets if node not in tracked_anyway and not has_stand_in(node)]
