from dataclasses import replace

import pytest
from helpers import committed

import harvestlib as hl
from harvestbook import agreement, claims, evidence, published, results, sensitivity


def test_losses_that_test_nothing_are_not_compared():
    losses = agreement.losses({chapter: committed(f"chapter{chapter}") for chapter in results.CHAPTERS})
    assert agreement.by_chapter(losses)[["chapter", "scenarios"]].values.tolist() == [
        ["4", 10],
        ["5", 12],
        ["6", 6],
        ["all", 28],
    ]


def test_a_verdict_follows_the_plans(six):
    rules = {"free": [], "URM": [hl.NoAdjacent()], "ARM 40": [hl.MaxOpening(40)]}
    plans = hl.sweep({name: hl.Problem(*six, [hl.CutAll(), *own]) for name, own in rules.items()}, gap=0)
    swapped = plans | {"URM": plans["ARM 40"], "ARM 40": plans["URM"]}
    tied = plans | {"URM": plans["ARM 40"]}
    unproven = plans | {"URM": replace(plans["URM"], bound=800)}
    missing = {"free": plans["free"]}
    verdicts = [claims.verdicts(each, [3])["verdict"][0] for each in (plans, swapped, tied, unproven, missing)]
    assert verdicts == ["holds", "does not hold", "too small to matter", "undecided", "undecided"]


@pytest.mark.parametrize(
    ("each", "verdict"),
    [
        ([evidence.HOLDS] * 3 + [evidence.UNDECIDED], evidence.HOLDS),
        ([evidence.HOLDS] * 2 + [evidence.UNDECIDED] * 2, evidence.UNDECIDED),
        ([evidence.HOLDS] * 3 + [evidence.SMALL], evidence.DEPENDS),
        ([evidence.SMALL] * 4, evidence.SMALL),
    ],
)
def test_a_claim_holds_only_if_it_survives_other_yields(each, verdict):
    assert sensitivity.verdict_of_all(each) == verdict


def test_every_member_meets_the_totals_that_it_was_fitted_to():
    fitted = committed("ensemble").query("fitted").join(published.of_chapter(4).drop(columns="scenario"), on="name")
    assert fitted.groupby("name")["member"].nunique().to_dict() == {"free": 20, "flow 10%": 20, "URM": 10}
    for column in ("npv", "volume_m3"):
        assert fitted[column].tolist() == pytest.approx(fitted[f"published_{column}"].tolist(), rel=0.005)
