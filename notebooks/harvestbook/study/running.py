"""Checking a case, running each notebook on it once, and binding what they wrote."""

import re
import shutil
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import filelock
import nbformat
import papermill
from nbformat import NotebookNode

import harvestlib as hl

from .. import cases, files
from ..publishing import book, markdown
from ..publishing.running import NOTEBOOKS, REPORT, execute
from . import first_page, workbook

# In this order, since chapter 10 reads the plans of chapters 5 to 7.
CHAPTERS = {int(path.name[:2]): path for path in NOTEBOOKS if int(path.name[:2]) in (4, 5, 6, 7, 10)}
LEFT_OUT = {"exercise", "course"}  # the tags of cells that are for the course, or about Bituruna alone
SECONDS_BETWEEN_REPORTS = 20
WRITTEN = ("notebooks", "figures", "results", "book", "report.html", "tables.xlsx")


def study(path: str | Path, profile: str, studies: Path = files.ROOT / "build" / "study") -> bool:
    """Says whether every notebook ran to its end. If one does not, the others are bound all the same."""
    began, case = time.monotonic(), cases.of_file(path)
    assert case.file
    forest = case.forest()
    yields = case.yields(forest)
    case.discount_rate()  # chapter 10 needs it, and would be the last to say so
    print(forest, yields, sep="\n", flush=True)

    folder = studies.resolve() / case.file.path.stem
    inputs = [each.resolve() for each in (case.file.path, *forest.files, *yields.files, *case.file.paths())]
    if at_risk := [each for each in inputs for name in WRITTEN if each.is_relative_to(folder / name)]:
        raise hl.InputError(f"{at_risk[0]}: is an input, and the study would overwrite it. Move it out of {folder}")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(folder / ".lock", timeout=0):
            _prepare(folder, _digest(inputs, profile))
            failures = _run_all(folder, case, profile)
            _bind(folder, first_page.Study(case, forest, yields, folder, profile, _finished(folder), failures))
    except filelock.Timeout:
        raise hl.InputError(f"another study is writing to {folder}. Wait for it, or rename this case") from None
    print(f"Done in {(time.monotonic() - began) / 60:.1f} minutes. Open {folder / 'book' / 'index.html'}")
    return not failures


def _digest(inputs: Iterable[Path], profile: str) -> str:
    """Of all that the pages depend on. A Shapefile is several files of one stem."""
    data = [each for path in inputs for each in (*path.parent.glob(f"{path.stem}.*"), *path.glob("*"))]
    code = [each for package in (hl, cases) for each in Path(str(package.__file__)).parent.rglob("*.py")]
    return f"{profile} {files.digest({*inputs, *data, *code, *CHAPTERS.values(), REPORT})}"


def _prepare(folder: Path, digest: str) -> None:
    """After any change the notebooks run again. The stored plans stay, since each knows what it is a plan for."""
    marker = folder / "notebooks" / "made_from"
    if marker.exists() and marker.read_text() == digest:
        return
    results = [path for path in folder.glob("results/*") if path.name != "plans"]
    for path in (folder / "notebooks", folder / "figures", folder / "report.html", *results):
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
    files.write(marker, digest)


def _run_all(folder: Path, case: cases.Case, profile: str) -> dict[str, str]:
    """Gives why each notebook that failed did so."""
    assert case.file
    given = {"case": str(case.file.path), "output": str(folder)}
    effort = {} if profile == "full" else {"profile": profile}
    runs = {REPORT: given} | dict.fromkeys(CHAPTERS.values(), given | effort)
    faults = {path: _watch(path, folder, runs[path], f"[{place}/{len(runs)}]") for place, path in enumerate(runs, 1)}
    flow, band = case.values["flow"], _band_of_chapter_4(folder)
    if faults[REPORT] and flow is not None and band > flow:
        faults[REPORT] = _watch(REPORT, folder, given | {"flow": band}, f"[again, with a flow of {100 * band:g}%]")
    return {first_page.title(nbformat.read(path, 4)): fault for path, fault in faults.items() if fault}


