"""The command line: arguments in, one library call, output out.

Each command is the function `command` of its own module, and imports what is heavy only when it runs.
"""

from pavp.cli.app import app


def main() -> None:
    app(prog_name="pavp")
