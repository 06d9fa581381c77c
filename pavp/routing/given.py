"""Routes that a user gives, which the heap need not have. They have the same numbers in every route book."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pavp.jit import entry_point
from pavp.routing.route_book import FIRST_GIVEN_ROUTE, RouteBook
from pavp.routing.router import first_arm_node
from pavp.routing.tracing import record_route, trace


class GivenRoute(NamedTuple):
    """A sound route, in the numbers of a route book."""

    direction: int
    berth: int
    arms: int  # as bits
    segments: tuple[int, ...]


@dataclass
class GivenRoutes:
    """The routes given for one case. The list only grows, so a route keeps its number."""

    _routes: list[GivenRoute] = field(default_factory=list)
    _numbers: dict[GivenRoute, int] = field(default_factory=dict)

    def number_of(self, route: GivenRoute) -> int:
        """The route's number in any book that has entered these routes."""
        if route not in self._numbers:
            self._routes.append(route)
            # Looked up and not counted, because another thread may have added a route meanwhile.
            self._numbers[route] = FIRST_GIVEN_ROUTE + self._routes.index(route)
        return self._numbers[route]

    def entered_in(self, book: RouteBook) -> RouteBook:
        """The book if it has all these routes, or else a larger one that has them. Use only that from now."""
        header = book.header[0]
        new_routes = self._routes[header["fixed_routes"] - FIRST_GIVEN_ROUTE :]
        if not new_routes:
            return book
        book = _emptied_and_enlarged(book, len(new_routes))
        for route in new_routes:
            book.union[: len(route.segments)] = route.segments
            _record_union(book, route.direction, route.berth, route.arms, len(route.segments))
        header["fixed_routes"] = header["routes"]
        header["fixed_items"] = header["items"]
        return book


def _emptied_and_enlarged(book: RouteBook, route_count: int) -> RouteBook:
    """The book with only the part that it never forgets, and with room for so many more routes."""
    header = book.header[0]
    header["entries"] = 0
    header["routes"] = header["fixed_routes"]
    header["items"] = header["fixed_items"]
    book.entries["key"] = 0
    routes = np.zeros(len(book.routes) + route_count, book.routes.dtype)
    routes[: header["routes"]] = book.routes[: header["routes"]]
    lists = np.zeros(len(book.lists) + route_count * header["route_items"], np.int64)
    lists[: header["items"]] = book.lists[: header["items"]]
    return book._replace(routes=routes, lists=lists)


@entry_point
def _record_union(book: RouteBook, direction: int, berth: int, arms: int, size: int) -> None:
    arm_node = first_arm_node(book.header[0], book.ends[berth], direction)
    trace(book.header[0], book.segments, book.nodes, book.union[:size], arm_node)
    record_route(book, size, arms)
