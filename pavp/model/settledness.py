"""How settled a search's result is, so that a user can tell whether a longer run is worth it."""

from dataclasses import dataclass

CLOSE_SHARE = 0.005  # totals or fronts that differ by less are taken to agree


@dataclass(frozen=True)
class Settledness:
    """Signs of how much a longer run might gain. They prove nothing: only a bound does.

    Attributes:
        late_gain: The share by which the second half of the run lowered the total, or moved the front where
            it moved most. None if the first half found no plan.
        lineages: How many searches for the least total were made apart from each other. A front has none.
        close_lineages: How many of them ended within 0.5 % of the best total.
        is_brief: Whether the run was too short for these signs to mean anything.
    """

    late_gain: float | None
    lineages: int = 0
    close_lineages: int = 0
    is_brief: bool = False

    @property
    def is_settled(self) -> bool:
        """Whether the second half gained little, and at least two and half of any lineages ended close."""
        gained_little = self.late_gain is not None and self.late_gain <= CLOSE_SHARE
        # The best lineage is often close only to itself.
        lineages_agree = self.lineages == 0 or self.close_lineages >= max(2, self.lineages / 2)
        return gained_little and lineages_agree and not self.is_brief

    def __str__(self) -> str:
        if self.is_brief:
            return "The run was too short to tell how settled its result is. A longer run may do better."
        sentences = []
        if self.lineages > 1:
            sentences.append(
                f"{self.close_lineages} of {self.lineages} independent searches ended within "
                f"{100 * CLOSE_SHARE:g} % of the best total."
            )
        if self.late_gain is None:
            sentences.append("The first half of the run found no plan.")
        else:
            sentences.append(f"The second half of the run gained {100 * self.late_gain:.1f} %.")
        if self.is_settled:
            sentences.append("A longer run is unlikely to gain much.")
        else:
            sentences.append("A longer run may do better.")
        return " ".join(sentences)
