"""Times chapter 10's two frontiers on Bituruna, with the chapter's own code, and rewrites their table in the manual."""

import ast
import tempfile
import time
from typing import Any

import nbformat

import harvestlib as hl
from harvestbook import files, frontier
from harvestbook.chapter import Chapter

NOTEBOOK = files.ROOT / "notebooks" / "10_moves_and_roads.ipynb"
LIMITS = {"No limit on openings": [], "Openings of at most 50 ha": [hl.MaxOpening(50)]}


def recipe(chapter: Chapter) -> Any:
    """The page's function ``trace``."""
    cell = next(cell.source for cell in nbformat.read(NOTEBOOK, 4).cells if "def trace(" in cell.source)
    functions: list[ast.stmt] = [node for node in ast.parse(cell).body if isinstance(node, ast.FunctionDef)]
    names = {"hl": hl, "chapter": chapter, "frontier": frontier, "Frontier": frontier.Frontier}
    exec(ast.unparse(ast.Module(functions, [])), names)
    return names["trace"]


def main() -> None:
    rows = []
    for name, limit in LIMITS.items():
        with tempfile.TemporaryDirectory() as folder:
            chapter = Chapter(10, output=folder, stored=False)
            problem = hl.Problem(chapter.forest, chapter.yields, [hl.CutAll(), hl.EvenFlow(0.15), *limit])
            began = time.monotonic()
            plans = recipe(chapter)({name: problem})[name].plans
            rows.append((name, len(plans), f"{min(plans)} to {max(plans)}", f"{time.monotonic() - began:.0f}"))
            print(*rows[-1], sep="; ", flush=True)
    table = files.markdown_table(("Frontier", "Plans", "Moves", "Seconds (goal: 60)"), rows)
    files.fill(files.ROOT / "docs" / "performance.md", frontier=table)


if __name__ == "__main__":
    main()
