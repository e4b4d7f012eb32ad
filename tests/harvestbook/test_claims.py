from dataclasses import replace
from itertools import permutations
from types import SimpleNamespace

import ensemble_schedules
import numpy as np
import pandas as pd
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
    assert verdicts == ["holds", "does not hold", "does not hold", "undecided", "undecided"]


def solved(npv, bound):
    return SimpleNamespace(npv=npv, bound=bound)


@pytest.mark.parametrize(
    ("urm", "direction", "size"),
    [
        (solved(99.98, 99.99), "and proven above zero", "0.01 to 0.02% against 2.14%: smaller than in print"),
        (solved(97, 100), "but not proven above zero", "0.00 to 3.00% against 2.14%: spans the printed size"),
        (solved(96, 97), "and proven above zero", "3.00 to 4.00% against 2.14%: larger than in print"),
    ],
)
def test_direction_and_size_are_judged_apart_and_with_no_margin(urm, direction, size):
    row = claims.verdicts({"URM": urm, "ARM 40": solved(100, 100)}, [3]).iloc[0]
    assert (row["direction"], row["size"]) == (f"by construction, {direction}", size)


def test_a_missing_plan_leaves_a_least_size():
    plans = {"flow 10% + blocks 30-40": solved(95, 96), "flow 10% + blocks 30-50": solved(100, 100)}
    row = claims.verdicts(plans, [8], on_ensemble=True).iloc[0]
    assert row["verdict"] == "holds" and row["size"].startswith("1.00% or more")  # 4% in one of four pairs


def test_counts_are_given_for_each_reading():
    urm = {(1, True): solved(99, 99.5), (2, True): solved(99, 100), (11, False): solved(96, 97)}
    tables = [
        claims.verdicts({"URM": plan, "ARM 40": solved(100, 100)}, [3]).head(1).assign(variant=number, cut_all=cut_all)
        for (number, cut_all), plan in urm.items()
    ]
    row = sensitivity.overall(tables[0], pd.concat(tables)).iloc[0]
    assert row["direction"].endswith("on 1 of 2 tables with exactly one cut, and 1 of 1 tables with at most one cut")
    assert row["size"] == (
        "0.00 to 1.00% with exactly one cut (smaller than in print on 2 of 2), and "
        "3.00 to 4.00% with at most one cut (larger than in print on 1 of 1), against a printed 2.14%"
    )


def test_the_main_table_stands_where_no_member_has_the_plans():
    main = claims.verdicts({"URM": solved(99, 99.5), "ARM 40": solved(100, 100)}, [3])
    found = sensitivity.overall(main, claims.verdicts({}, [3]).assign(variant=1, cut_all=True))
    assert found[["verdict", "size"]].values.tolist() == main[["verdict", "size"]].values.tolist()


@pytest.mark.parametrize(
    ("each", "verdict"),
    [
        ([evidence.HOLDS, evidence.UNDECIDED], evidence.HOLDS),
        ([evidence.UNDECIDED] * 2, evidence.UNDECIDED),
        ([evidence.HOLDS] * 19 + [evidence.FAILS], evidence.DEPENDS),
        ([evidence.FAILS, evidence.UNDECIDED], evidence.FAILS),
    ],
)
def test_a_claim_holds_only_if_no_table_disproves_it(each, verdict):
    assert sensitivity.verdict_of_all(each) == verdict


def test_the_printed_results_have_no_error_and_the_nulls_do():
    printed = published.results().query("chapter == 5").assign(npv=lambda rows: rows["published_npv"])
    misses = agreement.misses({5: printed.assign(bound=printed["npv"])}, committed("ensemble").head(0))
    (row,) = agreement.errors(misses).itertuples()
    losses = 100 * (1 - printed["npv"].to_numpy()[2:] / printed["npv"].iloc[1])
    rings, blocks = losses[:4], losses[4:]
    shuffled = [abs(np.array(list(permutations(own))) - own).mean(axis=0).sum() for own in (rings, blocks)]
    assert (row.scenarios, row.error, row.least_error) == pytest.approx((12, 0, 0), abs=1e-9)
    nulls = sum(shuffled) / 12, losses.mean(), abs(losses - np.median(losses)).mean()
    assert (row.shuffled, row.doubled, row.constant) == pytest.approx(nulls)


def test_schedules_of_the_ensemble_obey_their_rules():
    assert ensemble_schedules.check(1, ["flow 10% + ARM 40", "flow 10% + blocks 30-40", "50,000 a block"]) == 3


def test_every_member_meets_the_totals_that_it_was_fitted_to():
    fitted = committed("ensemble").query("fitted").join(published.of_chapter(4).drop(columns="scenario"), on="name")
    assert fitted.groupby("name")["member"].nunique().to_dict() == {"free": 20, "flow 10%": 20, "URM": 10}
    for column in ("npv", "volume_m3"):
        assert fitted[column].tolist() == pytest.approx(fitted[f"published_{column}"].tolist(), rel=0.005)
