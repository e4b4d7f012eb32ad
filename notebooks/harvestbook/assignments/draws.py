"""Whole numbers that look random, and depend on nothing but a student's id."""

import hashlib
import itertools
import re
import unicodedata

import harvestlib as hl

ID = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")  # safe in a file's name on any system


def tidy_id(student: object) -> str:
    """Case and spaces do not count, since Windows takes ``1_S042.csv`` and ``1_s042.csv`` for one file."""
    tidy = _plain(student)
    if not ID.fullmatch(tidy):
        raise hl.InputError(
            f"{student!r:.80} is no student's id: write up to 64 digits, letters without accents and the signs "
            ". _ @ -, and begin with a letter or a digit"
        )
    return tidy


def _plain(word: object) -> str:
    text = "" if word is None else unicodedata.normalize("NFC", str(word))
    return "".join(text.split()).lower()


class Draws:
    """The n-th draw is a hash of the id and n. Neither ``random`` nor numpy promises to keep its whole numbers."""

    def __init__(self, assignment: int, student: object, course: object = "") -> None:
        self.assignment = assignment
        self.student = tidy_id(student)
        self._seed = f"{assignment} {self.student} {_plain(course)}"
        self._count = itertools.count()

    def between(self, least: int, most: int) -> int:
        """Both ends included."""
        digest = hashlib.sha256(f"{self._seed} {next(self._count)}".encode()).digest()
        return least + int.from_bytes(digest, "big") % (most - least + 1)
