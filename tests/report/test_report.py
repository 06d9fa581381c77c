"""What report.html holds, as far as that can be seen without a browser."""

import json
import re
from dataclasses import replace

import pytest

from pavp.cli.gaps import print_bound
from pavp.errors import InputError
from pavp.model.bound import Bound
from pavp.report import write_report
from tests.picture_cases import SCRIPT, awkward_solution
from tests.planning_cases import three_plans


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(awkward_solution(), path, recommended=2)
    return path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def data(page):
    return json.loads(re.search(r'<script id="data" type="application/json">(.*?)</script>', page)[1])


def test_the_page_refers_to_no_other_file(page):
    markup = re.sub(r"(<script[^>]*>).*?</script>", r"\1", page, flags=re.DOTALL)
    assert re.findall(r'(?:src|href)="([^"]*)"', markup) == ["data:,"]
    assert "plotly.js v" in page


def test_a_name_cannot_end_the_data(page, data):
    assert data["parcels"][-1]["vessel"] == SCRIPT
    assert SCRIPT not in page


def test_plans_share_their_routes(data):
    # Of 15 operations: crude from either berth and diesel from either berth, each by one arm or two.
    assert sum(len(plan["operations"]) for plan in data["plans"]) == 15
    assert len(data["routes"]) == 8


def test_the_waits_add_up_to_the_plans_waiting(data):
    for plan in data["plans"]:
        waited_h = sum(end_h - start_h for _, start_h, end_h, *_ in plan["waits"])
        assert waited_h == pytest.approx(plan["totals"]["waiting_h"], abs=1e-5)
        assert waited_h > 0


def test_an_unknown_plan_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match="no plan 4"):
        write_report(awkward_solution(), tmp_path / "report.html", recommended=4)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("plan_count", "bound_usd", "sentence"),
    [
        (3, 5756.5, "No plan can be more than 10.0 % cheaper in total than plan 1."),
        (1, 5756.5, "No plan can be more than 10.0 % cheaper in total than this plan."),
        (1, 6396.0, "This plan is optimal in total"),
        (1, 6397.0, "The bound is wrong"),
    ],
)
def test_the_page_has_the_summarys_sentence_on_the_gap(tmp_path, capsys, plan_count, bound_usd, sentence):
    solution = three_plans()  # the cheapest costs 6,396 USD
    solution = replace(solution, plans=solution.plans[:plan_count], bound=Bound(bound_usd))
    write_report(solution, tmp_path / "report.html", recommended=1)
    text = re.search(r'<p id="bound-text">(.*?)</p>', (tmp_path / "report.html").read_text("utf-8"))[1]
    print_bound(solution)
    assert sentence in text
    assert sentence in "".join(capsys.readouterr())
    assert ("optimal" in text) == ("optimal" in sentence)
