"""What a reader of a study's tables must be told."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from pavp.study.cells import named
from pavp.study.indicators import Reference
from pavp.study.statistics import least_seeds


def unequal_budgets(runs: pd.DataFrame) -> Iterator[str]:
    """Whether the algorithms spent different numbers of evaluations, or unknown ones."""
    is_known = runs["evaluations"].notna()
    known = runs[is_known]
    spent = known.groupby(["case", "algorithm"], sort=False)["evaluations"].agg(["min", "max"])
    unequal_cases = [case for case, rows in spent.groupby("case") if len(rows.drop_duplicates()) > 1]
    if unequal_cases:
        by_algorithm = known[known["case"].isin(unequal_cases)].groupby("algorithm", sort=False)
        ranges = [f"{name} {_range(counts)}" for name, counts in by_algorithm["evaluations"]]
        yield f"The algorithms spent different numbers of evaluations: {'; '.join(ranges)}."
    if not is_known.all():
        unknown = runs.loc[~is_known, "algorithm"].unique()
        yield f"The number of evaluations is not known for {', '.join(unknown)}."


def _range(counts: "pd.Series[float]") -> str:
    if counts.min() == counts.max():
        return f"{counts.min():,.0f}"
    return f"{counts.min():,.0f} to {counts.max():,.0f}"


def missing_checks(unchecked: Sequence[str], from_elsewhere: Sequence[str]) -> Iterator[str]:
    """Why the plans of some algorithms were not checked."""
    if from_elsewhere:
        yield (
            f"The fronts of {', '.join(from_elsewhere)} came from elsewhere and are unchecked: "
            "pavp has not seen their plans."
        )
    if older := [name for name in unchecked if name not in from_elsewhere]:
        yield (
            f"Runs of {', '.join(older)} are unchecked: the version of pavp that made them took each "
            "algorithm's word for its front and its evaluations. Make them again to have them checked."
        )


def repeated_cases(references: Mapping[str, Reference]) -> Iterator[str]:
    """The cases that are one case under several names."""
    names_of = defaultdict(list)
    for case, reference in references.items():
        names_of[reference.content or case].append(case)
    for names in names_of.values():
        if len(names) > 1:
            fronts = {references[name].front.tobytes() for name in names}
            shared = ", and share a reference front" if len(fronts) == 1 else ""
            yield (
                f"The cases {', '.join(names)} have the same content{shared}. "
                "The ranks count each as a case of its own, which overstates their significance."
            )


def shifted_objectives(references: Mapping[str, Reference]) -> Iterator[str]:
    """The objectives that are too near zero for logarithms and ratios."""
    shifts: dict[str, dict[str, float]] = defaultdict(dict)
    for case, reference in references.items():
        for objective, shift in zip(reference.objectives, reference.shifts, strict=True):
            if shift:
                shifts[objective][case] = shift
    for objective, by_case in shifts.items():
        amounts = {f"{shift:,.6g}" for shift in by_case.values()}
        amount = amounts.pop() if len(amounts) == 1 else "a constant"
        yield (
            f"On {named(list(by_case))}, the best {objective} is near zero or below it, so {amount} is added "
            "to it before ratios are taken."
        )


def too_few_seeds(seeds: int, algorithms: int) -> str:
    """A warning if even an algorithm whose every run beats the baseline's may not be marked as better."""
    if algorithms < 2:
        return ""
    least = least_seeds(algorithms - 1)
    if seeds >= least:
        return ""
    return (
        f"With {algorithms} algorithms, it takes {least} seeds for a difference to be significant "
        f"after Holm's correction; this study has {seeds}."
    )
