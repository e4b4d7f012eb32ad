"""A case's TOML file: reading it so that every error names the line to change, and writing one."""

import difflib
import os
import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from typing import Any

import tomli_w

import harvestlib as hl

from . import files, growth, parameters
from .own_forest import HOLDERS

PATHS = ("layer", "curves", "stands", "adjacency", "yields", "roads", "saved_plan", "join")
NOT_KEYS = ("case", "output", "stored")
# What a key must hold, where its default does not show it. Any other whose default is None must hold a number.
NUMBER = (int, float)
KINDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys((*PATHS, "layer_name", "crs", "age_column"), (str,)),
    **dict.fromkeys(("id_column", "curve_column"), (str, list)),
    **dict.fromkeys(("cost", "cost_per_ha", "min_age"), (*NUMBER, str)),
    **dict.fromkeys(("stand", "burnt"), (int, str)),
    **dict.fromkeys(("scenarios", "limits", "window_tops", "reserves", "costs", "members", "mill", "mills"), (list,)),
    **dict.fromkeys(("horizon", "rotations", "green_up", "rule_years", "base_year"), (int,)),
    "price": (*NUMBER, dict),
    "sprouting": (dict,),
}
WORDS = {float: "a number", int: "a whole number", str: "text in quotes", list: "a list, such as [40, 50]"}
WORDS |= {dict: "a table", bool: "true or false"}
SHARES = ("flow", "discount_rate", "gap", "floor", "mature_share")
POSITIVE = ("horizon", "period", "rotations", "green_up", "max_opening", "min_block", "split_over", "time_limit")
RULES = ("flow", "max_opening", "min_block", "ending_age", "ending_stock", "mature_age", "mature_patch", "mature_share")
ONLY_WITH_CURVES: tuple[str, ...] = ("horizon", "price", "cost", "cost_per_ha", "min_age", "rotations", "land_value")
ONLY_WITH_CURVES += ("curve_column", "split_over")
QUOTES = "'\""
HEADER = "# Chapter 9 writes this file anew on each run, so edit a copy. Without saved_plan, the report plans anew.\n"
BACKSLASH = "In TOML a backslash has a meaning of its own, so write a path with / or in 'single quotes'."


@dataclass(frozen=True)
class CaseFile:
    """``values`` has the file's keys. A table such as ``[chapter4]`` or ``[report]`` holds those for one notebook."""

    path: Path
    text: str
    values: dict[str, Any]

    def for_notebook(self, notebook: int | str) -> dict[str, Any]:
        """With whole paths."""
        shared = {key: value for key, value in self.values.items() if key not in _notebook_tables()}
        return _resolved(shared | self.values.get(table_of(notebook), {}), self.path.parent)

    def paths(self) -> list[Path]:
        """Those that its keys name, for any notebook."""
        own = [self.for_notebook(table) for table in _notebook_tables()]
        return [Path(values[key]) for values in own for key in PATHS if key in values]

    def line(self, key: str, table: str = "") -> int | None:
        """The number of the line that sets this key, or that holds it in an inline table."""
        wanted, current = f"{table}.{key}".lstrip("."), ""
        for number, line in enumerate(self.text.split("\n"), 1):
            if heading := re.match(r"\s*\[\s*([\w.-]+)\s*\]\s*(#|$)", line):
                current = name = heading[1]
            else:
                name = f"{current}.{line.partition('=')[0].strip().strip(QUOTES)}".lstrip(".")
            if name == wanted:
                return number
        return self.line(table) if table else None

    def error(self, message: str, *keys: tuple[str, str]) -> hl.InputError:
        """It quotes the line of each key, which comes with the name of its table or with ``""``."""
        lines = self.text.split("\n")
        numbers = dict.fromkeys(filter(None, (self.line(*key) for key in keys)))
        places = " or ".join(f"line {number} ({lines[number - 1].strip()})" for number in numbers)
        return hl.InputError(f"{self.path}{', ' if places else ''}{places}: {message}")


def table_of(notebook: int | str) -> str:
    return f"chapter{notebook}" if str(notebook).isdigit() else str(notebook)


def read(path: object) -> CaseFile:
    """Its keys, their kinds and its paths are checked. Nothing else is opened yet."""
    if not isinstance(path, str | os.PathLike):
        raise hl.InputError(f"case must be the path of a TOML file, not {path!r}")
    place = Path(path).resolve()
    if not place.is_file():
        raise hl.InputError(f"case: there is no file {place.name} in the folder {place.parent}")
    try:
        content = place.read_bytes()
        # Notepad may save UTF-16, or begin with a mark of the byte order.
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        text = "\n".join(re.split(r"\r\n|\r|\n", text))
        file = CaseFile(place, text, tomllib.loads(text))
    except OSError as error:
        raise hl.InputError(f"{place}: cannot be read ({error.strerror})") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise hl.InputError(f"{place}, line {line}: is not UTF-8 text. Save the file with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise _not_toml(place, text, str(error)) from None

    tables = _notebook_tables()
    everywhere = {key: default for defaults in tables.values() for key, default in defaults.items()}
    _check(file, file.values, everywhere | dict.fromkeys(tables, {}))
    for table, defaults in tables.items():
        _check(file, file.values.get(table, {}), defaults, table)
    _check_the_forest(file)
    return file


def write(path: Path, values: Mapping[str, Any]) -> None:
    """``None`` is written as ``false`` for a rule, and else left out. Paths outside its folder are written whole."""
    folder = path.resolve().parent

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: plain(name, each) for name, each in value.items() if each is not None}
        if key not in PATHS:
            return False if value is None else value
        if isinstance(value, list | tuple):
            return [plain(key, each) for each in value]
        whole = Path(value).resolve()
        return (whole.relative_to(folder) if whole.is_relative_to(folder) else whole).as_posix()

    kept = {key: value for key, value in values.items() if key in RULES or value not in (None, {})}
    files.write(path, HEADER + tomli_w.dumps({key: plain(key, value) for key, value in kept.items()}))


