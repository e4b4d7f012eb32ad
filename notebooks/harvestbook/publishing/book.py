"""``make book``: run the notebooks on the committed plans, and let Sphinx make one site of them and the manual."""

import base64
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat

from .. import files
from ..files import ROOT
from . import markdown, reference
from .running import NOTEBOOKS, REPORT, SIDE_BY_SIDE, SOLUTIONS, execute

MANUAL = "your-forest models interface data reproducing performance teaching maintaining glossary bibliography"
SETTINGS = ROOT / "docs" / "book"
LINK = re.compile(r"\]\((?!https?:|#)([^)#]+)")


def build(executed: Path, report: Path, site: Path) -> None:
    """From the folder of ``executed`` notebooks and the manager's ``report``. A failure leaves the old site whole."""
    pages, others = {"index.md": _front_page()}, {"extra/report.html": report.read_bytes()}
    for path in NOTEBOOKS:
        chapter, *solutions = (nbformat.read(each, 4) for each in sorted(executed.glob(f"*{path.name}")))
        pages[f"chapters/{path.stem}.md"] = "\n\n".join(_indexed(markdown.with_solutions(path, chapter, *solutions)))
        others |= figures([chapter, *solutions])
    pages |= {f"docs/{name}.md": (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8") for name in MANUAL.split()}
    pages |= {f"reference/{name}.md": text for name, text in reference.pages().items()}
    bind(pages, others, site)


def bind(pages: Mapping[str, str], others: Mapping[str, bytes], site: Path, *options: str) -> None:
    """Make a site of these Markdown pages and other files, each by its path. The ``options`` go to Sphinx."""
    source, fresh = (site.with_name(f"{site.name}-{part}") for part in ("source", "new"))
    for folder in (source, fresh):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(SETTINGS, source)
    for name, content in others.items():
        files.write(source / name, content)
    for name, text in pages.items():
        files.write(source / name, _for_sphinx(text))
    for name in pages:
        _copy_linked_files(source, name)
    sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", *options]
    subprocess.run([*sphinx, source, fresh], check=True)
    files.swap_in(fresh, site, previous=source / "previous")
    shutil.rmtree(source, ignore_errors=True)


def _for_sphinx(text: str) -> str:
    """Our links keep a heading's capitals, which JupyterLab needs and GitHub ignores. Sphinx wants none."""
    text = re.sub(r"(\]\([^):#]*#)([^)]+)", lambda link: link[1] + link[2].lower(), text)
    return text.replace("](../README.md", "](../index.md")


def _front_page() -> str:
    """The README's first screen, findings and limits, and then the contents."""
    opening, *sections = re.split(r"^(?=## )", (ROOT / "README.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
    kept = [section for section in sections if section.startswith(("## Findings", "## Limits"))]
    contents = {
        "The chapters": [f"chapters/{path.stem}" for path in NOTEBOOKS],
        "The manual": [f"docs/{name}" for name in MANUAL.split()],
        "Look it up": ["reference/index", "Index <genindex>"],
    }
    trees = [
        f"```{{toctree}}\n:caption: {caption}\n:maxdepth: 1\n\n" + "\n".join(pages) + "\n```\n"
        for caption, pages in contents.items()
    ]
    report = 'Here is also <a href="report.html">an example of the report for a manager</a>.\n'
    return "\n".join([opening, *kept, "## Contents\n", *trees, report])


def figures(notebooks: Sequence[nbformat.NotebookNode]) -> Iterator[tuple[str, bytes]]:
    for cell in (cell for notebook in notebooks for cell in notebook.cells):
        for output in cell.get("outputs", ()):
            if name := output.get("metadata", {}).get("image/png", {}).get("name"):
                yield f"figures/{name}.png", base64.b64decode(output.data["image/png"])


def _indexed(parts: Iterator[str]) -> Iterator[str]:
    """A chapter sets a term in italics where it explains it. The index points there, if the glossary has the term."""
    rows = re.findall(r"^\|[^|]+\| ([^|]+) \|", (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8"), re.M)
    terms = [term.strip() for row in rows[2:] for term in re.split(r"[,()]", row) if term.strip()]
    for part in parts:
        for paragraph in [part] if part.startswith(("```", "<details")) else part.split("\n\n"):
            words = " ".join(paragraph.split())
            for term in terms:
                if re.search(rf"(?<!\*)\*{re.escape(term)}s?\*(?!\*)", words, re.IGNORECASE):
                    yield f"```{{index}} {term}\n```"
            yield paragraph


def _copy_linked_files(source: Path, page: str) -> None:
    """Tables, notebooks and code that a page links to become downloads."""
    for link in LINK.findall((source / page).read_text(encoding="utf-8")):
        original, copy = ((folder / page).parent.joinpath(link).resolve() for folder in (ROOT, source))
        if original.is_file() and not copy.exists():
            files.write(copy, original.read_bytes())


def main() -> None:
    began, work = time.monotonic(), ROOT / "build" / "book-notebooks"
    shutil.rmtree(work, ignore_errors=True)

    def run(notebook: Path) -> None:
        execute(notebook, work, output=str(work / notebook.stem))  # apart, so that each reads the committed results
        print(notebook.stem, flush=True)

    with ThreadPoolExecutor(SIDE_BY_SIDE) as threads:
        list(threads.map(run, [*reversed(NOTEBOOKS), REPORT, *SOLUTIONS]))
    build(work, work / REPORT.stem / "report.html", ROOT / "build" / "book")
    print(f"Done in {time.monotonic() - began:.0f} s. Open build/book/index.html")


if __name__ == "__main__":
    main()
