"""The exact front of a tiny case whose tanks never fill up, from the checker and the equations alone.

It tries every valid set of pipes for every parcel, in every order of the calls.
"""

from itertools import combinations, permutations, product
from math import inf

import networkx as nx

from pavp.checking.routes import route_faults
from pavp.model.front import non_dominated
from pavp.model.pricing import measure_route, quote


def exact_front(case):
    options = [_options(case.terminal, parcel) for parcel in case.parcels]
    points = [
        point
        for picks in product(*options)
        for order in permutations(case.calls)
        if (point := _objectives(case, picks, order))
    ]
    return [points[row] for row in non_dominated(points)]


def _options(terminal, parcel):
    """(berth, nodes, cost, hours) of each way to unload the parcel that no other beats on all of them.

    A second tank only adds pipe, since one has room. A route that splits and rejoins holds a simpler one.
    """
    graph, found = nx.DiGraph(list(terminal.pipe_between)), set()
    for berth, tank in product(
        filter(parcel.may_use_berth, terminal.berths), filter(parcel.may_use_tank, terminal.tanks)
    ):
        all_arms = terminal.arms_of[berth.name]
        for arms in (arms for count in range(len(all_arms)) for arms in combinations(all_arms, count + 1)):
            for paths in product(*(nx.all_simple_edge_paths(graph, arm, tank.name) for arm in arms)):
                pipes = tuple(sorted({pipe for path in paths for pipe in path}))
                if not route_faults(terminal, parcel.cargo, arms, (tank.name,), pipes):
                    price = quote(
                        terminal.parameters, parcel, berth, len(arms), *measure_route(terminal, pipes)[:2]
                    )
                    nodes = frozenset(node for pipe in pipes for node in pipe)
                    found.add((berth.name, nodes, price.cost_usd, price.duration_h))
    return [
        a for a in found if not any(a != b and b[1] <= a[1] and b[2] <= a[2] and b[3] <= a[3] for b in found)
    ]


def _objectives(case, picks, order):
    parameters, free_h, time_h = case.terminal.parameters, {}, 0.0
    for call in order:
        berth = picks[call.parcels[0]][0]
        if any(picks[row][0] != berth for row in call.parcels):
            return None
        hour, spans = max(call.arrival_h, free_h.get(berth, 0.0)), []
        while not spans:
            for row in call.parcels:
                _, nodes, _, duration_h = picks[row]
                hour = max(hour, *(free_h.get(node, 0.0) for node in nodes))
                while hour < inf and (
                    ends_h := _outage_ends_h(case, nodes | {berth}, hour, hour + duration_h)
                ):
                    hour = max(ends_h)
                spans.append((hour, hour := hour + duration_h))
            if hour == inf:
                return None
            if ends_h := _outage_ends_h(case, {berth}, spans[0][0], hour):
                hour, spans = min(ends_h), []
        if spans[0][0] > call.arrival_h + parameters.max_wait_h:
            return None
        for row, (_, end_h) in zip(call.parcels, spans, strict=True):
            if end_h > case.parcels[row].deadline_h:
                return None
            free_h |= dict.fromkeys(picks[row][1] | {berth}, end_h)
        time_h += (
            hour - call.arrival_h if parameters.count_waiting else sum(end - start for start, end in spans)
        )
    return sum(pick[2] for pick in picks), time_h


def _outage_ends_h(case, assets, start_h, end_h):
    outages = case.terminal.outages
    return [
        each.end_h
        for each in outages
        if each.asset in assets and each.start_h < end_h and start_h < each.end_h
    ]
