"""The arrays that the kernel works in. A record's `first` and `end` are a range of rows in another table."""

from typing import NamedTuple

import numpy as np

from pavp.jit import Floats, Ints, Records, record_type

PIECES = 5  # tangents, that stand for the convex price of a tank's share
NO_ASSET = -1
NOT_CUT = -1  # in place of a piece, for an offer whose tangents are not yet worked out

CALL = record_type(
    first=np.int32,  # its berthings
    end=np.int32,
    usd_per_h=np.float64,
    free_until_h=np.float64,
    moor_h=np.float64,  # the earliest
    is_begun=np.bool_,
    is_parallel=np.bool_,  # it may pump several parcels at once
    usd=np.float64,  # its priced value when last found
)
# One call at one berth.
BERTHING = record_type(
    first=np.int32,  # its steps
    end=np.int32,
    berth=np.int32,  # an asset
    mooring=np.int32,  # a row of `Grid.open_h`
    unmooring=np.int32,
    mooring_h=np.float64,
    unmooring_h=np.float64,
    latest_start_h=np.float64,
    leave_h=np.float64,  # the earliest unmooring
    usd=np.float64,  # what the call pays there in any case
)
# One parcel at one berth.
STEP = record_type(
    first=np.int32,  # its modes
    end=np.int32,
    is_load=np.int32,
    network=np.int32,  # a row of `Grid.least_usd_per_m3`
    volume_m3=np.float64,
    earliest_h=np.float64,
    latest_h=np.float64,  # its pinned start
    deadline_h=np.float64,
    later_usd=np.float64,  # the least that the parcels after it add
    later_h=np.float64,
    least_usd=np.float64,
)
MODE = record_type(
    first=np.int32,  # the assets that its inlet holds, in `Tables.held`
    end=np.int32,
    head=np.int32,  # the first of its stops
    end_stop=np.int32,
    usd=np.float64,
    least_usd=np.float64,  # with the cheapest ways on
    usd_per_kw=np.float64,
    duration_h=np.float64,
)
# A node on the ways from a head to the tanks that has a price: a shared node, a pump or a tank.
STOP = record_type(
    first=np.int32,  # its links
    end=np.int32,
    asset=np.int32,
    is_tank=np.bool_,
    power_kw=np.float64,
    spur_usd=np.float64,
    toll_usd=np.float64,  # this field and the rest are worked out with the shortest paths
    reached_usd=np.float64,
    before=np.int32,
    is_stale=np.bool_,
)
# The cheapest way from one stop to the next.
LINK = record_type(target=np.int32, usd=np.float64)
# A tank that an operation may use, at the prices of its cells.
OFFER = record_type(
    stop=np.int32,
    reach_usd=np.float64,  # the way as far as its spur
    fixed_usd=np.float64,
    usd_per_m3=np.float64,
    spare_m3=np.float64,
    weight=np.float64,  # 1 if it is in the best set
    share_m3=np.float64,  # in the best set
    tank=np.int32,
    piece=np.int32,  # the next to fill, in the set being tried
    trial_m3=np.float64,  # its share in the set being tried
)
PIECE = record_type(usd_per_m3=np.float64, until_m3=np.float64)
# The prices of a m³ in the windows that close, or open, before a cell's edge; and each times its edge.
EDGE = record_type(closing=np.float64, closing_cells=np.float64, opening=np.float64, opening_cells=np.float64)
# One level of the search for a set of tanks: the offer being tried, and the sums over the levels before.
PICK = record_type(offer=np.int32, usd=np.float64, reach_usd=np.float64, left_m3=np.float64)
# A state of the dynamic program: its least price, and the cells and mode of the operation that led to it.
LABEL = record_type(usd=np.float64, start=np.int32, mode=np.int32, end=np.int32, onward_usd=np.float64)


class Tables(NamedTuple):
    """The choices of some calls, and room to work in. The first assets are the tanks."""

    calls: Records
    berthings: Records
    steps: Records
    modes: Records
    held: Ints
    stops: Records
    links: Records
    offers: Records
    picks: Records
    pieces: Records  # by offer


class Grid(NamedTuple):
    """Arrays by cell. `hold_usd`, `pause_usd` and `closed` are sums over the cells before."""

    cell_h: float
    last: int
    closed: Ints  # by cell and asset
    open_h: Floats  # by row and cell: the first hour, from that cell on, at which a move may begin
    spare_m3: Floats  # by direction, cell and tank: the largest share
    recovery_m3: Floats  # by tank: what its own flow makes up for in a cell; 0 if there is no surcharge
    edges: Records  # by tank and cell
    hold_usd: Floats
    pause_usd: Floats
    usd_per_m3: Floats  # by cell and tank: of a receipt; a load pays the opposite
    least_usd_per_m3: Floats  # by network and cell, and in one more column over all cells
    held: Floats  # what the calls use; these two are differences from the cell before
    paused: Floats
    received_m3: Floats
    ahead_m3: Floats  # by edge and tank: what counts in a window that closes there
    behind_m3: Floats  # or opens there
    labels: Records  # by step and cell: the cheapest way to be ready for that parcel
    best: Records  # by step
