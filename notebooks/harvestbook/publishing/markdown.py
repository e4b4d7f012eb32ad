"""Executed notebooks as Markdown, for the book and for those who browse the repository."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from .. import files

_LIVE = "*This part is interactive. To use it, open the notebook with `make lab`.*"
_FOLDED = {"parameters": "The parameters", "setup": "The imports and the data"}
_NUMBER = re.compile(r"\*\*(\d+)\.\*\*")  # with which an exercise begins, and so does its solution


def write_chapters(notebooks: Sequence[Path], work: Path) -> None:
    """Into ``work / "chapters"``. Their pictures are the files in figures/."""
    for path in notebooks:
        folder = "../notebooks/solutions" if is_solutions(path) else "../notebooks"
        source = f"*This is [the notebook]({folder}/{path.name}) with its results. `make reproduce` writes it.*"
        title, _, rest = "\n\n".join(_parts(nbformat.read(path, as_version=4).cells)).partition("\n")
        files.write(work / "chapters" / f"{path.stem}.md", f"{title}\n\n{source}\n{rest}\n")


def with_solutions(path: Path, chapter: NotebookNode, solutions: NotebookNode | None = None) -> Iterator[str]:
    """The parts of a chapter in the book, where each exercise has its solution in a drop-down."""
    if solutions is None:  # the appendix has no exercises
        yield from _parts(chapter.cells)
        return
    shared, *answers = _split_at_numbers(solutions.cells)
    pointer = next(place for place, cell in enumerate(chapter.cells) if "solutions" in _tags(cell))
    lesson, *exercises = _split_at_numbers(chapter.cells[:pointer])
    yield from _parts(lesson)
    for number, (exercise, answer) in enumerate(zip(exercises, answers, strict=True), 1):
        yield from _parts(exercise)
        yield _folded(f"Solution to exercise {number}", [_NUMBER.sub("", part, 1).strip() for part in _parts(answer)])
    imports = [cell for cell in shared if cell.cell_type == "code" and "parameters" not in _tags(cell)]
    yield _folded("What the solutions begin with", _parts(imports))
    yield from _parts(chapter.cells[pointer + 1 :])
    yield f"*To run this chapter, open [its notebook](../notebooks/{path.name}) with `make lab`.*"


def with_code_folded(notebook: NotebookNode) -> Iterator[str]:
    """The parts of a chapter in a study, which is read for its results."""
    return (_folded("The code", [part]) if part.startswith("```python") else part for part in _parts(notebook.cells))


def is_solutions(path: Path) -> bool:
    return path.name.startswith("solutions_")


def is_exercise(cell: NotebookNode) -> bool:
    """A starter's output only says that it has no answer yet, so pages leave that out."""
    return "exercise" in _tags(cell)


def is_prose(cell: NotebookNode) -> bool:
    """A cell that only writes sentences about the results. JupyterLab folds its code away, and pages leave it out."""
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def _tags(cell: NotebookNode) -> Sequence[str]:
    return cell.metadata.get("tags", ())


def _split_at_numbers(cells: Sequence[NotebookNode]) -> list[list[NotebookNode]]:
    """The cells before the first exercise, and then those of each exercise."""
    groups: list[list[NotebookNode]] = [[]]
    for cell in cells:
        if cell.cell_type == "markdown" and _NUMBER.match(cell.source):
            groups.append([])
        groups[-1].append(cell)
    return groups


def _folded(title: str, parts: Iterable[str]) -> str:
    return "\n\n".join([f"<details><summary>{title}</summary>", *parts, "</details>"])


def _parts(cells: Iterable[NotebookNode]) -> Iterator[str]:
    for cell in cells:
        if cell.cell_type == "markdown":
            yield _relinked(cell.source)
        elif "injected-parameters" not in _tags(cell):
            code = f"```python\n{cell.source}\n```"
            if titles := [_FOLDED[tag] for tag in _tags(cell) if tag in _FOLDED]:
                yield _folded(titles[0], [code])
            elif not is_prose(cell):
                yield code
            if is_exercise(cell):
                continue
            if printed := "".join(output.text for output in cell.outputs if output.output_type == "stream").rstrip():
                yield f"```text\n{printed}\n```"
            shown = [_as_markdown(output) for output in cell.outputs if "data" in output]
            yield from filter(None, shown)


def _relinked(text: str) -> str:
    """Links to chapters lead to their pages, and no longer to their notebooks."""
    text = re.sub(r"\]\((?:\.\./)?(\d\d_\w+)\.ipynb", r"](\1.md", text)
    return re.sub(r"\]\((solutions/|report\.ipynb)", r"](../notebooks/\1", text)


def _as_markdown(output: NotebookNode) -> str:
    data = output.data
    if "image/png" in data:
        figure = output.metadata.get("image/png", {})
        if "name" not in figure:
            raise ValueError("a chapter must show each figure with show(figure, name, alt)")
        return f"![{figure['alt']}](../figures/{figure['name']}.png)"
    if "text/markdown" in data:
        return _relinked(data["text/markdown"])
    if "<iframe" in data.get("text/html", "") or any("widget" in kind for kind in data):
        return _LIVE
    plain = data.get("text/plain", "")
    return plain and f"```text\n{plain}\n```"
