"""The order of imports. Those within a function, and those for types alone, count like any other."""

import ast
from importlib.util import resolve_name

import networkx as nx
import pytest
from helpers import ROOT

from harvestlib import moved

# The folders and files directly in the package. Each may import those before it.
LAYERS = """
    errors limits moved core growth generators separation rules loop inputs solving outputs plan problem sweeping
    datasets __init__ cli __main__ study
""".split()  # noqa: SIM905


def imports_of(package):
    """A graph with an arc from each of the package's modules to each that it imports."""
    paths = {path.relative_to(package.parent).with_suffix("").parts: path for path in package.rglob("*.py")}
    graph = nx.DiGraph()
    graph.add_nodes_from(".".join(parts).removesuffix(".__init__") for parts in paths)
    modules = set(graph)
    for parts, path in paths.items():
        importer = ".".join(parts).removesuffix(".__init__")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            imported = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            if isinstance(node, ast.ImportFrom):
                origin = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                names = [f"{origin}.{name}" for name in imported]
                imported = [name if name in modules or is_moved(name) else origin for name in names]
            graph.add_edges_from((importer, name) for name in imported if name.partition(".")[0] == package.name)
    return graph


def is_moved(module):
    return module.removeprefix("harvestlib.") in moved.MOVED


def layer_of(module):
    return LAYERS.index(f"{module}.__init__".split(".")[1])


@pytest.fixture(scope="module")
def library():
    return imports_of(ROOT / "harvestlib")


def test_imports_run_one_way(library):
    assert [(importer, module) for importer, module in library.edges if layer_of(module) > layer_of(importer)] == []


def test_no_modules_import_each_other(library):
    assert list(nx.simple_cycles(library)) == []


def test_the_library_imports_no_module_by_a_former_name(library):
    assert [(importer, module) for importer, module in library.edges if is_moved(module)] == []


def test_a_circle_is_found_within_a_function_and_among_types(tmp_path):
    package = tmp_path / "circle"
    package.mkdir()
    (package / "a.py").write_text("def late():\n    from . import b")
    (package / "b.py").write_text("if TYPE_CHECKING:\n    from .c import C")
    (package / "c.py").write_text("import circle.a")
    assert [sorted(circle) for circle in nx.simple_cycles(imports_of(package))] == [
        ["circle.a", "circle.b", "circle.c"]
    ]
