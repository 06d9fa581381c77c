"""A route as one cell of a table."""

from pavp.model.plan import Pipes

LINK = " > "


def route_text(pipes: Pipes) -> str:
    """The branches of a route, each as its nodes in the direction of flow: `a1 > j > T1|a2 > j`."""
    branches: list[list[str]] = []
    for source, target in pipes:
        if branches and branches[-1][-1] == source:
            branches[-1].append(target)
        else:
            branches.append([source, target])
    return "|".join(LINK.join(branch) for branch in branches)
