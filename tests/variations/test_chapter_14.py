from variations.auditing import run

STEM = "14_other_forests"


def test_a_mild_change(treemun_archive):
    prose, rows = run(STEM, "mild", {"draws": 1, "cheap_pct": 1}, "oracles_14", twice=True)
    assert "at most 1%" in prose and "0.5%" not in prose
    assert rows["plan"].str.startswith("Chile").any() and (rows["measure"] == "kilometres").any()


def test_limits_that_no_stand_fits(treemun_archive):
    extreme = {"draws": 1, "max_opening": 5, "tight_opening": 2, "split_over": 100, "cheap_pct": 0, "gap": 0.5}
    prose, rows = run(STEM, "extreme", extreme, "oracles_14")
    assert set(rows.loc[rows["plan"].str.startswith("Estate"), "verdict"]) == {"no plan"}
    assert "kilometres" not in set(rows["measure"])


def test_with_no_network_it_says_what_to_do_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    prose, rows = run(STEM, "no-network", {"draws": 1, "downloads": str(tmp_path)}, "oracles_14")
    assert "The Chilean forest is left out" in prose and f"copy it into `{tmp_path.resolve()}`" in prose
    assert rows["plan"].str.startswith("Estate").all() and "14_routes.png" in prose
