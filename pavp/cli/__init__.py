"""The command line: arguments in, one library call, output out.

Each command is the function `command` of its own module, and imports what is heavy only when it runs.
"""

import gc

from pavp.cli.app import app


def main() -> None:
    gc.set_threshold(50_000)  # a front is very many small objects, which frequent collections only rescan
    app(prog_name="pavp")
