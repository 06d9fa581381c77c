"""Measuring how settled a run's result is."""

from collections.abc import Sequence

import numpy as np

from pavp.harness.request import Checkpoint
from pavp.jit import Floats
from pavp.model.parameters import TOLERANCE_USD
from pavp.model.settledness import CLOSE_SHARE, Settledness

_BRIEF_EVALUATIONS_PER_PARCEL = 2000  # in a shorter run, searches may agree because none has gone far


def settledness_of(
    checkpoints: Sequence[Checkpoint], is_total: bool, lineage_totals_usd: Sequence[float], parcel_count: int
) -> Settledness | None:
    """How settled the last front is, or None if it is empty."""
    final = checkpoints[-1]
    if len(final.front) == 0:
        return None
    halfway = np.zeros((0, 2))
    for checkpoint in checkpoints:
        if checkpoint.evaluations <= max(1, final.evaluations / 2):
            halfway = checkpoint.front
    is_brief = final.evaluations < _BRIEF_EVALUATIONS_PER_PARCEL * parcel_count
    if not is_total:
        return Settledness(_gain(halfway, final.front), is_brief=is_brief)

    totals_usd = final.front.sum(axis=1, keepdims=True)
    close_usd = float(totals_usd.min()) * (1 + CLOSE_SHARE) + TOLERANCE_USD
    return Settledness(
        late_gain=_gain(halfway.sum(axis=1, keepdims=True), totals_usd),
        lineages=len(lineage_totals_usd),
        close_lineages=sum(total_usd <= close_usd for total_usd in lineage_totals_usd),
        is_brief=is_brief,
    )


def _gain(earlier: Floats, later: Floats) -> float | None:
    """The largest share by which a later point beats every earlier one in some column."""
    if len(earlier) == 0:
        return None
    savings = (earlier[None] - later[:, None]) / np.maximum(earlier[None], TOLERANCE_USD)
    return max(0.0, float(savings.max(axis=2).min(axis=1).max()))
