"""When berths, nodes and tanks are out of use."""

from datetime import datetime
from math import inf

from pavp.io.cells.names import Names
from pavp.io.cells.words import STOPS
from pavp.io.tables.sheets import text_of
from pavp.io.tables.table import Table
from pavp.model import Outage


def read_outages(
    table: Table | None, assets: Names | None, berths: Names | None, hour_zero: datetime | None
) -> tuple[Outage, ...]:
    """An outage for each row that has no mistake."""
    if table is None:
        return ()
    are_times_of_one_day = table.share_a_day("start", "end")
    outages = []
    for row in table.rows:
        asset = row.name("asset", assets) if assets else ""
        start_h = row.hours("start", hour_zero)
        end_h = inf if row.is_blank("end") else row.hours("end", hour_zero)
        stops, every_h = row.word("stops", STOPS) or "all", row.number("every_h") or inf
        if start_h is None or end_h is None:
            continue
        if are_times_of_one_day and start_h - 24 < end_h < start_h:
            end_h += 24  # from 22:00 to 06:00
        if end_h <= start_h:
            row.refuse("end", f"is not after the start, {text_of(row.cell('start'))}; correct one of them")
        elif every_h < inf and end_h == inf:
            row.refuse("every_h", "repeats an outage that has no end; give the end of its first time")
        elif every_h < inf and every_h <= end_h - start_h:
            row.refuse(
                "every_h",
                f"is no longer than the outage, {end_h - start_h:,.10g} h; start and end are those of its "
                "first time, and the interval runs from one start to the next",
            )
        elif asset and berths and stops == "mooring" and asset not in berths.spelled:
            row.refuse("stops", f"is for a berth, which {asset} is not; write 'all' or leave it blank")
        elif asset:
            outages.append(Outage(asset, start_h, end_h, stops, every_h))
    return tuple(outages)
