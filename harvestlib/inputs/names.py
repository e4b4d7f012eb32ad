"""Column names as people write them, in English, Portuguese, Spanish, German and Finnish. Earlier names win."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..core.values import drops_a_sign, plain
from ..errors import InputError, listing
from .units import VOLUME_HEADERS

NAMES = {
    "id": "stand stand_id id_stand standid stand_no talhao id_talhao cod_talhao talhao_id rodal id_rodal cod_rodal "
    "rodal_id compartment parcela lote codigo id",
    "bare_id": "id codigo",
    "farm": "farm fazenda fundo predio estate property projeto tract revier tila",
    "area_ha": "area_ha area hectares ha hectareas superficie superficie_ha sup_ha area_hectares flache flache_ha "
    "flaeche pinta_ala pinta_ala_ha area_m2 superficie_m2 area_km2 acres area_acres area_ac gis_acres",
    "age": "age age_years idade idade_anos edad edad_anos edad_ini edad_inicial idade_inicial stand_age age_yr age_yrs "
    "alter ika age_months idade_meses edad_meses",
    "planted": "planted planting_date planting_year plantio ano_plantio data_plantio "
    "data_de_plantio plantacion fecha_plantacion fecha_de_plantacion",
    "curve_name": "curve curve_id yield_curve curva curve1",
    "site": "sitio site site_class classe_sitio site_index bonitat ertragsklasse kasvupaikka",
    "species": "species especie baumart puulaji",
    "stand_a": "stand_a talhao_a rodal_a",
    "stand_b": "stand_b talhao_b rodal_b",
    "year": "year ano period periodo",
    "volume_m3": "volume_m3 volume volumen volumen_m3 volume_t volume_tonnes tonnes volume_mbf mbf "
    "volume_bf volume_ft3 volume_m3_ha volume_m3_per_ha volume_ha volume_per_ha m3_ha volumen_m3_ha volumen_ha "
    "volume_t_ha volume_mbf_acre mbf_acre mbf_per_acre volume_ft3_acre volume_acre volume_per_acre",
    "npv": "npv vpl van vpn npv_ha npv_per_ha vpl_ha van_ha npv_ac npv_acre npv_per_acre",
    "regime": "regime regimen",
    "action": "action acao accion",
    "volume_m3_ha": "volume_m3_ha m3_ha volume_ha volumen_m3_ha volumen_ha volume volumen yield",
    "any_volume": "volume vol volumen yield total vorrat tilavuus producao",
    "product": "product assortment produto sortimento producto",
    "price": "price preco precio",
    "cost": "cost custo costo coste kosten",
}
# A layer is numbered if it has none of the "id" names. More of those would change the ids of saved plans.
NAMES["stand"] = NAMES["id"] + " bestand kuvio"
NAMES["volume_m3"] = " ".join(dict.fromkeys([*NAMES["volume_m3"].split(), *VOLUME_HEADERS]))
NAMES["curve"] = " ".join(NAMES[kind] for kind in ("curve_name", "site", "species"))


class MissingColumn(InputError):
    pass


class Wanted(NamedTuple):
    """A column that a table must have: what it means, any name that the user gave, and the flag that gives one."""

    meaning: str
    named: str | None = None
    flag: str = ""


def find_all(columns: Iterable[str], meaning: str, named: str | None = None) -> list[str]:
    """The column that the user ``named``, or else those whose names have this ``meaning``."""
    columns = list(columns)
    if named in columns:
        return [str(named)]
    known = {plain(column): column for column in reversed(columns)}
    spellings = [plain(named)] if named else NAMES.get(meaning, meaning).split()
    return [known[name] for name in spellings if name in known]


def find(columns: Iterable[str], meaning: str, named: str | None = None) -> str | None:
    return next(iter(find_all(columns, meaning, named)), None)


def means(column: str, meaning: str) -> bool:
    return find([column], meaning) is not None


def need(where: str, columns: Iterable[str], meaning: str, named: str | None = None, flag: str = "") -> str:
    columns = list(columns)
    column = find(columns, meaning, named)
    if column is None or (named and drops_a_sign(named, column)):
        advice = f". Name the right one with {flag}" if flag else ""
        present = listing(columns, 20) or "none"
        raise MissingColumn(f"{where}: no column {named or meaning!r}; the columns are {present}{advice}")
    return column


def several(named: str | Sequence[str] | None, columns: Iterable[str] = ()) -> list[str]:
    """``"farm,stand"`` names two columns, unless one has that very name."""
    if not isinstance(named, str):
        return list(named or ())
    return [named] if named in columns else [name.strip() for name in named.split(",")]
