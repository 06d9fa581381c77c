"""`pavp algorithms`: list the algorithms and their settings."""

from typing import Annotated

import typer

from pavp.cli.console import heading, say, table


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Only these; module:function works too.")
    ] = None,
) -> None:
    """List the algorithms, with their settings and defaults.

    Give settings after the name, in solve and compare: --algorithm iniida,mutation_factor=0.4,population=50
    """
    from pavp.algorithms.registry import ALGORITHMS, find_algorithm
    from pavp.algorithms.settings import value_text

    algorithms = [find_algorithm(name) for name in names or ALGORITHMS]
    for algorithm in algorithms:
        say(f"{algorithm.name}: {algorithm.summary}", "bold")
        values = [f"{name}={value_text(value)}" for name, value in algorithm.values.items()]
        say("  " + (", ".join(values) or "no settings"))
    settings = [setting for algorithm in algorithms for setting in algorithm.settings.values()]
    if meanings := {setting.name: setting.meaning for setting in settings if setting.meaning}:
        heading("Settings")
        table(["Name", "Meaning"], meanings.items())
