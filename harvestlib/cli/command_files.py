"""``command.txt``: the arguments of a solve, one on a line, to be given again as ``@command.txt``."""

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..core import values
from ..errors import InputError
from ..inputs import conditions, text_files
from ..inputs.sheets import existing_file
from .arguments import bound, parser

INPUT_FLAGS = ("--adjacency", "--yields", "--curves", "--join", "--locks", "--shared-costs")
OUTPUT_FLAGS = ("--out", "--model")  # left out, so that a repeat overwrites nothing unasked
BOUND_FLAGS = ("--at-least", "--at-most", "--total-at-least", "--total-at-most")
STANDS = ""  # in place of a flag


class Word(NamedTuple):
    text: str
    is_from_file: bool


class Argument(NamedTuple):
    flag: str
    value: str | None
    is_from_file: bool

    def __str__(self) -> str:
        if self.value is None:
            return self.flag
        return self.value if self.flag == STANDS else f"{self.flag}={self.value}"

    @property
    def subject(self) -> object:
        """What a repeated flag is about: a stand or product, a column and a sign, or an account, years and zone.

        Names are compared as they are looked up later, so ``AREA_HA`` is ``area_ha``. Only ids must match exactly.
        """
        value = str(self.value)
        if self.flag in BOUND_FLAGS:
            account, _, where = bound(value)
            zone = where["zone"] if isinstance(where["zone"], tuple) else [where["zone"] or ""]
            return account.casefold(), set(where["years"] or ()), [values.code(name) for name in zone]
        if self.flag == "--only":
            column, sign, _ = re.split(f"({conditions.SIGN})", value, maxsplit=1)
            return values.plain(column), conditions.SPELLINGS.get(sign, sign)
        name = value.rpartition("=")[0].strip()
        return {"--lock": name, "--price": values.plain(name)}.get(self.flag, "")

    def overrides(self, earlier: "Argument") -> bool:
        if self.flag != earlier.flag or self.is_from_file or not earlier.is_from_file:
            return False
        return self.subject in ("", earlier.subject)


def parse(typed: Sequence[str]) -> Namespace:
    """The flags. They also hold the ``command_files`` that were read, the ``command_text``, and any ``cautions``."""
    command_files = []
    words = []
    for word in typed:
        if _names_a_file(word):
            command_files.append(existing_file(word[1:]))
            words += [Word(text, True) for text in _words_in(command_files[-1])]
        else:
            words.append(Word(word, False))
    flags = parser().parse_args([word.text for word in words])
    given = list(_arguments(words[1:], flags))
    kept = [each for place, each in enumerate(given) if not any(later.overrides(each) for later in given[place:])]
    if len(kept) < len(given):
        flags = parser().parse_args([flags.command, *map(str, kept)])
    given_values = {(each.flag, each.value) for each in kept if not _adds_up(flags, each.flag)}
    repeated = sorted(flag for flag, count in Counter(flag for flag, _ in given_values).items() if count > 1)
    flags.cautions = [f"{flag} is given more than once, and only the last counts" for flag in repeated]
    flags.cautions += _dropped_files(given, kept, flags)
    flags.command_files = command_files
    flags.command_text = "".join(f"{_from_anywhere(each)}\n" for each in kept if each.flag not in OUTPUT_FLAGS)
    return flags


def _dropped_files(given: Sequence[Argument], kept: Sequence[Argument], flags: Namespace) -> Iterator[str]:
    """Files that add up on one command line do not add to a saved command's, which may come as a surprise."""
    used = {(each.flag, Path(str(each.value)).resolve()) for each in kept if each.flag in INPUT_FLAGS}
    for flag, file, _ in given:
        if flag in INPUT_FLAGS and _adds_up(flags, flag) and (flag, Path(str(file)).resolve()) not in used:
            yield f"{flag} replaces the saved command's, so {file} is not used. To keep it, give {flag} for it too"


def _names_a_file(word: str) -> bool:
    """An input's own name, or a column's, may begin with @ too."""
    if not word.startswith("@") or Path(word).exists():
        return False
    return word.endswith(".txt") or Path(word[1:]).is_file()


def _words_in(path: Path) -> Iterator[str]:
    """Someone who edits the file may part a flag from its value by a space."""
    try:
        content, _ = text_files.decode(path, path.read_bytes(), None)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    for line in content.splitlines():
        if line.strip():
            yield re.sub(r"^(--[\w-]+)\s+", r"\1=", line.strip())


def _arguments(words: Sequence[Word], flags: Namespace) -> Iterator[Argument]:
    """Each flag with its value. The parsed ``flags`` show which ones take none."""
    rest = iter(words)
    for text, is_from_file in rest:
        flag, equals, value = text.partition("=")
        if text == "--":
            continue
        if not text.startswith("--"):
            yield Argument(STANDS, text, is_from_file)
        elif equals:
            yield Argument(flag, value, is_from_file)
        elif _parsed(flags, flag) is True:
            yield Argument(flag, None, is_from_file)
        else:
            yield Argument(flag, next(rest).text, is_from_file)


def _parsed(flags: Namespace, flag: str) -> object:
    return getattr(flags, flag.removeprefix("--").replace("-", "_"), True)


def _adds_up(flags: Namespace, flag: str) -> bool:
    return isinstance(_parsed(flags, flag), list) and flag != "--rule-years"


def _from_anywhere(argument: Argument) -> Argument:
    if argument.flag in (STANDS, *INPUT_FLAGS):
        return argument._replace(value=str(Path(str(argument.value)).absolute()))
    return argument
