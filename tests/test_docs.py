"""The manual's examples run, its links lead somewhere, and it leaves nothing out."""

import re
import shlex
from dataclasses import fields
from importlib import import_module
from inspect import isdatadescriptor, isroutine
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook
from typer.main import get_command
from typer.testing import CliRunner

from pavp import __version__
from pavp.cli import app
from pavp.io.results.plans_json import read_solution
from pavp.io.tables import columns
from pavp.model import Parameters
from pavp.planning.waiting import WAITING_FOR

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]
PUBLIC_PACKAGES = ("pavp", "pavp.model", "pavp.plots", "pavp.plots.study", "pavp.search", "pavp.study")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "written", "printed"),
    [
        ("README.md", ["fronts.pdf"], "cost_usd"),
        ("docs/python.md", ["fastest.png", "out"], "V01"),
        ("docs/decisions.md", [], "Time in port changes"),
        ("docs/evaluator.md", [], "mine,moves=1"),
        ("docs/algorithms.md", [], "crossover"),
        ("docs/what-if.md", [], "preparation_h=3"),
        ("docs/report.md", ["front.pdf", "gantt.png", "tanks.png", "terminal.svg"], None),
    ],
)
def test_the_python_examples_run(page, written, printed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert sorted(path.name for path in tmp_path.iterdir()) == written
    output = capsys.readouterr().out
    assert printed in output if printed else output == ""


def run_commands(page):
    """Run a page's pavp commands in the current folder. Returns all that they printed."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    printed = ""
    for command in (shlex.split(line, comments=True) for line in lines if line.startswith("pavp ")):
        result = CliRunner().invoke(app, command[1:])
        assert result.exit_code == 0, result.output
        printed += result.output
    return printed


def lines_not_printed(page, printed):
    """The lines of output that a page quotes, and that were not printed. Spacing does not count."""
    quoted = "".join(blocks(page, "text")).splitlines()
    assert quoted
    return [line for line in quoted if " ".join(line.split()) not in " ".join(printed.split())]


def not_named(names, *pages):
    """Those of the names that stand in no `code` of these pages."""
    text = "".join((ROOT / "docs" / page).read_text("utf-8") for page in pages)
    code = re.findall(r"`(.+?)`", re.sub(r"```.*?```", "", text, flags=re.DOTALL))
    return set(names) - set(re.findall(r"[\w-]+", " ".join(code)))


@pytest.mark.slow
def test_the_readmes_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_commands("README.md")
    assert (tmp_path / "monday/report.html").exists()
    assert (tmp_path / "study/summary.md").exists()


@pytest.mark.slow
def test_mondays_plan_prints_and_writes_what_the_manual_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lines_not_printed("docs/planning.md", run_commands("docs/planning.md")) == []
    workbook = CalamineWorkbook.from_path("monday/plans.xlsx")
    headers = {
        cell for name in workbook.sheet_names for cell in workbook.get_sheet_by_name(name).to_python()[0]
    }
    dates = {header for header in headers if f"{header}_h" in headers}
    assert not_named(headers - dates, "cli.md") == set()


@pytest.mark.slow
def test_the_import_prints_and_writes_what_its_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table, lineup = blocks("docs/importing.md", "csv")
    Path("port.csv").write_text(table, "utf-8")
    assert lines_not_printed("docs/importing.md", run_commands("docs/importing.md")) == []
    assert Path("vessels.csv").read_text("utf-8") == lineup
    [plan] = read_solution("out").plans
    assert (len(plan.calls), len(plan.operations), sum(each.is_load for each in plan.operations)) == (3, 4, 2)


@pytest.mark.parametrize("name", get_command(app).commands)
def test_every_option_is_described(name):
    command = get_command(app).commands[name]
    options = {option for parameter in command.params for option in parameter.opts if option.startswith("--")}
    page = {"import": "importing.md", "compare": "studies.md", "generate": "studies.md"}.get(name, "cli.md")
    reading = {"--date-order", "--decimal", "--encoding", "--hour-zero"}  # described once, for all commands
    assert not_named(options - reading, page) == set()
    assert not_named({name, *reading}, "cli.md") == set()


def test_every_column_and_parameter_is_described():
    layouts = [each for each in vars(columns).values() if isinstance(each, columns.Layout)]
    names = {column.name for layout in layouts for column in layout.columns}
    assert {"laytime_h", "last_cargo"} <= names
    assert not_named(names | {field.name for field in fields(Parameters)}, "files.md") == set()


def test_every_cause_of_waiting_is_described():
    assert not_named(WAITING_FOR, "cli.md") == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def public_names():
    """The full name and the value of all that the packages export, with the members of their classes."""
    for package in PUBLIC_PACKAGES:
        module = import_module(package)
        for name in set(module.__all__) - {"__version__"}:
            value = getattr(module, name)
            yield f"{package}.{name}", value
            for attribute, member in vars(value).items() if isinstance(value, type) else ():
                if not attribute.startswith("_") and (isroutine(member) or isdatadescriptor(member)):
                    yield f"{package}.{name}.{attribute}", member


@pytest.mark.parametrize("package", PUBLIC_PACKAGES)
def test_every_public_name_is_listed(package):
    assert not_named(import_module(package).__all__, "api.md") == set()


def test_every_public_name_has_a_docstring():
    texts = {name: value.__doc__ or "" for name, value in public_names()}
    assert {"pavp.solve", "pavp.Solution.front", "pavp.Case.calls"} <= texts.keys()
    # A dataclass with none is given its signature.
    assert [name for name, text in texts.items() if not text or re.match(r"\w+\(", text)] == []


def test_the_changelog_starts_with_this_version():
    assert re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[1] == __version__
