"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from importlib import import_module
from inspect import isdatadescriptor, isroutine
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pavp import __version__
from pavp.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    ("page", "written", "printed"),
    [
        ("README.md", ["fronts.pdf"], "cost_usd"),
        ("docs/python.md", ["fastest.png"], "V01"),
        ("docs/decisions.md", [], "Time in port changes"),
        ("docs/evaluator.md", [], "mine,moves=1"),
        ("docs/algorithms.md", [], "crossover"),
        ("docs/what-if.md", [], "preparation_h=3"),
        ("docs/cli.md", ["out"], None),
        ("docs/report.md", ["front.pdf", "gantt.png", "tanks.png", "terminal.svg"], None),
    ],
)
def test_the_python_examples_run(page, written, printed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert sorted(path.name for path in tmp_path.iterdir()) == written
    output = capsys.readouterr().out
    assert printed in output if printed else output == ""


@pytest.mark.slow
def test_the_readmes_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks("README.md", "sh")).splitlines()
    for command in (shlex.split(line, comments=True) for line in lines if line.startswith("pavp ")):
        result = CliRunner().invoke(app, command[1:])
        assert result.exit_code == 0, result.output
    assert (tmp_path / "monday/report.html").exists()
    assert (tmp_path / "study/summary.md").exists()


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
    for package in ("pavp", "pavp.model", "pavp.plots", "pavp.search", "pavp.study"):
        module = import_module(package)
        for name in set(module.__all__) - {"__version__"}:
            value = getattr(module, name)
            yield f"{package}.{name}", value
            for attribute, member in vars(value).items() if isinstance(value, type) else ():
                if not attribute.startswith("_") and (isroutine(member) or isdatadescriptor(member)):
                    yield f"{package}.{name}.{attribute}", member


def test_every_public_name_has_a_docstring():
    texts = {name: value.__doc__ or "" for name, value in public_names()}
    assert {"pavp.solve", "pavp.Solution.front", "pavp.Case.calls"} <= texts.keys()
    # A dataclass with none is given its signature.
    assert [name for name, text in texts.items() if not text or re.match(r"\w+\(", text)] == []


def test_the_changelog_starts_with_this_version():
    assert re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)[1] == __version__
