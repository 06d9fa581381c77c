"""`pavp cases`: list the packaged cases."""


def command() -> None:
    """List the packaged cases. All are synthetic; a name stands in for a terminal and a line-up.

    Example: pavp solve mixed-42
    """
    from rich.console import Console
    from rich.table import Column, Table

    from pavp.io.cases.packaged import CASE_NAMES, case_paths
    from pavp.io.cases.terminal_reader import read_terminal

    counts = ("vessels", "berths", "arms", "tanks", "pipes")
    table = Table("case", *(Column(count, justify="right") for count in counts), box=None, pad_edge=False)
    for name in CASE_NAMES:
        terminal = read_terminal(case_paths(name)[0])
        arms = sum(map(len, terminal.arms_of.values()))
        sizes = (len(terminal.berths), arms, len(terminal.tanks), len(terminal.pipes))
        table.add_row(name, name.partition("-")[2], *map(str, sizes))
    Console().print(table)
