"""The search for a front."""

import pytest

from pavp import solve
from pavp.anneal.aiming import Aim
from tests.builders import sketch, with_one_berth


@pytest.mark.parametrize(("parcel_count", "has_local_search"), [(10, True), (100, False)])
def test_only_a_short_line_up_gets_a_local_search(monkeypatch, parcel_count, has_local_search):
    rows = []
    around = Aim.around

    def note_row(aim, row, evaluations):
        rows.append(row)
        return around(aim, row, evaluations)

    monkeypatch.setattr(Aim, "around", note_row)
    parcels = [(f"V{n}", 30 * n, 8000) for n in range(parcel_count)]
    case = with_one_berth(sketch(["a1 T 10", "a2 T 10"], parcels))  # a second arm is faster, and dearer
    assert len(solve(case, evaluations=300_000).plans) > 1
    assert bool(rows) == has_local_search
