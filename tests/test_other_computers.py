"""Windows, macOS, other Pythons and a wheel, as far as a test on one computer can simulate them."""

import os
import re
import runpy
import signal
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path, PurePosixPath

import pytest
from helpers import ROOT
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import harvestlib as hl
from harvestbook.descriptions import DESCRIPTIONS
from harvestbook.publishing import reference, running
from harvestlib.loop import mip_model
from harvestlib.solving.processes import launching
from harvestlib.solving.search import cache
from harvestlib.sweeping import store

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
obstacle = runpy.run_path(str(ROOT / "tools" / "check_computer.py"))["obstacle"]

LONGEST_ON_WINDOWS = 259
LONGEST_CHECKOUT = 90  # as docs/reproducing.md says
POSIX_ONLY = {
    signal: "SIGKILL SIGSTOP SIGCONT SIGALRM SIGHUP SIGQUIT SIGPIPE SIGUSR1 SIGUSR2 alarm setitimer",
    os: "fork killpg getuid geteuid setsid mkfifo sched_getaffinity",
}
POSIX_MODULES = ["fcntl", "grp", "pty", "pwd", "resource", "termios"]


@pytest.fixture(scope="module")
def tracked():
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    return subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, encoding="utf-8").split("\0")


def test_no_two_names_differ_only_in_case(tracked):
    """Windows and macOS would take them for one file."""
    pages = [f"reference/{name}.md" for name in ["index", *map(reference.page_name, reference.public_names())]]
    paths = [PurePosixPath(name) for name in [*tracked, *pages, *(f"figures/{name}.png" for name in DESCRIPTIONS)]]
    names = {str(each) for path in paths for each in (path, *path.parents)}
    assert [name for name, count in Counter(map(str.casefold, names)).items() if count > 1] == []


def test_no_path_is_too_long_for_windows(tracked):
    """``make book`` writes each chapter's results deepest, and a plan first goes into a folder for scratch."""
    plan = f"results/plans/{'n' * store.LONGEST_NAME}_0123456789ab/.writing-01234567/schedule.csv"
    written = [plan, *(name for name in tracked if name.startswith(("results/", "figures/")))]
    chapter = max((path.stem for path in running.NOTEBOOKS + running.SOLUTIONS), key=len)
    paths = [*tracked, *(f"build/book-notebooks/{chapter}/{name}" for name in written)]
    assert [path for path in paths if LONGEST_CHECKOUT + 1 + len(path) > LONGEST_ON_WINDOWS] == []


def test_the_compiled_search_avoids_a_folder_that_is_too_deep_for_windows(tmp_path, monkeypatch):
    launching.compile_search()
    longest = max(len(f"{path.relative_to(cache.folder())}.tmp.0123456789abcdef") for path in cache._files())
    touch = Path.touch

    def as_on_windows(path):
        if len(str(path)) > limit:
            raise FileNotFoundError(path)
        touch(path)

    monkeypatch.setattr(cache, "_places", lambda: [tmp_path / ("deep" * 10), tmp_path])
    limit = len(str(cache.folder())) + longest  # one character too few
    monkeypatch.setattr(Path, "touch", as_on_windows)
    assert cache.folder().parent == tmp_path


def test_the_tests_are_collected_without_what_only_posix_has(monkeypatch):
    names = "|".join(" ".join(POSIX_ONLY.values()).split())
    mention = re.compile(rf"\b({names})\b|(import|from) ({'|'.join(POSIX_MODULES)})\b")
    suspects = [path for path in (ROOT / "tests").rglob("*.py") if mention.search(path.read_text("utf-8"))]
    assert len(suspects) > 1
    for path in suspects:
        runpy.run_path(str(path))  # loads the packages of others, which tell Windows by other signs
    for module, own in POSIX_ONLY.items():
        for name in own.split():
            monkeypatch.delattr(module, name, raising=False)
    for name in POSIX_MODULES:
        monkeypatch.setitem(sys.modules, name, None)
    for path in suspects:
        runpy.run_path(str(path))


@pytest.mark.parametrize(
    ("solver", "system", "words"),
    [
        ("highs", "win32", r"Visual C\+\+ Redistributable"),
        ("highs", "linux", r"Is it installed\? \(not found\)"),
        ("gurobi", "win32", "licensed"),
    ],
)
def test_a_solver_that_cannot_start_names_the_likely_cause(monkeypatch, solver, system, words):
    def missing(**_):
        raise FileNotFoundError("not found")

    mip_model.empty_model("highs")  # so that the library's real place is the one that is remembered
    monkeypatch.setattr("mip.Model", missing)
    monkeypatch.setattr(sys, "platform", system)
    with pytest.raises(hl.SolverError, match=words):
        mip_model.empty_model(solver)


@pytest.mark.parametrize(
    ("computer", "words"),
    [
        (("3.9.6", "macosx-arm64", "15.1"), "Python 3.11 to 3.15, and this is 3.9.6"),
        (("3.16.0a1", "linux-x86_64"), "Python 3.11 to 3.15"),
        (("3.14.2", "macosx-x86_64", "15.1"), "3.11 to 3.13 on an Intel Mac"),
        (("3.13.2", "macosx-arm64", "14.7"), "macOS 15 or later"),
        (("3.13.2", "win-arm64"), "x64"),
        (("3.13.2", "macosx-x86_64", "10.16"), ""),
        (("3.15.0", "macosx-arm64", "26.0"), ""),
        (("3.15.0", "win-amd64"), ""),
    ],
)
def test_a_computer_without_wheels_gets_one_line(computer, words):
    said = obstacle(*computer)
    assert words in said and bool(said) == bool(words) and "\n" not in said


@pytest.mark.parametrize("system", ["linux", "win32", "darwin"])
def test_each_python_that_is_let_in_has_one_pin_for_each_dependency(system):
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for minor in range(9, 20):
        python = f"3.{minor}.9"
        assert (python in SpecifierSet(PROJECT["requires-python"])) == (not obstacle(python, system + "-arm"))
        if not obstacle(python, system + "-arm"):
            computer = {"python_full_version": python, "python_version": f"3.{minor}", "sys_platform": system}
            own = [pin for pin in pins if not pin.marker or pin.marker.evaluate(computer)]
            for wanted in map(Requirement, PROJECT["dependencies"]):
                ((pinned,),) = [pin.specifier for pin in own if pin.name == wanted.name]
                assert pinned.version in wanted.specifier


def test_the_citation_has_this_version():
    assert f"\nversion: {PROJECT['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
