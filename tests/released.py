"""``make released``: run the notebooks of every release on today's code, in a folder of their own."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import papermill

from harvestbook.publishing.reproduce import execute

ROOT = Path(__file__).parents[1]
RELEASES = ("1ff9eed", "c7dcd9a", "eff541c", "8492fd7")


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


def notebooks(release):
    names = git("ls-tree", "-r", "--name-only", release, "notebooks").decode().splitlines()
    return [name for name in names if name.endswith(".ipynb")]


def run(release, name, folder, **wanted):
    """Sets those of the ``wanted`` parameters that the notebook has."""
    copy = folder / name
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(git("show", f"{release}:{name}"))
    parameters = {key: value for key, value in wanted.items() if f'"{key} = ' in copy.read_text(encoding="utf-8")}
    return execute(copy, folder / "executed", **parameters)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("releases", nargs="*", default=RELEASES)
    failures = 0
    for release in parser.parse_args().releases:
        with tempfile.TemporaryDirectory() as folder:
            for name in notebooks(release):
                try:
                    run(release, name, Path(folder), profile="quick")
                    print(release, name, "runs", flush=True)
                except papermill.PapermillExecutionError as error:
                    failures += 1
                    print(release, name, f"fails: {error.ename}: {error.evalue}", flush=True)
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
