"""Units in headers. One that is stated is honoured or refused, and never ignored."""

import re
from collections.abc import Sequence

from ..core import values
from ..errors import InputError, listing, require_choice, warn

HECTARES = {"ha": 1, "m2": 1e-4, "acre": 0.40468564224, "km2": 100}
AGES_IN_A_YEAR = {"years": 1, "months": 12}
_AREAS = {
    "ha": r"ha|has|hectares?|hectareas?|hektar|га",
    "km2": r"km2|sq_?km|square_kilomet(?:er|re)s?",
    "m2": r"m2|sq_?m|metros|square_met(?:er|re)s?",
    "acre": r"ac|acres?",
}
_OTHER_AREAS = r"ft2|sq_?ft|square_feet|mi2|sq_?mi|square_miles?|alq|alqueires?|daa|dekar|ares"
_MONTHS = r"months?|meses|monate|mois|kk"
_OTHER_AGES = r"days|dias|weeks|semanas|decades?|periods"
_VOLUMES = {
    "m3": r"m3|m3cc|m3sc|m3sk|m3f?[uo]b|vfm|efm|fm|cubic_met(?:er|re)s?",
    "t": r"t|tn|ton|tons|tonnes?|toneladas?",
    "kg": r"kg",
    "MBF": r"mbf",
    "MMBF": r"mmbf",
    "bf": r"bf|bdft|bd_ft|board_feet",
    "ft3": r"ft3|cuft|cu_ft|cubic_feet",
    "CCF": r"ccf|cunits?",
    "MCF": r"mcf",
    "cords": r"cords?|cds",
    "steres": r"steres?|estereos?|mst",
}
VOLUME_HEADERS = [f"volume_{unit.lower()}{per}" for unit in _VOLUMES for per in ("", "_ha", "_acre")]
_ONLY_AT_THE_END = ("t", "tn", "fm", "bf")  # elsewhere in a header, such short words may be anything
_PER_AREA = r"(?:_per|_por)?_(ha|hectare|ac|acre)(?:_1)?"
_VOLUME = rf"(?:^|_)({'|'.join(_VOLUMES.values())})"
_MULTIPLES = r"1000|000|000s|thousands?|millions?"
_TIMES = r"a|yr|year|ano|jahr|period|periodo"
_WHOLE_STAND = r"stand|talhao|rodal"


