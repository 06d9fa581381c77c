"""What a port's table does not say of a ship, estimated from its cargo."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pavp.io.cases.lineup_reader import DENSITY_T_M3, quantity_column
from pavp.io.tables.row import Row
from pavp.model import Parcel
from pavp.model.display import counted

ESTIMATED = ("dwt", "pump_m3h")
CARGO_SHARE_OF_DWT = 0.9  # an assumption: the rest is fuel, water and stores
# The paper's three pump levels. The sizes that part them are assumptions, as in the packaged cases.
PUMP_M3H_UP_TO_DWT = {20_000: 1560.0, 100_000: 2250.0, float("inf"): 4000.0}


def with_estimates(
    parcels: Sequence[Parcel], rows: Sequence[Row], densities_t_m3: Mapping[Row, float], is_rate_of_ship: bool
) -> tuple[list[Parcel], list[str]]:
    """The parcels, each with a DWT and a pump rate: its own, its call's or an estimate. Also notes.

    `densities_t_m3` has the density of each row for which the table or the user gives one. If the table's
    pump rate `is_rate_of_ship`, it also bounds the flow through all arms.
    """
    calls = defaultdict(list)
    for parcel, row in zip(parcels, rows, strict=True):
        calls[parcel.vessel, parcel.arrival_h].append((parcel, row))
    complete, estimates = {}, Counter[str]()
    for call in calls.values():
        dwt, pump_m3h = (max(row.number(name) or 0 for _, row in call) for name in ESTIMATED)
        if not dwt and call[0][0].mode == "ship":
            tonnes: dict[str, float] = defaultdict(float)  # what it brings is out before it is full again
            for parcel, row in call:
                tonnes[parcel.direction] += parcel.volume_m3 * densities_t_m3.get(row, DENSITY_T_M3)
            dwt = max(round(max(tonnes.values()) / CARGO_SHARE_OF_DWT, -2), 200.0)
            estimates["dwt"] += len(call)
        is_capped = is_rate_of_ship and bool(pump_m3h)
        if not pump_m3h:
            pump_m3h = next(flow for largest, flow in PUMP_M3H_UP_TO_DWT.items() if dwt <= largest)
            estimates["pump_m3h"] += len(call)
        for parcel, row in call:
            estimates["max_m3h"] += is_capped
            estimates["density"] += quantity_column(row)[1] == "tonnes" and row not in densities_t_m3
            complete[row] = replace(
                parcel,
                dwt=row.number("dwt") or dwt,
                pump_m3h=row.number("pump_m3h") or pump_m3h,
                volume_m3=round(parcel.volume_m3, 4),
                max_m3h=(row.number("pump_m3h") or pump_m3h) if is_capped else parcel.max_m3h,
            )
    (small_dwt, slow), (large_dwt, medium), (_, fast) = PUMP_M3H_UP_TO_DWT.items()
    sentences = {
        "density": f"Turned tonnes into m³ at {DENSITY_T_M3} t/m³ for {{}}; --density gives a cargo its own.",
        "max_m3h": "Took the pump rate of {} as the whole ship's, and so also as max_m3h. If it is the rate "
        "through each arm, give --column max_m3h=",
        "dwt": f"Estimated the DWT of {{}} as the call's tonnage / {CARGO_SHARE_OF_DWT}.",
        "pump_m3h": f"Estimated the pump rate of {{}} from the size: {slow:,.0f} m³/h up to "
        f"{small_dwt:,} dwt, {medium:,.0f} up to {large_dwt:,}, and {fast:,.0f} above.",
    }
    notes = [
        text.format(counted(estimates[what], "parcel")) for what, text in sentences.items() if estimates[what]
    ]
    return [complete[row] for row in rows], notes
