"""Each example of docs/tuesday.md ends in a valid plan."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import pavp
from pavp.cli import app
from tests.test_docs import ROOT, blocks

pytestmark = pytest.mark.slow

PAGE = "docs/tuesday.md"
EVENTS = dict(re.findall(r"^### (.*?)\n(.*?)(?=^##)", (ROOT / PAGE).read_text("utf-8"), re.M | re.S))
MONDAY, TUESDAY, OWN_SCHEDULE = (block.splitlines() for block in blocks(PAGE, "sh"))


def run(command, *more, status=0):
    result = CliRunner().invoke(app, [*shlex.split(command)[1:], *more])
    assert result.exit_code == status, result.output
    return result


def correct(file, name, column, value):
    path = Path("today", file)
    rows = list(csv.reader(path.read_text("utf-8").splitlines()))
    next(row for row in rows if row[0] == name)[rows[0].index(column)] = value
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)


@pytest.fixture(scope="module")
def advanced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monday")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for command in MONDAY:
            run(command)
        assert "8,534  under way" in run(TUESDAY[0]).stdout
    return folder


@pytest.fixture
def morning(advanced, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(advanced, tmp_path / "port"))


def test_the_page_has_six_events():
    assert len(EVENTS) == 6


@pytest.mark.parametrize("event", EVENTS)
def test_an_event_ends_in_a_valid_plan(event, morning):
    corrections = re.findall(r"^\| `(.*?)` \| (.*?) \| `(.*?)` \| (.*?) \|", EVENTS[event], re.M)
    assert corrections
    for correction in corrections:
        correct(*correction)
    assert "earlier plan, re-timed" in run(TUESDAY[1], "--generations", "500").stdout
    assert "1 valid plan" in run(TUESDAY[2]).stdout


def test_the_gain_over_a_sheet_is_as_shown(morning):
    Path("sheet.csv").write_text(blocks(PAGE, "csv")[0])
    run(OWN_SCHEDULE[0])
    assert blocks(PAGE, "text")[0] in run(OWN_SCHEDULE[1]).stdout


@pytest.mark.parametrize(("column", "value", "status"), [("deadline", "5", 1), ("dwt", "300000", 2)])
def test_a_call_that_does_not_fit_is_left_out(column, value, status, morning):
    correct("vessels.csv", "Calypso", column, value)
    refusal = run(TUESDAY[1], "--generations", "50", status=status).stderr
    assert "Calypso" in refusal
    assert "--partial" in refusal
    top = "Partial plan: 1 call left out.\n  Calypso, arriving at 2025-03-14 20:00. "
    assert run(TUESDAY[1], "--generations", "50", "--partial").stdout.startswith(top)
    assert run("pavp show tuesday").stdout.startswith(top)
    assert run(TUESDAY[2]).stdout.startswith(top)
    assert "Calypso" in run("pavp advance tuesday --now 1 --out later").stderr
    for schedule in ("plans.json", "schedule.csv", "plans.xlsx"):
        run(f"pavp retime today/terminal today/vessels.csv tuesday/{schedule} --out again")
        assert [each.vessel for each in pavp.read_solution("again").left_out] == ["Calypso"]


def test_the_python_example_runs(capsys):
    exec(blocks(PAGE, "python")[0], {})
    assert "Charges:" in capsys.readouterr().out