def _band_of_chapter_4(folder: Path) -> float:
    """It is wider than the case's if that had no plan."""
    path = folder / "results" / "chapter4_scenarios.csv"
    bands = re.findall(r"EvenFlow\(([\d.]+)", path.read_text(encoding="utf-8")) if path.exists() else []
    return max(map(float, bands), default=0)


def _watch(notebook: Path, folder: Path, parameters: Mapping[str, object], label: str) -> str:
    """Run it unless it has run, and say how it goes. Gives why it failed, if it did."""
    is_done = (folder / "notebooks" / notebook.name).exists()
    print(label, first_page.title(nbformat.read(notebook, 4)) + ": done before" * is_done, flush=True)
    if is_done:
        return ""
    began, before = time.monotonic(), _count_plans(folder)
    # On the main thread, papermill answers an interrupt with tracebacks.
    job = ThreadPoolExecutor(1).submit(_run, notebook, folder, parameters)
    while not is_done:
        is_done = bool(wait([job], SECONDS_BETWEEN_REPORTS).done)
        solved = _count_plans(folder) - before
        print(f"      {time.monotonic() - began:4.0f} s, {solved} solved{', done' * is_done}", flush=True)
    if fault := job.result():
        print(f"      It stopped early: {fault}", flush=True)
    return fault


def _count_plans(folder: Path) -> int:
    return len(list(folder.glob("results/plans/[!.]*")))


def _run(notebook: Path, folder: Path, parameters: Mapping[str, object]) -> str:
    """A notebook reaches ``notebooks/`` only once it has run to its end."""
    content, work = nbformat.read(notebook, 4), folder / "notebooks" / "unfinished"
    content.cells = [cell for cell in content.cells if LEFT_OUT.isdisjoint(cell.metadata.get("tags", ()))]
    files.write(work / "source" / notebook.name, nbformat.writes(content))
    try:
        executed = execute(work / "source" / notebook.name, work, **parameters)
    except papermill.PapermillExecutionError as error:
        return error.evalue if error.ename == "InputError" else f"{error.ename}: {error.evalue}"
    files.write(folder / "notebooks" / notebook.name, executed.read_bytes())
    executed.unlink()
    return ""


def _finished(folder: Path) -> dict[int, tuple[str, NotebookNode]]:
    """By number, each chapter's name and its executed notebook."""
    paths = {number: folder / "notebooks" / path.name for number, path in CHAPTERS.items()}
    return {number: (path.stem, nbformat.read(path, 4)) for number, path in paths.items() if path.exists()}


def _bind(folder: Path, study: first_page.Study) -> None:
    notebooks = dict(study.chapters.values())
    others = dict(book.figures(list(notebooks.values())))
    others["extra/tables.xlsx"] = workbook.of(study.chapters, study.case.values["currency"])
    files.write(folder / "tables.xlsx", others["extra/tables.xlsx"])
    if (folder / "report.html").exists():
        others["extra/report.html"] = (folder / "report.html").read_bytes()

    pages = {"index.md": first_page.text(study)}
    pages["docs/bibliography.md"] = (files.ROOT / "docs" / "bibliography.md").read_text(encoding="utf-8")
    for name, notebook in notebooks.items():
        title, rest = "\n\n".join(markdown.with_code_folded(notebook)).split("\n", 1)
        rest = re.sub(r"^Next: .*", "", rest, flags=re.MULTILINE)
        pages[f"chapters/{name}.md"] = f"{title}\n\n{first_page.preface(study)}\n{rest}"
    known = {Path(name).name for name in (*pages, *others)}
    pages = {name: _without_other_links(text, known) for name, text in pages.items()}
    book.bind(pages, others, folder / "book", "--define", f"html_title={study.title}")


def _without_other_links(text: str, known: set[str]) -> str:
    """The course's other chapters and its manual are not in a study."""

    def kept(link: re.Match[str]) -> str:
        return link[0] if Path(link[2]).name in known else link[1]

    return re.sub(r"(?<!!)\[([^\[\]]+)\]\((?!https?:|#)([^)#\s]+\.(?:md|ipynb|csv|py))[^)]*\)", kept, text)
