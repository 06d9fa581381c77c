"""The commands, and how their errors, warnings and notices reach the user."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pavp.cli import (
    advance,
    algorithms,
    cases,
    check,
    compare,
    generate,
    import_,
    init,
    retime,
    show,
    solve,
    what_if,
)
from pavp.cli.console import note
from pavp.errors import InputError, NoFeasiblePlanError, NoPlanExistsError
from pavp.version import __version__


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            with _notices_shown():
                return super().invoke(ctx)
        except InputError as error:
            for mistake in error.mistakes:
                note(f"error: {mistake}", "red")
            raise typer.Exit(2) from None
        except NoFeasiblePlanError as error:
            note(str(error), "red")
            if not isinstance(error, NoPlanExistsError):
                note("The search is not exhaustive (see docs/algorithms.md). Try longer, or another --seed.")
                note("--bound SECONDS may prove that no plan exists.")
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            note("Stopped.")
            raise typer.Exit(130) from None


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def _notices_shown() -> Iterator[None]:
    logger, handler = logging.getLogger("pavp"), _Notices()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}", "yellow")
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pavp {__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _pavp(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Schedule a liquid bulk terminal, trading cost against time in port.

    Examples:

      pavp solve mixed-42
      pavp init my-port
      pavp solve my-port/terminal my-port/vessels.csv --demurrage 30000
      pavp show out/plans.json --plan 1

    Exit status: 0 done; 1 no feasible plan, or a plan breaks a rule; 2 the input or the call is wrong.
    """


for _module in (
    solve,
    show,
    what_if,
    advance,
    retime,
    check,
    cases,
    init,
    import_,
    algorithms,
    compare,
    generate,
):
    app.command(_module.__name__.rpartition(".")[2].rstrip("_").replace("_", "-"))(_module.command)
