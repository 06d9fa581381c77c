"""What report.html holds, as far as that can be seen without a browser."""

import json
import re

import pytest

from pavp.errors import InputError
from pavp.report import write_report
from tests.picture_cases import SCRIPT, awkward_solution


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
        waited_h = sum(end_h - start_h for _, start_h, end_h, _ in plan["waits"])
        assert waited_h == pytest.approx(plan["totals"]["waiting_h"], abs=0.01)
        assert waited_h > 0


def test_an_unknown_plan_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match="no plan 4"):
        write_report(awkward_solution(), tmp_path / "report.html", recommended=4)
    assert list(tmp_path.iterdir()) == []
