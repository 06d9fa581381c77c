"""The ways in which a request can fail."""


class InputError(ValueError):
    """The input or the call is wrong. Holds one message for each mistake."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(self.mistakes)


class NoFeasiblePlanError(RuntimeError):
    """The search found no plan that keeps every rule. Holds what its nearest plan could not fit."""

    def __init__(self, *misfits: str) -> None:
        super().__init__(*misfits)
        self.misfits = misfits

    def __str__(self) -> str:
        return "\n  ".join(["No feasible plan was found. The nearest one could not fit:", *self.misfits])


class NoPlanExistsError(NoFeasiblePlanError):
    """It is proved that no plan keeps every rule. Holds calls that cannot all be served."""

    def __str__(self) -> str:
        which = "This call cannot be" if len(self.misfits) == 1 else "These calls cannot all be"
        return "\n  ".join([f"No plan exists. {which} served within the rules:", *self.misfits])
