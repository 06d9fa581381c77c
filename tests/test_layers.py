"""Data flows one way: a package imports only from those before it, and no modules import each other."""

import ast
from pathlib import Path

import networkx as nx
import pytest

import pavp

ROOT = Path(__file__).parents[1]

# The order of the table in docs/contributing.md. A name is a package, or a module at the top of `pavp`.
LAYERS = [
    "version errors jit",
    "model solution",
    "checking",
    "io",
    "routing",
    "scheduling",
    "reading frames",
    "harness",
    "search anneal",
    "algorithms",
    "bounds",
    "planning",
    "searching solving asking",
    "study",
    "plots",
    "report",
    "outputs",
    "cli __main__",
]
LAYER_OF = {name: number for number, names in enumerate(LAYERS) for name in names.split()}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported_names(node):
    """What a module imports when it runs, also inside functions. A public name stands for its home."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module == "pavp":
        yield from (pavp._HOMES.get(alias.name, f"pavp.{alias.name}") for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from imported_names(child)


@pytest.fixture(scope="module")
def imports():
    """A graph with an edge from each module to each that it imports."""
    paths = {
        module_name(path): path for top in ("pavp", "experiments") for path in (ROOT / top).rglob("*.py")
    }
    graph = nx.DiGraph()
    graph.add_nodes_from(paths)
    for module, path in paths.items():
        for name in imported_names(ast.parse(path.read_text("utf-8"))):
            home = name if name in paths else name.rpartition(".")[0]
            if home in paths and home != module:
                graph.add_edge(module, home)
    return graph


def layer(module):
    return LAYER_OF[module.split(".")[1]]


def test_a_package_imports_only_from_those_before_it(imports):
    inner = [module for module in imports if module.startswith("pavp.")]
    upward = [(user, used) for user, used in imports.subgraph(inner).edges if layer(used) > layer(user)]
    assert upward == []


def test_the_papers_method_and_the_default_solver_share_nothing_of_their_own(imports):
    packages = {(user.split(".")[:2][-1], used.split(".")[:2][-1]) for user, used in imports.edges}
    assert not packages & {("search", "anneal"), ("anneal", "search")}


def test_the_library_does_not_import_the_experiments(imports):
    assert not [edge for edge in imports.edges if edge[0].startswith("pavp") and edge[1].startswith("exp")]


def test_no_modules_import_each_other(imports):
    circles = [sorted(each) for each in nx.strongly_connected_components(imports) if len(each) > 1]
    assert circles == []
