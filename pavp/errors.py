"""The ways in which a request can fail."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pavp.model.left_out import LeftOut


class InputError(ValueError):
    """The input or the call is wrong. Holds one message for each mistake."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(self.mistakes)


class NoFeasiblePlanError(RuntimeError):
    """The search found no plan that keeps every rule. Holds what its nearest plan could not fit.

    From `solve`, its `left_out` are calls without which the others fit, if such calls were found.
    """

    def __init__(self, *misfits: str) -> None:
        super().__init__(*misfits)
        self.misfits = misfits
        self.left_out: tuple[LeftOut, ...] = ()
        self.advice = ""

    def __str__(self) -> str:
        lines = [self._heading(), *(f"  {misfit}" for misfit in self.misfits)]
        if self.advice:
            lines.append(self.advice)
        return "\n".join(lines)

    def _heading(self) -> str:
        return "No feasible plan was found. The nearest one could not fit:"


class NoPlanExistsError(NoFeasiblePlanError):
    """It is proved that no plan keeps every rule. Holds calls that cannot all be served."""

    def _heading(self) -> str:
        which = "This call cannot be" if len(self.misfits) == 1 else "These calls cannot all be"
        return f"No plan exists. {which} served within the rules:"
