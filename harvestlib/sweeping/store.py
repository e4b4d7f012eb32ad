"""A sweep's saved plans. Each has a folder such as ``arm-40_3fa94c01d2b7``: its name, and the key of what it solved."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from ..core.values import unaccented
from ..errors import InputError, warn
from ..plan import Plan, first_fingerprints, loading
from .running import Job

LONGEST_NAME = 40  # characters of a problem's name in its folder's, since Windows limits a path to 260


class Store:
    """Reads all the ``folders``, and writes to the first. With none, it keeps nothing.

    It holds each plan as its own solve left it. What the problems share is worked out again by every sweep, so a
    problem's stored plan never depends on the sweeps that came later.
    """

    def __init__(self, folders: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None) -> None:
        if folders is None:
            folders = []
        listed: Sequence[Any] = folders if isinstance(folders, list | tuple) else [folders]
        for folder in listed:
            if not isinstance(folder, str | os.PathLike) or not str(folder) or Path(folder).is_file():
                raise InputError(f"store must name a folder, not {folder!r}")
        self._folders = [Path(folder) for folder in listed]
        self.salvaged: list[Plan] = []

    def find(self, job: Job) -> Plan | None:
        """The plan for this very problem and these settings, checked again, under whatever name it was saved.

        An entry that is damaged, or whose proof is in doubt, is not given. Its schedule joins the ``salvaged``.
        """
        if not self._folders or not job.problem.is_built_in:
            return None
        for saved in self._entries(job):
            try:
                summary = loading.read_summary(saved)
                plan = job.problem.load(saved)
            except InputError as error:
                warn(f"{error}. That stored plan is passed over.")
                continue
            is_whole = math.isclose(plan.objective or 0, summary["objective"] or 0, rel_tol=1e-9)
            if is_whole and (plan.status, plan.bound) == (summary["status"], summary["bound"]):
                return plan
            warn(f"{saved}: no longer proves what it did, so {job.name} is solved again, starting from that plan.")
            self.salvaged.append(plan)
        return None

    def _entries(self, job: Job) -> Iterator[Path]:
        for fingerprint in (attrgetter("fingerprint"), first_fingerprints.fingerprint):
            pattern = f"*_{job.key(fingerprint(job.problem))}"
            for folder in self._folders:
                yield from sorted(folder.glob(pattern))

    def keep(self, job: Job, plan: Plan) -> None:
        """A solve that was cut short, or found nothing in time, is not kept: the next sweep should try again."""
        had_mishap = plan.harvest is not None and bool(plan.reasons)
        if not self._folders or plan.interrupted or had_mishap or plan.status == "no_plan":
            return
        try:
            plan.save(self._folders[0] / f"{_readable(job.name)}_{job.key(job.problem.fingerprint)}")
        except InputError as error:  # the other solves go on, and the caller still gets this plan
            warn(str(error))


def _readable(name: object) -> str:
    """What any file system can hold of a name."""
    words = re.findall(r"[a-z0-9]+", unaccented(name))
    return "-".join(words)[:LONGEST_NAME] or "plan"
