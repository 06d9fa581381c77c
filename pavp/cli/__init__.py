"""The command line: arguments in, one library call, output out.

Each command is the function `command` of its own module, and imports what is heavy only when it runs.
"""

import atexit
import gc

from pavp.cli.app import app


def main() -> None:
    """Run the command line."""
    gc.set_threshold(300_000)  # a front is very many small objects, which frequent collections only rescan
    atexit.register(gc.freeze)  # spares the last collection, which takes a second after a large case
    app(prog_name="pavp")
