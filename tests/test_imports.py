import ast
from importlib.util import resolve_name

from helpers import ROOT

# Each may import those before it. A module belongs to the longest name that begins its own.
LAYERS = """
    errors limits moved core growth generators separation rules loop
    inputs solving outputs plan problem sweeping datasets __init__ cli __main__ study
""".split()  # noqa: SIM905


def test_imports_run_one_way():
    upward = []
    for path in (ROOT / "harvestlib").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                names = [f"{module}.{name}" for name in names]
            for name in names:
                if name.partition(".")[0] == "harvestlib" and layer_of(name) > layer_of(".".join(parts)):
                    upward.append((path.name, name))
    assert upward == []


def layer_of(module):
    fitting = [layer for layer in LAYERS if f"{module}.".startswith(f"harvestlib.{layer}.")]
    return LAYERS.index(max(fitting, key=len, default="__init__"))
