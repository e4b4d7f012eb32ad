"""Column names as people write them, in English, Portuguese and Spanish. Earlier names win."""

import re
import unicodedata
from collections.abc import Iterable

from ..errors import InputError, listing

NAMES = {
    "stand": "stand stand_id id_stand standid stand_no talhao id_talhao cod_talhao talhao_id rodal id_rodal cod_rodal "
    "rodal_id compartment parcela lote codigo id",
    "area_ha": "area_ha area hectares ha hectareas superficie superficie_ha sup_ha area_hectares",
    "age": "age age_years idade idade_anos edad edad_anos edad_ini edad_inicial idade_inicial stand_age",
    "planted": "planted planting_date planting_year plantio ano_plantio data_plantio "
    "data_de_plantio plantacion fecha_plantacion fecha_de_plantacion",
    "curve": "curve curve_id yield_curve curva curve1 sitio site site_class classe_sitio species especie",
    "stand_a": "stand_a talhao_a rodal_a",
    "stand_b": "stand_b talhao_b rodal_b",
    "year": "year ano period periodo",
    "volume_m3": "volume_m3 volume volumen volumen_m3",
    "npv": "npv vpl van vpn",
    "regime": "regime regimen",
    "volume_m3_ha": "volume_m3_ha m3_ha volume_ha volumen_m3_ha volumen_ha volume volumen yield",
    "price": "price preco precio",
}


def plain(name: object) -> str:
    """``" Área (ha)"`` becomes ``"area_ha"``."""
    letters = unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "_", letters).strip("_") or str(name).strip()


def find(columns: Iterable[str], meaning: str, named: str | None = None) -> str | None:
    """The column that the user ``named``, or else the one whose name has this ``meaning``."""
    columns = list(columns)
    if named in columns:
        return named
    known = {plain(column): column for column in reversed(columns)}
    wanted = [plain(named)] if named else NAMES.get(meaning, meaning).split()
    return next((known[name] for name in wanted if name in known), None)


def need(where: str, columns: Iterable[str], meaning: str, named: str | None = None) -> str:
    columns = list(columns)
    column = find(columns, meaning, named)
    if column is None:
        raise InputError(f"{where}: no column {named or meaning!r}; the columns are {listing(columns, 20) or 'none'}")
    return column
