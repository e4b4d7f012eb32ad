from helpers import ROOT
from running_notebooks import ANY_PLAN, CHAPTERS, FEW_SCENARIOS, run

from harvestbook import examples


def test_chapter_10_runs_on_another_forest_with_its_own_roads(tmp_path):
    stands, yields = ROOT / "data/example/stands.geojson", ROOT / "data/example/yields.csv"
    roads = examples.roads(examples.small_layer().geometry).to_crs(4326)
    roads.to_file(tmp_path / "roads.gpkg")
    own = {"stands": str(stands), "yields": str(yields), "discount_rate": 0.08, "roads": str(tmp_path / "roads.gpkg")}
    prose = run(CHAPTERS[10], tmp_path, **own, **FEW_SCENARIOS[10], mill=list(roads[0].coords[0]), **ANY_PLAN)
    assert ", 2,000 a move |" in prose and "| roads priced |" in prose
    assert "Made-up roads" not in prose and "Does it pay to plan for the moves?" in prose
