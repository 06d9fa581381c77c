from dataclasses import replace

import pytest

from experiments.paper import claims
from experiments.paper.protocol import BASELINE, INIIDA, MIXED
from pavp.study.results import score
from tests.study_cases import made_up_run, tiny


@pytest.mark.parametrize(
    ("cheaper_by", "verdict", "medians_agree"),
    [
        ((0, 10, 20), "reproduced", False),
        ((0, 20, 10), "partly reproduced", False),
        ((-30, -20, -10), "not reproduced", False),
        ((0, 0.5, 1), "not reproduced", True),
        ((0, 0.5, 20), "partly reproduced", True),
        ((0, 1, 0.5), "not reproduced", False),
    ],
)
def test_the_rule_on_a_growing_lead(cheaper_by, verdict, medians_agree):
    gains = {"small-10": 0, "small-42": 0} | dict(zip(MIXED, cheaper_by, strict=True))
    runs = [
        made_up_run(replace(tiny("detour"), name=name), algorithm, seed, [(100 + seed - gain * wins, 5)])
        for name, gain in gains.items()
        for wins, algorithm in enumerate((BASELINE, INIIDA))
        for seed in range(6)
    ]
    cases = [replace(tiny("detour"), name=name) for name in gains]
    _, small, mixed = claims.quality_claims(score([BASELINE, INIIDA], runs, cases), 1, 1)
    assert (small.verdict, mixed.verdict) == ("not reproduced", verdict)
    assert (small.lacks_only_significance, mixed.lacks_only_significance) == (False, medians_agree)


@pytest.mark.parametrize(
    ("falls", "verdict"), [((4, 6), "reproduced"), ((6, 6), "partly reproduced"), ((6, 4), "not reproduced")]
)
def test_the_rule_on_more_iterations(falls, verdict):
    fall_of = dict.fromkeys(MIXED, 0) | dict(zip(("small-10", "small-42"), falls, strict=True))
    cases = [replace(tiny("detour"), name=name) for name in fall_of]
    runs = [
        made_up_run(case, algorithm, 1, [(100, 5)], [(100 - fall_of[case.name], 5)])
        for case in cases
        for algorithm in (BASELINE, INIIDA)
    ]
    assert claims.quality_claims(score([BASELINE, INIIDA], runs, cases), 1, 2)[0].verdict == verdict


def test_the_rules_on_time():
    verdicts = ["reproduced", "partly reproduced", "not reproduced"]
    assert [claims.time_saved([70, saving]).verdict for saving in (60, 95, -1)] == verdicts
    assert [claims.quarter_of_the_time([25, share]).verdict for share in (30, 60, 101)] == verdicts


def test_a_lead_must_be_significant():
    leads = [(1, 0.01), (1, 0.06), (-1, 0.01)]
    assert [claims.Lead(points, 0.5, p_holm).ahead for points, p_holm in leads] == [True, False, False]
