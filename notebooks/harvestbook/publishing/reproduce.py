"""``make reproduce``: run every notebook into build/, then rewrite chapters/, figures/ and results/ from that."""

import argparse
import json
import os
import platform
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import metadata
from pathlib import Path

import harvestlib as hl

from .. import files
from ..effort import PROFILES
from ..files import ROOT, digest
from . import book, comparison, headline, markdown
from .running import NOTEBOOKS, REPORT, SIDE_BY_SIDE, SOLUTIONS, execute

BITURUNA = hl.datasets.BITURUNA
PACKAGES = "harvestlib mip highsbox numba numpy scipy networkx pandas geopandas shapely matplotlib papermill"
WITHOUT_EFFORT = ("01_the_problem", "02_before_the_map", "09_your_forest")  # they take no profile, and store no plans


def prepare(work: Path, code: str) -> bool:
    """Empty the folder, unless it holds an unfinished run of this very code. Says whether that run goes on."""
    marker = work / "unfinished"
    resumed = marker.exists() and marker.read_text() == code
    if not resumed:
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir(parents=True)
        marker.write_text(code)
    return resumed


def stages() -> list[list[Path]]:
    """The notebooks of one stage run side by side. Chapters 3 to 8 load one another's plans, so each has its own."""
    chapters = {int(path.name[:2]): path for path in NOTEBOOKS}
    # These three begin with work for one core, which leaves the other to some short notebooks.
    beside = {3: [chapters.pop(9)], 5: [chapters.pop(1), chapters.pop(2), REPORT], 7: SOLUTIONS}
    in_turn = [[chapters.pop(number), *beside.get(number, [])] for number in range(3, 9)]
    appendix = chapters.pop(99)
    longest_first = [chapters.pop(10), *reversed(chapters.values()), appendix]
    return [*in_turn, longest_first]


def run(notebook: Path, work: Path, profile: str) -> int:
    """Gives the seconds that it took."""
    began = time.monotonic()
    has_effort = notebook in NOTEBOOKS and notebook.stem not in WITHOUT_EFFORT
    settings = {"profile": profile, "stored": False} if has_effort else {}
    execute(notebook, work / "notebooks", output=str(work), **settings)
    seconds = round(time.monotonic() - began)
    print(f"{notebook.stem}: {seconds} s", flush=True)
    return seconds


def record(work: Path, profile: str, code: str, seconds: dict[str, int], resumed: bool) -> None:
    versions = {name: metadata.version(name) for name in PACKAGES.split()}
    content = {
        "profile": profile,
        "resumed": resumed,
        "seconds": seconds,
        "machine": {"system": f"{platform.system()} {platform.machine()}", "cores": os.cpu_count()},
        "versions": {"python": platform.python_version()} | versions,
        "code_sha256": code,
        "inputs_sha256": {path.name: digest([path]) for path in sorted(BITURUNA.iterdir()) if path.suffix != ".md"},
    }
    files.write(work / "results" / "run.json", json.dumps(content, indent=2) + "\n")


def publish(work: Path, resumed: bool) -> None:
    """Swap in each folder whole, and keep the one that it replaces under build/."""
    for name in ("chapters", "figures", "results"):
        fresh = work / f"{name}.new"
        shutil.rmtree(fresh, ignore_errors=True)
        shutil.copytree(work / name, fresh)
        files.swap_in(fresh, ROOT / name, previous=work / f"{name}.previous")
    results = ROOT / "results"
    files.fill(ROOT / "README.md", main=headline.main_finding(results), findings=headline.findings(results))
    if not resumed:  # or the times would be those of loading plans
        files.fill(ROOT / "docs" / "teaching.md", times=headline.running_times(results))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", choices=PROFILES, default="full")
    profile = parser.parse_args().profile
    work = ROOT / "build" / profile
    code = digest(
        [*ROOT.glob("harvestlib/**/*.py"), *ROOT.glob("notebooks/harvestbook/**/*.py"), *BITURUNA.glob("*.csv")]
    )
    if resumed := prepare(work, code):
        print("Resuming an unfinished run: its plans are checked again, not solved again.")
    began = time.monotonic()
    seconds: dict[str, int] = {}
    aside = ThreadPoolExecutor(SIDE_BY_SIDE)  # on the main thread, papermill answers an interrupt with tracebacks
    try:
        for stage in stages():
            taken = aside.map(partial(run, work=work, profile=profile), stage)
            seconds |= zip((path.stem for path in stage), taken, strict=True)
    except KeyboardInterrupt:
        print("interrupted. The same command resumes the run.", flush=True)
        os._exit(130)  # the kernel and its solvers end with their parent
    executed = [work / "notebooks" / path.name for path in NOTEBOOKS + SOLUTIONS]
    record(work, profile, code, dict(sorted(seconds.items())) | {"all": round(time.monotonic() - began)}, resumed)
    markdown.write_chapters(executed, work)
    compared = comparison.as_lines(work / "results", ROOT / "results")
    if profile == "full":
        publish(work, resumed)
    book.build(work / "notebooks", work / "report.html", work / "book")
    (work / "unfinished").unlink()
    print(f"Done in {(time.monotonic() - began) / 60:.1f} minutes. Read it at build/{profile}/book/index.html")
    print(*compared, sep="\n")


if __name__ == "__main__":
    main()