def _words(column: str) -> str:
    """``VolPerAcre``, ``vol/acre`` and ``m3ha`` become ``vol_per_acre``, ``vol_per_acre`` and ``m3_ha``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column)
    spaced = re.sub(r"(?<!\b[A-Za-z])/|(?<=\b[tT])/", " per ", spaced)  # but not in o/b or c/casca
    words = re.sub(r"(?<=_)(por|pro|par|je)(?=_)", "per", values.plain(spaced))
    return re.sub(r"(?<=m3)(?=ha|ac)", "_", words)


def _stated(pattern: str, column: str) -> str | None:
    match = re.search(rf"(?:^|_)({pattern})(?:_|$)", _words(column))
    return match[1] if match else None


def area_unit(label: str, column: str, stated: str | None = None) -> str:
    if stated is not None:
        require_choice("the unit of areas", stated, list(HECTARES))
        return stated
    if other := _stated(_OTHER_AREAS, column) or _stated(_MULTIPLES, column):
        raise InputError(f"{label}: {column} is in {other}, which is not among {listing(HECTARES)}; convert it to one")
    return stated_area_unit(column) or "ha"


def stated_area_unit(column: str) -> str | None:
    return next((unit for unit, words in _AREAS.items() if _stated(words, column)), None)


def age_unit(label: str, column: str, stated: str | None = None) -> str:
    if stated is not None:
        require_choice("the unit of ages", stated, list(AGES_IN_A_YEAR))
        return stated
    if other := _stated(_OTHER_AGES, column):
        raise InputError(f"{label}: {column} is in {other}; convert it to years or months")
    return "months" if _stated(_MONTHS, column) else "years"


def ages_in_a_year(label: str, column: str) -> int:
    return AGES_IN_A_YEAR[age_unit(label, column)]


def per_area(column: str) -> bool:
    """Whether the header ends in a volume per hectare or per acre, and so is surely one of volumes."""
    return bool(re.search(f"{_VOLUME}{_PER_AREA}$", values.plain(column)))


def without_unit(column: str) -> str:
    return re.sub(f"{_VOLUME}(?:{_PER_AREA})?$", "", values.plain(column))


def area_basis(column: str) -> str | None:
    """The unit of area that an amount is given for, if the header states one."""
    for unit, words in _AREAS.items():
        if re.search(rf"._({words})(_|$)", _words(column)):
            return unit
    return None


def says_per(column: str) -> bool:
    return per_area(column) or _stated("per", column) is not None


def hectares_behind(label: str, column: str, *, is_for_a_stand: bool = False) -> float | None:
    """The hectares that each amount in this column is for, if its header says. Other bases are refused."""
    if multiple := _stated(_MULTIPLES, column):
        raise InputError(f"{label}: {column} is in multiples ({multiple}); multiply them out, and rename the column")
    allowed = [*_AREAS.values(), *([_WHOLE_STAND, _TIMES] if is_for_a_stand else [])]
    bases = re.findall(rf"(?:^|_)per_(?!(?:{'|'.join(allowed)})(?:_|$))([^_]+)", _words(column))
    if not is_for_a_stand:
        bases += re.findall(r"_(?:ha|ac|acre)(?:_1)?_(yr|year|ano)(?:_|$)", _words(column))
    if other := _stated(_OTHER_AREAS, column) or next(iter(bases), None):
        right = "for the whole stand, or per hectare or acre" if is_for_a_stand else "per hectare or per acre"
        raise InputError(
            f"{label}: {column} is per {other}. Amounts must be {right}; convert it, or name another column"
        )
    basis = area_basis(column)
    return None if basis is None else HECTARES[basis]


def volume_unit(column: str) -> str | None:
    last = re.search(f"{_VOLUME}(?:{_PER_AREA})?$", values.plain(column))
    for unit, words in _VOLUMES.items():
        if last and re.fullmatch(words, last[1]):
            return unit
    for unit, words in _VOLUMES.items():
        word = _stated(words, column)
        if word and (word not in _ONLY_AT_THE_END or _stated(f"{word}_(?:per|ha|ac|acre)", column)):
            return unit
    return None


def of_volumes_in(text: str) -> tuple[str | None, str | None]:
    """The unit of volume, and the area that it is per, in free text such as "Yields in tons per acre"."""
    words = _words(text)
    per = rf"(?:_per|{_VOLUME})_"
    return volume_unit(text), next(
        (unit for unit, area in _AREAS.items() if re.search(f"{per}({area})(_|$)", words)), None
    )


def of_areas_in(text: str) -> str | None:
    """In free text such as "Areas in acres", but not in "Green Acres"."""
    return next((unit for unit, area in _AREAS.items() if _stated(f"(?:^|in_|em_|en_|areas?_)(?:{area})", text)), None)


def without_unit_per_area(name: str) -> str:
    return re.sub(f"(?<=.){_VOLUME}{_PER_AREA}$", "", name)


def hinted_volume_unit(column: str) -> str | None:
    """One that is run into a word, as in ``tcuft``."""
    hints = {"cuft": "ft3", "bdft": "bf"}
    return next((unit for ending, unit in hints.items() if values.plain(column).endswith(ending)), None)


def one_volume_unit(label: str, columns: Sequence[str]) -> str:
    """Cubic metres, unless the headers say otherwise."""
    found = {unit for unit in map(volume_unit, columns) if unit}
    if len(found) > 1:
        raise InputError(f"{label}: its volumes are in {listing(sorted(found))}; name one column with --volume")
    if not found and (per_acre := [column for column in columns if says_per(column) and area_basis(column) == "acre"]):
        warn(
            f"{label}: {per_acre[0]} is per acre, and names no unit of volume, so results call it m3. To have them "
            "say otherwise, head it like volume_cords_acre or MBF/acre"
        )
    return found.pop() if found else "m3"
