import pandas as pd
import pytest
from variations.auditing import EXAMPLE, run

from harvestbook.files import ROOT

STEM = "10_moves_and_roads"
OWN = {"stands": str(EXAMPLE / "stands.geojson"), "yields": str(EXAMPLE / "yields.csv"), "discount_rate": 0.08}
CHILE = ROOT.parent / "shared" / "forests" / "treemun-chile"


def test_a_mild_change():
    prose, rows = run(STEM, "mild", {"featured_cost": 8_000, "costs": [], "members": [1, 11]}, "frontier_oracles", True)
    assert "8,000 a move" in prose and "50,000 a move" not in prose
    assert (rows.loc[rows["measure"] == "NPV less the bill", "difference"] >= 0).all()


def test_a_move_that_costs_nothing_and_one_so_dear_that_no_cut_pays():
    own = OWN | {"cut_all": False, "flow": 0.5, "featured_cost": 5e6, "costs": [0], "max_opening": 12.5, "gap": 0.1}
    prose, rows = run(STEM, "extreme", own, "frontier_oracles")
    assert "at most 12.5 ha" in prose
    dear, gratis = (rows[rows["plan"].str.contains(cost)] for cost in ("5,000,000", ", 0 a move"))
    assert len(dear) == 2 and set(dear["verdict"]) <= {"cuts nothing", "out of time"}  # it may lack the proof
    assert set(gratis["verdict"]) == {"too close to tell"}


def test_another_forest_and_horizon():
    prose, _ = run(STEM, "other-forest", OWN | {"flow": 0.3, "gap": 0.2}, "frontier_oracles")
    assert "R$" not in prose
    table = pd.read_csv(ROOT / f"build/variations/{STEM}-other-forest/results/frontier.csv")
    limited = table.dropna(subset="max_opening_ha")
    assert len(limited) and (limited["largest_block_ha"] <= limited["max_opening_ha"]).all()


@pytest.mark.skipif(not CHILE.exists(), reason="needs the public Chilean layer")
def test_it_goes_on_where_not_every_stand_can_be_cut():
    own = {"stands": str(CHILE / "treemun_landscape.shp"), "yields": str(CHILE / "regimes.csv"), "discount_rate": 0.08}
    prose, rows = run(
        STEM, "chile", own | {"costs": [], "featured_cost": 2000, "max_opening": False, "gap": 0.2}, "frontier_oracles"
    )
    assert "stands may stay uncut" in prose and "the band is widened" in prose and rows["difference"].notna().any()
