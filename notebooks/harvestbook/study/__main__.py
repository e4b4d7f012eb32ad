import argparse
import os
import sys

import harvestlib as hl

from ..effort import PROFILES
from . import __doc__ as purpose
from . import running


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m harvestbook.study", description=purpose)
    parser.add_argument("case", help="a TOML file, such as data/example/forest.toml")
    parser.add_argument("--profile", choices=PROFILES, default="full")
    given = parser.parse_args()
    try:
        if not given.case:
            raise hl.InputError("name a case, as in: make study CASE=data/example/forest.toml")
        sys.exit(0 if running.study(given.case, given.profile) else 1)
    except hl.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("interrupted. The same command resumes the study.", flush=True)
        os._exit(130)  # the kernel and its solvers end with their parent


if __name__ == "__main__":
    main()
