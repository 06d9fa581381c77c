"""Hours as cells, and what it costs to hold an asset for some of them."""

from math import inf

from pavp.bounds.kernel.records import Grid
from pavp.jit import inlined

_ROUNDING_CELLS = 1e-9


@inlined
def cell_at(grid: Grid, hour: float) -> int:
    """The cell of an hour. For an hour beyond the grid it is one more than the last cell."""
    return int(min(hour / grid.cell_h + _ROUNDING_CELLS, grid.last + 1.0))


@inlined
def grid_cell_at(grid: Grid, hour: float) -> int:
    """The cell of an hour, where the last cell stands for all later hours too."""
    return min(cell_at(grid, hour), grid.last)


@inlined
def hold_usd(grid: Grid, asset: int, start: int, end: int) -> float:
    """The price of an asset from cell `start` up to cell `end`. It is infinite if one of them is closed."""
    if grid.closed[end, asset] > grid.closed[start, asset]:
        return inf
    return grid.hold_usd[end, asset] - grid.hold_usd[start, asset]
