"""The paper's five claims, each as a rule of a few parts. The rules were fixed before any run was made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from experiments.paper.protocol import BASELINE, INIIDA, MIXED
from pavp.study import Study
from pavp.study.statistics import SIGNIFICANCE, holm, merit, quantile, rank_test

MUCH_PCT = 5.0
QUARTER_PCT = (15.0, 35.0)
SAVING_PCT = (58.0, 78.0)  # the paper's 63 to 73, and five points either side


class Part(NamedTuple):
    """One condition of a claim. It `lacks_significance` if it fails, but would hold on the medians alone."""

    rule: str
    measured: str
    holds: bool
    lacks_significance: bool = False


@dataclass(frozen=True)
class Claim:
    """A claim of the paper, and what was measured of it. INIIDA must be ahead on the `tested_cases`."""

    number: int
    text: str
    parts: Sequence[Part]
    tested_cases: Sequence[str] = ()

    @property
    def verdict(self) -> str:
        """Whether all, some or none of the parts hold."""
        held = sum(part.holds for part in self.parts)
        return "reproduced" if held == len(self.parts) else "partly reproduced" if held else "not reproduced"

    @property
    def lacks_only_significance(self) -> bool:
        """Whether the rule fails although every median agrees with the paper."""
        failed = [part for part in self.parts if not part.holds]
        return bool(failed) and all(part.lacks_significance for part in failed)


class Lead(NamedTuple):
    """One algorithm's median hypervolume less another's, in points: hundredths of the reference front's."""

    points: float
    a12: float
    p_holm: float

    @property
    def ahead(self) -> bool:
        """Whether it leads significantly."""
        return self.points > 0 and self.p_holm < SIGNIFICANCE

    def __str__(self) -> str:
        return f"{self.points:+.2f} (p = {self.p_holm:.2g}, A12 {self.a12:.2f})"


def leads(study: Study, cases: Sequence[str], leaders: Sequence[str], other: str) -> list[Lead]:
    """Each leader's lead on each case, with Holm's correction over them all."""
    samples = study.runs.groupby(["case", "algorithm"])
    pairs = [
        (samples.get_group((case, leader)), samples.get_group((case, other)))
        for case in cases
        for leader in leaders
    ]
    tests = [rank_test(merit(own, "hypervolume"), merit(its, "hypervolume")) for own, its in pairs]
    return [
        Lead(round(100 * (own["hypervolume"].median() - its["hypervolume"].median()), 7), a12, p_holm)
        for (own, its), (_, a12), p_holm in zip(pairs, tests, holm([p for p, _ in tests]), strict=True)
    ]


def quality_claims(study: Study, few: int, many: int) -> list[Claim]:
    """Claims 1, 2 and 4. `few` and `many` are claim 1's iterations."""
    small = ("small-10", "small-42")
    return [
        _iterations(study, small, few, many),
        _small_berths(*leads(study, small, [INIIDA], BASELINE)),
        _mixed_berths(*leads(study, MIXED, [INIIDA], BASELINE)),
    ]


def _iterations(study: Study, cases: Sequence[str], few: int, many: int) -> Claim:
    def gain(case: str) -> tuple[float, str]:
        score, runs = study.references[case].score, study.runs_of(case, BASELINE)
        early, late = (
            quantile([score(run.after(n).front).epsilon for run in runs], 0.5) for n in (few, many)
        )
        gain_pct = 100 * (1 - late / early)
        return gain_pct, f"{early:.3f} to {late:.3f}: {gain_pct:.1f} %"

    (at_10, text_10), (at_42, text_42) = map(gain, cases)
    falls = f"median epsilon falls from {few} to {many} iterations by"
    return Claim(
        1,
        "More iterations matter little at 10 vessels and much at 42",
        [
            Part(f"At 10 vessels, {falls} less than {MUCH_PCT:g} %", text_10, at_10 < MUCH_PCT),
            Part(f"At 42 vessels, {falls} {MUCH_PCT:g} % or more", text_42, at_42 >= MUCH_PCT),
        ],
    )


def _small_berths(at_10: Lead, at_42: Lead) -> Claim:
    return Claim(
        2,
        "INIIDA is slightly better on small berths, more so at 42 vessels",
        [_ahead(10, at_10), _ahead(42, at_42), _growing({10: at_10, 42: at_42})],
        ("small-10", "small-42"),
    )


def _mixed_berths(at_10: Lead, at_27: Lead, at_42: Lead) -> Claim:
    return Claim(
        4,
        "On mixed berths INIIDA's lead grows with the number of vessels",
        [_ahead(27, at_27), _ahead(42, at_42), _growing({10: at_10, 27: at_27, 42: at_42})],
        ("mixed-27", "mixed-42"),
    )


def _ahead(vessels: int, lead: Lead) -> Part:
    lacks_significance = lead.points > 0 and not lead.ahead
    return Part(f"INIIDA is ahead at {vessels} vessels", str(lead), lead.ahead, lacks_significance)


def _growing(by_vessels: Mapping[int, Lead]) -> Part:
    points = [lead.points for lead in by_vessels.values()]
    rises = bool(np.all(np.diff(points) > 0))
    at_42 = by_vessels[42]
    return Part(
        f"It is ahead at 42, and its lead rises from {' to '.join(map(str, by_vessels))} vessels",
        ", ".join(f"{each:+.2f}" for each in points),
        holds=rises and at_42.ahead,
        lacks_significance=rises and at_42.points > 0 and not at_42.ahead,
    )


def quarter_of_the_time(shares_pct: Sequence[float]) -> Claim:
    """Claim 3, from INIIDA's time as a percentage of the baseline's, like for like, at 10 and 42 vessels."""
    low, high = QUARTER_PCT
    measured = ", ".join(f"{share:.1f} %" for share in shares_pct)
    return Claim(
        3,
        "On small berths INIIDA takes about a quarter of the time",
        [
            Part(
                "Like for like, it takes less time at 10 and at 42 vessels", measured, max(shares_pct) < 100
            ),
            Part(
                f"Both shares are {low:g} to {high:g} %", measured, all(low <= s <= high for s in shares_pct)
            ),
        ],
    )


def time_saved(savings_pct: Sequence[float]) -> Claim:
    """Claim 5, from the like-for-like saving in each row of Table 6."""
    low, high = SAVING_PCT
    within = sum(low <= saving <= high for saving in savings_pct)
    return Claim(
        5,
        "On mixed berths INIIDA saves 63 to 73 % of the time",
        [
            Part(
                "Like for like, it saves time in every row of Table 6",
                f"{min(savings_pct):.1f} to {max(savings_pct):.1f} %",
                min(savings_pct) > 0,
            ),
            Part(
                f"Every saving is {low:g} to {high:g} %",
                f"{within} of {len(savings_pct)} rows",
                within == len(savings_pct),
            ),
        ],
    )