def _notebook_tables() -> dict[str, dict[str, Any]]:
    """The keys of each notebook that takes a case, with their defaults."""
    taking = {notebook: defaults for notebook, defaults in parameters.committed().items() if "case" in defaults}
    return {
        table_of(notebook): {key: default for key, default in defaults.items() if key not in NOT_KEYS}
        for notebook, defaults in taking.items()
    }


def _not_toml(path: Path, text: str, fault: str) -> hl.InputError:
    lines = text.rstrip().split("\n")
    found = re.search(r"at line (\d+)", fault)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    advice = BACKSLASH if "\\" in line else 'Lines look like layer = "stands.shp", flow = 0.15 or flow = false.'
    return hl.InputError(f"{path}, line {number} ({line}): {fault.partition(' (at ')[0]}. {advice}")


def _check(file: CaseFile, values: Mapping[str, Any], defaults: Mapping[str, Any], table: str = "") -> None:
    for key, value in values.items():
        if key not in defaults:
            raise file.error(_unknown(key, defaults, table), (key, table))
        kinds = KINDS.get(key) or (NUMBER if type(defaults[key]) in (*NUMBER, type(None)) else (type(defaults[key]),))
        if value is False and key in (*RULES, "split_over"):
            continue
        if type(value) not in kinds:
            wanted = " or ".join(WORDS[kind] for kind in kinds if kind is not int or float not in kinds)
            raise file.error(f"{key} must be {wanted}.", (key, table))
        if key in SHARES and not 0 <= value <= 1:
            raise file.error(f"{key} must be a share from 0 to 1, such as 0.1 for 10%.", (key, table))
        if key in POSITIVE and not value > 0:
            raise file.error(f"{key} must be above zero.", (key, table))
        if key in HOLDERS:
            _check_options(file, key, value)
        if key in PATHS and not (key == "yields" and value in growth.ASSUMPTIONS):
            _check_path(file, value, key, table)


def _check_options(file: CaseFile, table: str, options: Mapping[str, Any]) -> None:
    arguments = [name for name in signature(HOLDERS[table]).parameters if name not in ("stands", "forest", "curves")]  # type: ignore[arg-type]
    for key, value in options.items():
        if key not in arguments:
            raise file.error(_unknown(key, arguments, table), (key, table))
        if key in PATHS and key != "layer":  # there, it names a layer within the file
            for path in value if isinstance(value, list) else [value]:
                _check_path(file, str(path), key, table)


def _check_path(file: CaseFile, path: str, key: str, table: str) -> None:
    whole = file.path.parent / path
    if not path or not os.path.exists(whole):
        whole = Path(os.path.abspath(whole))
        advice = BACKSLASH if not path.isprintable() else "Paths count from the case's own folder."
        raise file.error(f"there is no {whole.name!r} in the folder {whole.parent}. {advice}", (key, table))


def _unknown(key: str, known: Collection[str], table: str) -> str:
    tables = _notebook_tables()
    if table and any(key in defaults for defaults in tables.values()):
        return f"[{table}] has no key {key}. Move that line above the first [table] of the file."
    for holder, reader in HOLDERS.items():
        if key in list(signature(reader).parameters)[1:]:  # type: ignore[arg-type]
            return f"the key {key} belongs under a line [{holder}]."
    (nearest,) = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0)
    return f"there is no key {key}. The nearest is {nearest}."


def _check_the_forest(file: CaseFile) -> None:
    def given(keys: Iterable[str]) -> list[tuple[str, str]]:
        return [(key, "") for key in keys if file.values.get(key, False) is not False]

    for one, other, what in (("layer", "stands", "stands"), ("curves", "yields", "yields")):
        if not given([one, other]):
            raise file.error(f'it does not say where the {what} are. Add a line {one} = "..." or {other} = "...".')
        if len(both := given([one, other])) > 1:
            raise file.error(f"give {one} or {other}, and not both.", *both)
    if given(["curves"]) and not given(["horizon"]):
        raise file.error("curves need the number of periods to plan. Add a line such as horizon = 12.", ("curves", ""))
    if given(["yields"]) and (unusable := given(ONLY_WITH_CURVES)):
        why = "that is for yields from curves. A table of yields has its own stands, years and NPVs."
        raise file.error(why, unusable[0])


def _resolved(values: Mapping[str, Any], folder: Path, names: Collection[str] = PATHS) -> dict[str, Any]:
    def whole(key: str, value: Any) -> Any:
        if key == "forest_options":
            return _resolved(value, folder, ("adjacency", "join"))
        if key not in names or (key == "yields" and value in growth.ASSUMPTIONS):
            return value
        return [whole(key, each) for each in value] if isinstance(value, list) else os.path.abspath(folder / value)

    return {key: whole(key, value) for key, value in values.items()}
